import type { Cell } from './row.js';
import { TRACE_ID, TRACE_ID_HEADER } from './row-layout.js';

/** As `--id`: the trace that a row is in, of a format that has traces. Two traces stay two, whatever their names. */
export const TRACE = '@trace';
/** As `--time`: a time that leaves a trace's rows in file order, and so must not fall. */
export const TIME_IN_TRACE = '@time';

/**
 * The cell of `TRACE` is a mark, which starts no UTF-8 text, the trace's number within its input, and its name. An
 * empty trace is one row with a mark of its own.
 */
const [WITH_EVENTS, WITHOUT_EVENTS] = [0xff, 0xfe];
const NUMBER_BYTES = 5;
const NAME_START = 1 + NUMBER_BYTES;

/**
 * In a row's record, the id of a trace starts with TRACE_ID in place of a length. The input's number, the trace's and the
 * length of its name follow, high bytes first, and then the name. So traces sort in file order.
 */
const INPUT_BYTES = 4;

function writeNumber(number: number, length: number, bytes: Uint8Array, to: number): void {
  for (let at = to + length - 1, rest = number; at >= to; at--, rest = Math.floor(rest / 256)) bytes[at] = rest;
}

export function setTrace(cell: Cell, number: number, name: string, hasEvents: boolean): void {
  const text = Buffer.from(name);
  const bytes = cell.room(NAME_START + text.length);
  bytes[0] = hasEvents ? WITH_EVENTS : WITHOUT_EVENTS;
  writeNumber(number, NUMBER_BYTES, bytes, 1);
  bytes.set(text, NAME_START);
  cell.point(bytes, 0, NAME_START + text.length);
}

export function isTrace({ bytes, start, end }: Cell): boolean {
  return end - start >= NAME_START && bytes[start] >= WITHOUT_EVENTS;
}

export function isEmptyTrace(cell: Cell): boolean {
  return isTrace(cell) && cell.bytes[cell.start] === WITHOUT_EVENTS;
}

export function traceNumber({ bytes, start }: Cell): number {
  let number = 0;
  for (let at = start + 1; at < start + NAME_START; at++) number = 256 * number + bytes[at];
  return number;
}

/** Writes a trace's id at the start of a record, and returns its end. */
export function writeTraceId(cell: Cell, input: number, record: Uint8Array): number {
  const name = cell.bytes.subarray(cell.start + NAME_START, cell.end);
  record[0] = TRACE_ID;
  writeNumber(input, INPUT_BYTES, record, 1);
  writeNumber(traceNumber(cell), NUMBER_BYTES, record, 1 + INPUT_BYTES);
  writeNumber(name.length, 3, record, TRACE_ID_HEADER - 3);
  record.set(name, TRACE_ID_HEADER);
  return TRACE_ID_HEADER + name.length;
}

/** Finds the times that fall within a trace. */
export class TraceOrder {
  private input = -1;
  private trace = 0;
  /** By kind of time. */
  private latest: Uint8Array[] = [];

  /** Takes the key of the next row's time, and tells whether it is not before that of the trace's last good row. */
  admits(input: number, id: Cell, kind: number, key: Uint8Array): boolean {
    const trace = traceNumber(id);
    if (input !== this.input || trace !== this.trace) [this.input, this.trace, this.latest] = [input, trace, []];
    if (this.latest[kind] && Buffer.compare(key, this.latest[kind]) < 0) return false;
    this.latest[kind] = key.slice();
    return true;
  }
}
