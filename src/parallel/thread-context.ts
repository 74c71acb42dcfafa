import { CHUNK_BYTES } from '../formats/dataset.js';
import type { ThreadMemory } from '../memory/budget.js';
import type { SpillFolder } from '../memory/spill-folder.js';

/** A thread's staging memory is a few slots, for chunks on their way in or patterns on their way out. */
export const SLOTS = 8;
export const SLOT_BYTES = CHUNK_BYTES + 64;

/** One thread's part of the staging memory of all. */
export function stagingOf(all: Uint8Array, thread: number): Uint8Array {
  return all.subarray(thread * SLOTS * SLOT_BYTES, (thread + 1) * SLOTS * SLOT_BYTES);
}

export function slotsOf(staging: Uint8Array): Uint8Array[] {
  return Array.from({ length: SLOTS }, (_, slot) => staging.subarray(slot * SLOT_BYTES, (slot + 1) * SLOT_BYTES));
}

/** What one thread works with. It is the same on the main thread and on a worker. */
export interface ThreadContext extends ThreadMemory {
  /** 0 for the main thread. */
  index: number;
  staging: Uint8Array;
  spill: SpillFolder;
  /** Aborts when the job fails. A worker's never does, since it is terminated. */
  signal: AbortSignal;
  /** Gives way to the event loop, and throws if the job has failed. Stages call it every few milliseconds. */
  pause(): Promise<void>;
}
