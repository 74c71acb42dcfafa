import { CHUNK_BYTES } from '../formats/dataset.js';
import { Arena } from '../memory/arena.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { SCRATCH_BYTES } from '../mining/kernels.js';
import type { Task } from '../mining/search.js';

/** A lane's staging memory is a few slots, for chunks on their way in or patterns on their way out. */
export const SLOTS = 4;
export const SLOT_BYTES = CHUNK_BYTES + 64;

export function slotsOf(staging: Uint8Array): Uint8Array[] {
  return Array.from({ length: SLOTS }, (_, slot) => staging.subarray(slot * SLOT_BYTES, (slot + 1) * SLOT_BYTES));
}

/** What a stage can ask of the thread that runs the job. */
export interface Host {
  /** Resolves once the bytes may be overwritten. */
  output(bytes: Uint8Array, patterns: number): Promise<void>;
  /** Hands over work for an idle lane. */
  donate(task: Task): void;
}

/** One thread's place to work: a stage runs in it the same way on the main thread and on a worker. */
export interface Lane {
  memory: WebAssembly.Memory;
  bytes: number;
  staging: Uint8Array;
  spill: SpillFolder;
  /** Gives way to the event loop, and throws if the job has failed. Stages call it every few milliseconds. */
  pause(): Promise<void>;
}

/** All of a lane's memory. The stage before loses it. */
export function arenaOf(lane: Lane): Arena {
  return new Arena(lane.memory.buffer, SCRATCH_BYTES, lane.bytes);
}
