import type { Limits } from '../../memory/workspace.js';
import { attributeColumns } from '../choosing/choosing.js';
import { HEADER_BYTES } from '../header-layout.js';
import { MOST_KEY_BYTES } from '../time/decimal.js';
import type { Cell, TableOptions } from './row.js';
import { LONG_ID, TRACE_ID, TRACE_ID_HEADER } from './row-layout.js';

/**
 * A row as a record that sorts by its bytes:
 *
 *   the id's length: a byte, or LONG_ID and three bytes, high first. So 9 comes before 10.
 *   the id. That of a trace has another form (see traces.ts)
 *   with --time, the time's key (see decimal.ts)
 *   where file order counts, the row's `Position`: for each of its numbers a count of bytes, and those bytes, high first
 *   flags: the interpretations of the time column under which the record holds, the kind of its time, STARTS_ITEMSET,
 *     HAS_HEADER, and SAME_ROW for all but the first item of a list
 *   with HAS_HEADER, what the row says of its sequence's header (see ../header.ts)
 *   the item, perhaps after RANGE_MARK. A record with a header and no item only says that its trace exists
 */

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
export function joinsTies({ time, itemsetBreak, keepOrder }: TableOptions): boolean {
  return time !== undefined && itemsetBreak === undefined && keepOrder !== true;
}

/** An attribute is the value of the first row that has one, also within an itemset. */
export function keepsFileOrder(options: TableOptions): boolean {
  return !joinsTies(options) || attributeColumns(options).length > 0;
}

export const mostRecordBytes = ({ itemBytes }: Limits): number => 2 * itemBytes + MOST_KEY_BYTES + HEADER_BYTES + 48;

/** What takes the records. */
export interface RecordSink {
  add(bytes: Uint8Array, start: number, end: number): void;
}

export function writeId({ bytes, start, end }: Cell, record: Uint8Array): number {
  const length = end - start;
  record[0] = Math.min(length, LONG_ID);
  if (length >= LONG_ID) record.set([length >> 16, length >> 8, length], 1);
  return copy(bytes, start, end, record, idHeaderBytes(record[0]));
}

export function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, to: number): number {
  for (let at = start; at < end; at++) target[to + at - start] = source[at];
  return to + end - start;
}

export function writeCount(count: number, record: Uint8Array, to: number): number {
  const high = count < 2 ** 32 ? 0 : Math.floor(count / 2 ** 32);
  const bytes = (high === 0 ? 39 - Math.clz32(count) : 71 - Math.clz32(high)) >> 3;
  record[to] = bytes;
  for (let byte = 0; byte < bytes; byte++) record[to + bytes - byte] = (byte < 4 ? count : high) >>> (8 * byte);
  return to + 1 + bytes;
}
