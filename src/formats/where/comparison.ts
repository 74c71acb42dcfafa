import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import { type Cell, Row, TIME } from '../tables/row.js';
import { compactSpelling, epochUnitOf } from '../time/numbers.js';
import { isNoTime } from '../time/spellings.js';
import { MIXED_EPOCH, parseTimeFormat, type TimeFormat } from '../time/time-format.js';
import { TimeReader } from '../time/time-reader.js';
import type { TimeSummary } from '../time/time-summary.js';
import { KIND_NAMES, settledInterpretation, TIME_KINDS, type TimeKind } from '../time/time-summary.js';
import type { Condition } from './condition.js';

/** As XES, R, Python and PostgreSQL write it. */
const INFINITY = /^[-+]?inf(inity)?$/i;

/** For each `--time-format` in use, or '' for none, what a `TimeReader` has left `possible`. */
export type Learned = [format: string, possible: Int32Array][];

/** `<`, `<=`, `>` or `>=`, exactly, on numbers, dates or times of day. A Unix time or 20240131 compares with a date. */
export class Comparison {
  private readonly format: TimeFormat;
  /** By `--time-format`. Each learns from the cells it reads whether day or month comes first. */
  private readonly readers = new Map<string | undefined, TimeReader>();
  private row = new Row('', 0);
  private readonly kind: TimeKind;
  private readonly bound: Uint8Array;
  /** The bound as a date, if it is a number that stands for one. */
  private readonly boundAsDate: Uint8Array | undefined;
  private readonly acceptsBelow: boolean;
  private readonly acceptsEqual: boolean;

  constructor(
    private readonly condition: Condition,
    private readonly timeFormat: string | undefined,
  ) {
    const { label, operator, value } = condition;
    this.format = parseTimeFormat(timeFormat);
    this.acceptsBelow = operator.startsWith('<');
    this.acceptsEqual = operator.endsWith('=');
    this.row.cells[TIME].setText(value.trim());
    const reader = (timeFormat === undefined ? undefined : this.read(timeFormat)) ?? this.read(undefined);
    if (!reader || reader.summary.ambiguous.length > 0) {
      const cause = reader ? 'can be read in two ways' : 'is no number or time';
      throw new SeqmineError(
        'usage',
        `${label}: ${excerpt(value)} ${cause}; write it like 1234.5, 2024-01-31 or 2024-01-31T14:05:00Z`,
      );
    }
    const keyOf = ({ keys, ends }: TimeReader): Uint8Array => keys.slice(0, ends[0]);
    this.kind = TIME_KINDS[reader.kind];
    this.bound = keyOf(reader);
    const asDate = this.kind === 'number' ? this.readAsDate() : undefined;
    this.boundAsDate = asDate && keyOf(asDate);
    this.readers.clear();
  }

  /** What later cells must be read with, or nothing while a later cell may yet tell whether day or month comes first. */
  get learned(): Learned | undefined {
    const readers = [...this.readers];
    const isOpen = ({ first, interpretations }: TimeSummary): boolean =>
      first !== undefined &&
      /^\D*\d\d?[./-]\d\d?[./-]/.test(first.text) &&
      (interpretations & (interpretations - 1)) !== 0;
    if (readers.length === 0 || this.readers.get(undefined)?.summaries.some(isOpen)) return undefined;
    return readers.map(([format = '', { possible }]) => [format, possible.slice()]);
  }

  /** Goes on where another stopped. */
  resume(learned: Learned): void {
    for (const [format, possible] of learned) this.readerFor(format || undefined).possible.set(possible);
  }

  /** An empty value is neither below nor above anything. Returns why, if the cell cannot be compared. */
  holds(cell: Cell, { file, input, line, timeType }: Row): boolean | string {
    if (cell.isEmpty) return false;
    if (this.row.file !== file) this.row = new Row(file, input);
    this.row.line = line;
    this.row.timeType = timeType === 'european' ? timeType : 'text';
    this.row.cells[TIME].point(cell.bytes, cell.start, cell.end);
    let reader = (this.format.kind === this.kind ? this.read(this.timeFormat) : undefined) ?? this.read(undefined);
    if (this.kind === 'date' && reader?.summary.first?.kind === 'number') reader = this.readAsDate();
    const kind = reader?.summary.first?.kind;
    const bound = kind === this.kind ? this.bound : kind === 'date' ? this.boundAsDate : undefined;
    if (reader && bound) return this.decide(reader, bound);
    const text = cell.toString();
    if (isNoTime(text)) return false;
    if (INFINITY.test(text)) return text.startsWith('-') === this.acceptsBelow;
    const remedy = this.kind === 'number' ? 'if it stands for no value, give it to --null' : 'see --time-format';
    return `${excerpt(text)} is not ${KIND_NAMES[this.kind]}, which ${this.condition.label} needs (${remedy})`;
  }

  /** The reader that holds the cell's keys, if the cell fits this format. */
  private read(format: string | undefined): TimeReader | undefined {
    const reader = this.readerFor(format);
    return reader.read(this.row) ? undefined : reader;
  }

  private readerFor(format: string | undefined): TimeReader {
    let reader = this.readers.get(format);
    if (!reader) {
      reader = new TimeReader(format);
      this.readers.set(format, reader);
    }
    return reader;
  }

  private readAsDate(): TimeReader | undefined {
    const cell = this.row.cells[TIME];
    const compact = this.format.unit === 's' ? undefined : compactSpelling(cell);
    if (!compact) return this.read(MIXED_EPOCH);
    // 2024011510 is an hour of 2024, or a second of 2034.
    return epochUnitOf(Number(cell.toString())) ? undefined : this.read(compact);
  }

  /** A cell such as 01/02/2024 has a key for each interpretation that the cells before it left open. */
  private decide({ keys, ends, interpretations, count, summary }: TimeReader, bound: Uint8Array): boolean | string {
    let verdict: boolean | undefined;
    for (let key = 0; key < count; key++) {
      if (interpretations[key] === 0) continue;
      const start = key === 0 ? 0 : ends[key - 1];
      let same = 0;
      while (same < bound.length && keys[start + same] === bound[same]) same++;
      const holds = same === bound.length ? this.acceptsEqual : keys[start + same] < bound[same] === this.acceptsBelow;
      verdict ??= holds;
      if (holds === verdict) continue;
      const own = { place: this.row.place, text: excerpt(this.row.cells[TIME].toString()) };
      const ambiguous = summary.ambiguous.map((example) => ({ ...example, ...own }));
      settledInterpretation({ ...summary, ambiguous }, `before it in the column of ${this.condition.label}`);
    }
    if (verdict !== undefined) return verdict;
    settledInterpretation(summary);
    const cause = `${excerpt(this.row.cells[TIME].toString())} is not spelled as the values before it are`;
    throw new SeqmineError('input', `${this.row.place}: ${cause}; mend it, or name the spelling with --time-format`);
  }
}
