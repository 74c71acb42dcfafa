import type { StorageOptions } from '../../io/sources/source.js';
import type { MemoryPlan } from '../../memory/plan.js';
import type { SpillFolderHandle } from '../../memory/spill-folder.js';
import type { PackedError } from '../../runtime/errors.js';
import type { Ticket } from '../protocol.js';

export interface ThreadSetup {
  worker: string;
  plan: MemoryPlan;
  spill: SpillFolderHandle;
  storage: StorageOptions;
}

export type ToThread =
  /** With `mayDecline`, a limit that the task meets is left to a larger worker. */
  | { type: 'run'; ticket: Ticket; mayDecline: boolean }
  /** Stops the task under way, after which the thread takes no other. */
  | { type: 'cancel' }
  /** Removes what the last task wrote. */
  | { type: 'retract' }
  /** Removes the shards that are kept on disk. */
  | { type: 'forget' };

export interface RunResult {
  kind?: string;
  /** `refused` is done with an error for its result, and `failed` has no result. After these two the thread is ended. */
  status: 'done' | 'reused' | 'refused' | 'declined' | 'failed';
  error?: PackedError;
}

export type FromThread = { type: 'progress'; bytes: number } | { type: 'answer'; ran?: RunResult };
