import { scratchOf } from '../../memory/budget.js';
import type { SortedRecords } from '../../memory/sort.js';
import { KiB } from '../../runtime/sizes.js';
import { wordAt } from '../records/records.js';
import type { RecordSink } from './row-encoder.js';
import { LENGTH_BYTES } from './row-layout.js';

/** A batch ends with the row that takes it past this. */
export const BATCH_BYTES = 32 * KiB;
/** With the longest row, whose id and item take 64KiB each, and what the loops read or write past it. */
const ROOM_BYTES = BATCH_BYTES + 129 * KiB;

/** Sorted rows, a batch at a time. A batch lies in the thread's scratch, and an empty one asks for a pause. */
export type RowBatches = Iterable<Uint8Array>;

/** The scratch that batches are written to, and what is left of it for whoever takes them. */
export function batchScratch(memory: WebAssembly.Memory): { room: Uint8Array; rest: Uint8Array } {
  const scratch = scratchOf(memory);
  return { room: scratch.bytes(ROOM_BYTES), rest: scratch.bytes(scratch.free) };
}

/** The records must lie in `memory`. */
export function* batchesOf(records: SortedRecords, memory: WebAssembly.Memory): RowBatches {
  const { room } = batchScratch(memory);
  const view = new DataView(memory.buffer);
  for (let used = BATCH_BYTES; used >= BATCH_BYTES; ) {
    used = fill(records, view, room.byteOffset);
    if (used > 0) yield room.subarray(0, used);
  }
}

function fill(records: SortedRecords, view: DataView, batch: number): number {
  const { byteOffset } = records.bytes;
  let to = batch;
  while (to < batch + BATCH_BYTES && records.next()) {
    const from = byteOffset + records.start;
    const length = records.end - records.start;
    view.setInt32(to, length, true);
    to += LENGTH_BYTES;
    for (let at = 0; at < length; at += 4) view.setInt32(to + at, view.getInt32(from + at, true), true);
    to += length;
  }
  return to - batch;
}

export function addRows(sink: RecordSink, rows: Uint8Array): void {
  for (let at = 0, end = 0; at < rows.length; at = end) {
    end = at + LENGTH_BYTES + wordAt(rows, at);
    sink.add(rows, at + LENGTH_BYTES, end);
  }
}
