import { noteGarbage } from '../../runtime/garbage.js';
import { excerpt, textOf } from '../excerpt.js';
import { type Cell, type Row, TIME } from '../tables/row.js';
import { approximate, MOST_KEY_BYTES, writeKey, writeWhole } from './decimal.js';
import { Moment } from './moment.js';
import { compactSpelling, EARLIEST_EPOCH, epochUnitOf, serialSeconds } from './numbers.js';
import {
  ANY_INTERPRETATION,
  type DateFields,
  DECIMAL_POINT,
  dateParts,
  plainNumber,
  setMoment,
  YEAR_FIRST,
  yearlessPattern,
} from './spellings.js';
import { parseTimeFormat, type TimeFormat, type TimeUnit } from './time-format.js';
import type { EpochUnit } from './time-summary.js';
import {
  type Example,
  MOST_EXAMPLES,
  noTimeSummary,
  TIME_KINDS,
  type TimeKind,
  type TimeSummary,
} from './time-summary.js';

const NUMBER = TIME_KINDS.indexOf('number');
/** Each two of the three interpretations. */
const PAIRS = [3, 5, 6];
const LONGEST_TIME = 100;
/** About what reading an unusual spelling leaves on the heap. */
const SPELLING_GARBAGE = 64;
const SECOND_DIGITS = { s: 0, ms: 3, us: 6, ns: 9 };
const encoder = new TextEncoder();

/**
 * Turns times into keys. The input is read once, so a time such as 01/02/2024 may come before any that tells day from
 * month. It then gets a key for each interpretation still possible, and whoever reads the sorted rows drops the wrong ones.
 */
export class TimeReader {
  /** By kind, as `TIME_KINDS` orders them: what the times since the last `restart` tell. */
  summaries: TimeSummary[] = [];
  /** By kind, the interpretations that no time has ruled out. Only those get keys. */
  readonly possible = new Int32Array(TIME_KINDS.length);
  /** The last time's kind, its keys end to end, and the end of each with the interpretations that give it. */
  kind = 0;
  readonly keys = new Uint8Array(3 * MOST_KEY_BYTES);
  readonly ends = new Int32Array(3);
  readonly interpretations = new Int32Array(3);
  count = 0;
  /** What may be wrong with the last time, which a pattern read. */
  oddity: 'shortFraction' | 'yearlessJanuary' | 'yearlessDecember' | undefined;
  readonly format: TimeFormat;
  private readonly formatText: string | undefined;
  private readonly moment = new Moment();
  /** The interpretations that `--time-format` allows. */
  private readonly allowed: number;
  private unit: TimeUnit | 'text' | undefined;
  private size: EpochUnit | 'none' | undefined;

  constructor(format: string | undefined) {
    this.format = parseTimeFormat(format);
    this.formatText = format;
    this.allowed = this.format.interpretation ?? ANY_INTERPRETATION;
    this.restart(false);
  }

  /** That of the last time's kind. */
  get summary(): TimeSummary {
    return this.summaries[this.kind];
  }

  /** Starts new summaries. Interpretations that were ruled out stay so if the times to come are of the `sameColumn`. */
  restart(sameColumn: boolean): void {
    this.summaries = TIME_KINDS.map(() => noTimeSummary(this.allowed));
    this.unit = this.size = undefined;
    if (!sameColumn) this.possible.fill(this.allowed);
  }

  /** Reads a row's time. Returns why it is no time, if it is none. */
  read(row: Row): string | undefined {
    const cell = row.cells[TIME];
    const { timeType } = row;
    this.oddity = undefined;
    const isText =
      timeType === 'text' || timeType === 'european' || (timeType === 'number' && this.format.kind === 'date');
    const kind = isText ? (this.readCommon(cell) ?? this.readAny(cell)) : this.readTyped(cell, timeType);
    if (!kind) {
      const pattern = this.formatText ? undefined : yearlessPattern(cell.toString());
      if (pattern)
        return `the time ${excerpt(cell.toString())} has no year; if all are of one, give --time-format '${pattern}'`;
      const remedy = this.formatText
        ? `that fits --time-format ${excerpt(this.formatText)}`
        : 'in any known spelling (see --time-format)';
      return `${excerpt(cell.toString())} is not a time ${remedy}`;
    }
    if (kind !== TIME_KINDS[this.kind]) [this.kind, this.unit] = [TIME_KINDS.indexOf(kind), undefined];
    const { summary } = this;
    if (++summary.count === 1) summary.first = { ...exampleOf(row), kind };
    else if (summary.count <= MOST_EXAMPLES) summary.next.push(exampleOf(row));
    if (this.interpretations[0] !== ANY_INTERPRETATION) this.narrow(row, kind);
    if (kind === 'number') this.noteNumber(row);
    else if (!isText) this.noteUnit(timeType === 'days' ? 'd' : (timeType as TimeUnit));
    else {
      this.noteUnit('text');
      if (this.moment.zoned) summary.withZone ??= exampleOf(row);
      else summary.withoutZone ??= exampleOf(row);
    }
    return undefined;
  }

  private readTyped(cell: Cell, type: 'number' | 'days' | 'ms' | 'us' | 'ns'): TimeKind | undefined {
    if (type === 'days') {
      const seconds = encoder.encode(String(Number(cell.toString()) * 86400));
      return this.only(writeKey(seconds, 0, seconds.length, 0, this.keys, 0), ANY_INTERPRETATION, 'date');
    }
    const end = writeKey(cell.bytes, cell.start, cell.end, type === 'number' ? 0 : SECOND_DIGITS[type], this.keys, 0);
    return this.only(end, ANY_INTERPRETATION, type === 'number' ? 'number' : 'date');
  }

  /** Plain numbers and ISO 8601, from the bytes alone. */
  private readCommon({ bytes, start, end }: Cell): TimeKind | undefined {
    const { format, moment, keys } = this;
    if (format.pattern) return undefined;
    if (format.kind !== 'number' && moment.readIso(bytes, start, end)) {
      return this.only(moment.writeKey(keys, 0), ANY_INTERPRETATION, 'date');
    }
    if (format.isMixedEpoch) return this.readEpoch(bytes, start, end);
    if (format.isSerial) return this.readSerial(textOf(bytes, start, Math.min(end, start + LONGEST_TIME)));
    if (format.kind === 'date') return undefined;
    const wholeEnd = writeWhole(bytes, start, end, 0, keys, 0);
    if (wholeEnd >= 0) return this.only(wholeEnd, ANY_INTERPRETATION, 'number');
    let point = end - 1;
    while (point >= start && bytes[point] !== 0x2e) point--;
    // 1.234 is over a thousand to those who write a decimal comma.
    const mayBeThousands = point === end - 4 && point - start <= 4;
    const { interpretations } = this.summaries[NUMBER];
    if (point >= start && (mayBeThousands ? interpretations !== DECIMAL_POINT : !(this.allowed & DECIMAL_POINT))) {
      return undefined;
    }
    return this.only(
      writeKey(bytes, start, end, 0, keys, 0),
      point < start ? ANY_INTERPRETATION : DECIMAL_POINT,
      'number',
    );
  }

  private readSerial(text: string): TimeKind | undefined {
    noteGarbage(SPELLING_GARBAGE);
    const seconds = encoder.encode(String(serialSeconds(text)));
    this.moment.clearTime();
    return this.only(writeKey(seconds, 0, seconds.length, 0, this.keys, 0), ANY_INTERPRETATION, 'date');
  }

  private oddityOf({ year, month, fraction = '' }: DateFields): TimeReader['oddity'] {
    if (/^[1-9]\d?$/.test(fraction) && /SSS|:%f/.test(this.formatText as string)) return 'shortFraction';
    if (year || !month) return undefined;
    return this.moment.month === 1 ? 'yearlessJanuary' : this.moment.month === 12 ? 'yearlessDecember' : undefined;
  }

  private readEpoch(bytes: Uint8Array, start: number, end: number): TimeKind | undefined {
    const { keys } = this;
    const keyEnd = writeKey(bytes, start, end, 0, keys, 0);
    const unit = keyEnd < 0 ? undefined : epochUnitOf(approximate(keys, 0, keyEnd));
    return unit && this.only(writeKey(bytes, start, end, SECOND_DIGITS[unit], keys, 0), ANY_INTERPRETATION, 'date');
  }

  private readAny({ bytes, start, end }: Cell): TimeKind | undefined {
    if (end - start > LONGEST_TIME) return undefined;
    noteGarbage(SPELLING_GARBAGE);
    const { format, moment, keys } = this;
    const text = textOf(bytes, start, end).trim();
    const fields =
      format.kind === 'number' ? undefined : format.pattern ? format.pattern.exec(text)?.groups : dateParts(text);
    if (!fields && format.kind === 'date') return undefined;
    const kind = !fields ? 'number' : fields.day || fields.first || fields.year || fields.month ? 'date' : 'clock';
    if (fields && !fields.first) {
      if (!setMoment(moment, fields, 0)) return undefined;
      if (format.pattern) this.oddity = this.oddityOf(fields);
      return this.only(moment.writeKey(keys, 0), ANY_INTERPRETATION, kind);
    }
    this.count = 0;
    for (let interpretation = 1; interpretation < ANY_INTERPRETATION; interpretation *= 2) {
      if (!(interpretation & this.allowed)) continue;
      const to = this.count === 0 ? 0 : this.ends[this.count - 1];
      if (!fields) {
        const number = plainNumber(text, interpretation);
        if (number) this.offer(to, writeKey(number, 0, number.length, 0, keys, to), interpretation);
      } else if (interpretation !== YEAR_FIRST || fields.mark !== '.' || this.allowed === YEAR_FIRST) {
        if (setMoment(moment, fields, interpretation)) this.offer(to, moment.writeKey(keys, to), interpretation);
      }
    }
    return this.count > 0 ? kind : undefined;
  }

  private only(end: number, interpretations: number, kind: TimeKind): TimeKind | undefined {
    this.count = 1;
    this.ends[0] = end;
    this.interpretations[0] = interpretations;
    return end < 0 ? undefined : kind;
  }

  /** Keeps the key just written, unless it is none or another interpretation gave the same. */
  private offer(start: number, end: number, interpretation: number): void {
    if (end < 0) return;
    const { keys, ends, interpretations } = this;
    for (let other = 0; other < this.count; other++) {
      const from = other === 0 ? 0 : ends[other - 1];
      let same = 0;
      while (start + same < end && keys[from + same] === keys[start + same]) same++;
      if (start + same === end) {
        interpretations[other] |= interpretation;
        return;
      }
    }
    ends[this.count] = end;
    interpretations[this.count++] = interpretation;
  }

  /** Rules out the interpretations that this time does not fit, and the keys that only interpretations ruled out gave. */
  private narrow(row: Row, kind: TimeKind): void {
    const { summary, interpretations, possible } = this;
    let fitting = 0;
    for (let key = 0; key < this.count; key++) fitting |= interpretations[key];
    if (summary.interpretations & ~fitting) summary.narrowedBy.push({ ...exampleOf(row), interpretations: fitting });
    summary.interpretations &= fitting;
    possible[this.kind] &= fitting;
    // With no comma in sight, nor a semicolon between the columns, a point is a decimal point.
    if (
      this.count > 1 &&
      (kind !== 'number' || row.timeType === 'european' || row.cells[TIME].toString().includes(','))
    )
      this.noteAmbiguity(row, fitting & summary.interpretations);
    for (let key = 0; key < this.count; key++) interpretations[key] &= possible[this.kind];
  }

  /** Notes each pair of these interpretations that gives this time two keys. */
  private noteAmbiguity(row: Row, among: number): void {
    const { ambiguous } = this.summary;
    for (const pair of PAIRS) {
      let isOpen = (pair & among) === pair;
      for (let key = 0; isOpen && key < this.count; key++) isOpen = (this.interpretations[key] & pair) !== pair;
      for (let at = 0; isOpen && at < ambiguous.length; at++) isOpen = ambiguous[at].interpretations !== pair;
      if (isOpen) ambiguous.push({ ...exampleOf(row), interpretations: pair });
    }
  }

  private noteNumber(row: Row): void {
    const value = approximate(this.keys, 0, this.ends[0]);
    this.summary.range ??= [value, value];
    const { range } = this.summary;
    if (value < range[0]) range[0] = value;
    if (value > range[1]) range[1] = value;
    const { summary } = this;
    if (summary.compact?.length !== 0) {
      const pattern = compactSpelling(row.cells[TIME]);
      if (!pattern) summary.compact = [];
      else if (!summary.compact?.includes(pattern)) summary.compact = [...(summary.compact ?? []), pattern];
    }
    if (value < EARLIEST_EPOCH) return;
    const unit = epochUnitOf(value) ?? 'none';
    if (unit === this.size) return;
    this.size = unit;
    summary.sizes ??= [];
    if (!summary.sizes.some((seen) => seen.unit === unit)) summary.sizes.push({ ...exampleOf(row), unit });
  }

  private noteUnit(unit: TimeUnit | 'text'): void {
    if (unit !== this.unit && !this.summary.units.includes(unit)) this.summary.units.push(unit);
    this.unit = unit;
  }
}

function exampleOf(row: Row): Example {
  return { place: row.place, text: excerpt(row.cells[TIME].toString()) };
}
