import type { Limits } from '../../memory/workspace.js';
import type { Position } from '../dataset.js';
import { excerpt } from '../excerpt.js';
import type { Findings } from '../findings.js';
import { faultFound, warningFound } from '../findings.js';
import { isBlank, writeHeader } from '../header.js';
import { HEADER_BYTES } from '../header-layout.js';
import { pastLimit } from '../limits.js';
import { Sampler } from '../sample.js';
import { MOST_KEY_BYTES } from '../time/decimal.js';
import { ANY_READING, isNoTime } from '../time/spellings.js';
import { TimeReader } from '../time/time-reader.js';
import { ListReader } from './list-reader.js';
import { BREAK, type Cell, ID, ITEM, type Row, type RowSink, type TableOptions, TIME } from './row.js';
import { HAS_HEADER, KIND_SHIFT, LONG_ID, SAME_ROW, STARTS_ITEMSET, TRACE_ID, TRACE_ID_HEADER } from './row-layout.js';
import type { RowSummary } from './row-summary.js';
import { noRowSummary } from './row-summary.js';
import { isEmptyTrace, isTrace, TIME_IN_TRACE, TraceOrder, traceNumber, writeTraceId } from './traces.js';

/**
 * A row as a record that sorts by its bytes:
 *
 *   the id's length: a byte, or LONG_ID and three bytes, high first. So 9 comes before 10.
 *   the id. That of a trace has another form (see traces.ts)
 *   with --time, the time's key (see decimal.ts)
 *   where file order counts, the row's `Position`: for each of its numbers a count of bytes, and those bytes, high first
 *   flags: the readings of the time column under which the record holds, the kind of its time, STARTS_ITEMSET,
 *     HAS_HEADER, and SAME_ROW for all but the first item of a list
 *   with HAS_HEADER, what the row says of its sequence's header (see ../header.ts)
 *   the item. A record with a header and no item only says that its trace exists
 */

/** The key of the time 0. */
const NO_TIME = 0x80;
const [OPEN_LIST, BACKSLASH, LETTER_N] = Buffer.from('[\\N');
const NULL = new TextEncoder().encode('NULL');

/** How many bytes come before the id's text in a record that starts with this byte. */
export function idHeaderBytes(first: number): number {
  return first === LONG_ID ? 4 : first === TRACE_ID ? TRACE_ID_HEADER : 1;
}

/** The end of a record's id, with its length. Records with equal bytes up to there belong together. */
export function idEnd(record: Uint8Array, start: number): number {
  const text = start + idHeaderBytes(record[start]);
  if (text === start + 1) return text + record[start];
  return text + ((record[text - 3] << 16) | (record[text - 2] << 8) | record[text - 1]);
}

/** Rows with equal times make one itemset in any order, unless a flag or a column says otherwise. */
export function keepsFileOrder({ time, itemsetBreak, keepOrder }: TableOptions): boolean {
  return time === undefined || itemsetBreak !== undefined || keepOrder === true;
}

export const mostRecordBytes = ({ itemBytes }: Limits): number => 2 * itemBytes + MOST_KEY_BYTES + HEADER_BYTES + 48;

/** What takes the records. */
export interface RecordSink {
  add(bytes: Uint8Array, start: number, end: number): void;
}

/** Turns the rows of event tables into records. */
export class RowEncoder implements RowSink {
  /** That of the last row. The rows of a split are numbered in rising order, not always one after another. */
  readonly position: Position = { split: 0, row: 0 };
  private summary: RowSummary = noRowSummary();
  private report: (findings: Findings) => void = () => {};
  private readonly times: TimeReader;
  private readonly sampler: Sampler;
  private readonly record: Uint8Array;
  private readonly hasTime: boolean;
  private readonly hasOrder: boolean;
  private readonly list: ListReader;
  private traceOrder: TraceOrder | undefined;
  private hasWarnedOfBreak = false;

  constructor(
    private readonly options: TableOptions,
    private readonly limits: Limits,
    private readonly sink: RecordSink,
  ) {
    this.times = new TimeReader(options.timeFormat);
    this.sampler = new Sampler(options.sample, options.seed);
    this.record = new Uint8Array(mostRecordBytes(limits));
    this.hasTime = options.time !== undefined;
    this.hasOrder = keepsFileOrder(options);
    this.list = new ListReader(options.itemSeparator);
  }

  /** Readies it for the rows that follow a position, whose warnings and bad records go to `report`. */
  start(position: Position, report: (findings: Findings) => void): void {
    // A reading that one row rules out needs no records from the rest of its split. Another split may be cached alone.
    this.times.restart(position.split === this.position.split && position.row > 0);
    Object.assign(this.position, position);
    this.report = report;
    this.summary = noRowSummary();
    this.traceOrder = this.options.time === TIME_IN_TRACE ? new TraceOrder() : undefined;
    this.hasWarnedOfBreak = false;
  }

  /** What the rows since `start` tell. */
  summarize(): RowSummary {
    return { ...this.summary, times: this.times.summaries.filter(({ first }) => first) };
  }

  skip(fault: string): void {
    this.report(faultFound(fault));
  }

  add(row: Row): void {
    const { list, times, hasTime } = this;
    const id = row.cells[ID];
    const item = row.cells[ITEM];
    if (isEmptyTrace(id)) {
      this.countTrace(row);
      return;
    }
    const isList =
      (item.bytes[item.start] === OPEN_LIST || this.options.itemSeparator !== undefined) && list.open(item);
    const hasItem = isList ? this.checkList(row) : !item.isEmpty;
    if (hasItem === undefined) return;
    if (id.isEmpty || !hasItem || (hasTime && row.cells[TIME].isEmpty)) {
      this.leaveOut(row);
      return;
    }
    // Every time is read, even outside the sample, so that the whole column decides how times are spelled.
    const fault = hasTime ? times.read(row) : undefined;
    if (fault) {
      if (isNoTime(row.cells[TIME].toString())) this.leaveOut(row);
      else this.skip(`${row.place}: ${fault}`);
      return;
    }
    this.checkValue(row, id);
    if (!isList) this.checkValue(row, item);
    if (this.hasFallen(row) || !this.isSampled(row)) return;

    this.position.row++;
    const flags =
      (this.startsItemset(row, row.cells[BREAK]) ? STARTS_ITEMSET : 0) | (isBlank(row.header) ? 0 : HAS_HEADER);
    if (!isList) this.addEvent(row, item, flags);
    else {
      for (let same = 0; list.nextValue(); same = SAME_ROW) {
        if (same) this.position.row++;
        this.addEvent(row, list.value, flags | same);
      }
    }
  }

  private leaveOut(row: Row): void {
    if (this.summary.incompleteRows++ === 0) this.summary.firstIncomplete = row.place;
    if (isTrace(row.cells[ID])) this.countTrace(row);
  }

  /** A trace is a sequence even if it has no events. */
  private countTrace(row: Row): void {
    this.checkValue(row, row.cells[ID]);
    if (!this.isSampled(row)) return;
    let end = writeTraceId(row.cells[ID], row.input, this.record);
    if (this.hasTime) this.record[end++] = NO_TIME;
    this.finish(row, undefined, end, HAS_HEADER);
  }

  private isSampled({ cells, input }: Row): boolean {
    const { sampler } = this;
    if (sampler.keepsAll) return true;
    const id = cells[ID];
    return isTrace(id) ? sampler.keepsRecord(input, traceNumber(id)) : sampler.keepsId(id.bytes, id.start, id.end);
  }

  /** Whether the row is a bad record, because its time is before that of the one above it in its trace. */
  private hasFallen(row: Row): boolean {
    const { traceOrder, times } = this;
    const id = row.cells[ID];
    if (
      !traceOrder ||
      !isTrace(id) ||
      traceOrder.admits(row.input, id, times.kind, times.keys.subarray(0, times.ends[0]))
    )
      return false;
    const time = excerpt(row.cells[TIME].toString());
    this.skip(
      `${row.place}: the time ${time} is earlier than that of the event before it (--time time:timestamp orders a trace by time)`,
    );
    return true;
  }

  /** Whether the open list has an item, or nothing for a bad record. It is left open at its start. */
  private checkList(row: Row): boolean | undefined {
    const { list } = this;
    let hasItem = false;
    for (; list.nextValue(); hasItem = true) this.checkValue(row, list.value);
    if (list.fault) {
      this.skip(`${row.place}: an item must be a string or a number, not ${list.fault}`);
      return undefined;
    }
    list.restart();
    return hasItem;
  }

  private checkValue(row: Row, cell: Cell): void {
    const { limits } = this;
    const { bytes, start, end } = cell;
    if (end - start > limits.itemBytes) throw pastLimit(row.place, 'itemBytes', limits);
    const isMarker =
      end - start === 2
        ? bytes[start] === BACKSLASH && bytes[start + 1] === LETTER_N
        : bytes[start] === LETTER_N && cell.equals(NULL);
    if (isMarker && !this.options.null?.length) this.summary.nullMarker ??= { place: row.place, text: cell.toString() };
  }

  /** Writes a record for each reading of the time that was read last. */
  private addEvent(row: Row, item: Cell, flags: number): void {
    const { record, times } = this;
    const id = row.cells[ID];
    const afterId = isTrace(id) ? writeTraceId(id, row.input, record) : writeId(id, record);
    if (!this.hasTime) this.finish(row, item, afterId, ANY_READING | flags);
    for (let key = 0; key < times.count; key++) {
      if (times.readings[key] === 0) continue;
      const afterTime = copy(times.keys, key === 0 ? 0 : times.ends[key - 1], times.ends[key], record, afterId);
      this.finish(row, item, afterTime, times.readings[key] | ((1 + times.kind) << KIND_SHIFT) | flags);
    }
  }

  private finish(row: Row, item: Cell | undefined, start: number, flags: number): void {
    const { record, position } = this;
    let at = this.hasOrder ? writeCount(position.row, record, writeCount(position.split, record, start)) : start;
    record[at++] = flags;
    if (flags & HAS_HEADER) at = writeHeader(row.header, 0, record, at);
    this.sink.add(record, 0, item ? copy(item.bytes, item.start, item.end, record, at) : at);
  }

  private startsItemset(row: Row, cell: Cell): boolean {
    if (cell.isEmpty) return false;
    if (spells(cell, '1') || spells(cell, 'true')) return true;
    if (spells(cell, '0') || spells(cell, 'false')) return false;
    const text = cell.toString();
    const number = /^([01])[.,]0*$/.exec(text);
    if (!number && !this.hasWarnedOfBreak) {
      const column = excerpt(this.options.itemsetBreak as string);
      const cause = `${column} is ${excerpt(text)}; only 1 and true start an itemset, and any other value does not`;
      this.report(warningFound(`${row.place}: ${cause}`, '--itemset-break'));
      this.hasWarnedOfBreak = true;
    }
    return number?.[1] === '1';
  }
}

function writeId({ bytes, start, end }: Cell, record: Uint8Array): number {
  const length = end - start;
  record[0] = Math.min(length, LONG_ID);
  if (length >= LONG_ID) record.set([length >> 16, length >> 8, length], 1);
  return copy(bytes, start, end, record, idHeaderBytes(record[0]));
}

/** Whether a cell is this word, in any letter case. */
function spells({ bytes, start, end }: Cell, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let at = 0; at < word.length; at++) if ((bytes[start + at] | 0x20) !== word.charCodeAt(at)) return false;
  return true;
}

export function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, to: number): number {
  for (let at = start; at < end; at++) target[to + at - start] = source[at];
  return to + end - start;
}

function writeCount(count: number, record: Uint8Array, to: number): number {
  let bytes = 0;
  for (let rest = count; rest > 0; rest = Math.floor(rest / 256)) bytes++;
  record[to] = bytes;
  for (let at = to + bytes, rest = count; at > to; at--, rest = Math.floor(rest / 256)) record[at] = rest;
  return to + 1 + bytes;
}
