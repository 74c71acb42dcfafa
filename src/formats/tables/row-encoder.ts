import type { Workspace } from '../../memory/workspace.js';
import { excerpt } from '../excerpt.js';
import { pastLimit } from '../limits.js';
import { Sampler } from '../sample.js';
import { MOST_KEY_BYTES } from '../time/decimal.js';
import { ANY_READING, isNoTime } from '../time/spellings.js';
import type { Sighting, TimeFacts } from '../time/time-facts.js';
import { TimeReader } from '../time/time-reader.js';
import type { ColumnFacts } from './column-facts.js';
import { ListReader } from './list-reader.js';
import { BREAK, type Cell, ID, ITEM, type Row, type RowSink, type TableOptions, TIME } from './row.js';
import { IN_TARGET, LONG_ID, SAME_ROW, STARTS_ITEMSET, TRACE_ID, TRACE_ID_HEADER } from './row-layout.js';
import { isEmptyTrace, isTrace, TIME_IN_TRACE, TraceOrder, traceNumber, writeTraceId } from './traces.js';

/**
 * A row as a record that sorts by its bytes, version `ROW_RECORD_VERSION`:
 *
 *   the id's length: a byte, or LONG_ID and three bytes, high first. So 9 comes before 10.
 *   the id. That of a trace has another form (see traces.ts), and alone it is the record of a trace with no events,
 *     with a 0 after it if that is IN_TARGET
 *   with --time, the time's key (see decimal.ts)
 *   where file order counts, the input's number and the row's: each a count of bytes, and those bytes, high first
 *   flags: the readings of the time column under which the record holds, STARTS_ITEMSET, IN_TARGET, and SAME_ROW for all
 *     but the first item of a list, which so sort after it
 *   the item
 */
export const ROW_RECORD_VERSION = 2;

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

/** What takes the records: a sorter, or something that shares them out by id. */
export interface RecordSink {
  add(bytes: Uint8Array, start: number, end: number): void;
}

/** What is known about the rows read so far, as plain data. */
export interface RowFacts {
  time: TimeFacts;
  /** Rows left out for an empty id, item or time, and the place of the first. */
  incompleteRows: number;
  firstIncomplete?: string;
  /** The first id or item that looks like a database's word for no value, if `--null` is not given. */
  nullMarker?: Sighting;
  columns?: ColumnFacts;
}

/** The first step of reading event tables: from rows to records. */
export class RowEncoder implements RowSink {
  readonly facts: RowFacts;
  private readonly times: TimeReader;
  private readonly sampler: Sampler;
  private readonly record: Uint8Array;
  private readonly hasTime: boolean;
  private readonly hasOrder: boolean;
  private readonly list: ListReader;
  private readonly traceOrder: TraceOrder | undefined;
  private hasWarnedOfBreak = false;
  /** The rows of this input so far. Several may share a line. */
  private input = -1;
  private rows = 0;

  constructor(
    private readonly options: TableOptions,
    private readonly workspace: Workspace,
    private readonly sink: RecordSink,
    readonly skip: (fault: string) => void,
  ) {
    this.times = new TimeReader(options.timeFormat);
    this.sampler = new Sampler(options.sample, options.seed);
    this.record = new Uint8Array(2 * workspace.limits.itemBytes + MOST_KEY_BYTES + 48);
    this.hasTime = options.time !== undefined;
    this.hasOrder = keepsFileOrder(options);
    this.list = new ListReader(options.itemSeparator);
    this.traceOrder = options.time === TIME_IN_TRACE ? new TraceOrder() : undefined;
    this.facts = { time: this.times.facts, incompleteRows: 0 };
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

    if (row.input !== this.input) [this.input, this.rows] = [row.input, 0];
    this.rows++;
    const flags = (this.startsItemset(row, row.cells[BREAK]) ? STARTS_ITEMSET : 0) | (row.inTarget ? IN_TARGET : 0);
    if (!isList) this.addEvent(id, item, flags);
    else for (let same = 0; list.nextValue(); same = SAME_ROW) this.addEvent(id, list.value, flags | same);
  }

  private leaveOut(row: Row): void {
    if (this.facts.incompleteRows++ === 0) this.facts.firstIncomplete = row.place;
    if (isTrace(row.cells[ID])) this.countTrace(row);
  }

  /** A trace is a sequence even if it has no events. */
  private countTrace(row: Row): void {
    this.checkValue(row, row.cells[ID]);
    if (!this.isSampled(row)) return;
    let end = writeTraceId(row.cells[ID], row.input, this.record);
    if (row.inTarget) this.record[end++] = 0;
    this.sink.add(this.record, 0, end);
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
    if (!traceOrder || !isTrace(id) || traceOrder.admits(row.input, id, times.keys.subarray(0, times.ends[0])))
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
    const { limits } = this.workspace;
    const { bytes, start, end } = cell;
    if (end - start > limits.itemBytes) throw pastLimit(row.place, 'itemBytes', limits);
    const isMarker =
      end - start === 2
        ? bytes[start] === BACKSLASH && bytes[start + 1] === LETTER_N
        : bytes[start] === LETTER_N && cell.equals(NULL);
    if (isMarker && !this.options.null?.length) this.facts.nullMarker ??= { place: row.place, text: cell.toString() };
  }

  /** Writes a record for each reading of the time that was read last. */
  private addEvent(id: Cell, item: Cell, flags: number): void {
    const { record, times } = this;
    const afterId = isTrace(id) ? writeTraceId(id, this.input, record) : writeId(id, record);
    if (!this.hasTime) this.finish(item, afterId, ANY_READING | flags);
    for (let key = 0; key < times.count; key++) {
      if (times.readings[key] === 0) continue;
      const afterTime = copy(times.keys, key === 0 ? 0 : times.ends[key - 1], times.ends[key], record, afterId);
      this.finish(item, afterTime, times.readings[key] | flags);
    }
  }

  private finish(item: Cell, start: number, flags: number): void {
    const { record } = this;
    let at = this.hasOrder ? writeCount(this.rows, record, writeCount(this.input, record, start)) : start;
    record[at++] = flags;
    this.sink.add(record, 0, copy(item.bytes, item.start, item.end, record, at));
  }

  private startsItemset(row: Row, cell: Cell): boolean {
    if (cell.isEmpty) return false;
    if (spells(cell, '1') || spells(cell, 'true')) return true;
    if (spells(cell, '0') || spells(cell, 'false')) return false;
    const text = cell.toString();
    const number = /^([01])[.,]0*$/.exec(text);
    if (!number && !this.hasWarnedOfBreak) {
      const column = excerpt(this.options.itemsetBreak as string);
      this.workspace.warn(
        `${row.place}: ${column} is ${excerpt(text)}; only 1 and true start an itemset, and any other value does not`,
      );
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
