import { scratchOf } from '../../memory/budget.js';
import { KiB } from '../../runtime/sizes.js';
import { wordAt } from '../records/records.js';
import { LENGTH_BYTES } from './row-layout.js';
import type { RecordSink } from './row-record.js';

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

export function addRows(sink: RecordSink, rows: Uint8Array): void {
  for (let at = 0, end = 0; at < rows.length; at = end) {
    end = at + LENGTH_BYTES + wordAt(rows, at);
    sink.add(rows, at + LENGTH_BYTES, end);
  }
}
