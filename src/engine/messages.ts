import type { PackedError } from '../errors.js';
import type { SpillFolderHandle } from '../memory/spill-folder.js';
import type { Task } from '../mining/search.js';

export interface WorkerSetup {
  laneBytes: number;
  staging: Uint8Array;
  spill: SpillFolderHandle;
}

export type ToWorker =
  /** The method `open` takes a stage's name and settings. Any other is a method of the open stage. */
  | { type: 'call'; id: number; method: string; args: unknown[] }
  /** The oldest output may be overwritten. */
  | { type: 'taken' };

export type FromWorker =
  | { type: 'ready' }
  | { type: 'result'; id: number; value?: unknown; error?: PackedError }
  | { type: 'output'; bytes: Uint8Array; patterns: number }
  | { type: 'donate'; task: Task };
