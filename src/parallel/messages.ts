import type { SpillFolderHandle } from '../memory/spill-folder.js';
import type { PackedError } from '../runtime/errors.js';

export interface WorkerSetup {
  threadBytes: number;
  staging: Uint8Array;
  spill: SpillFolderHandle;
}

export type ToWorker =
  /** The method `open` takes a stage's id and settings. Any other is a method of the open stage. */
  | { type: 'call'; id: number; method: string; args: unknown[] }
  /** The main thread is done with the oldest `output`, so its bytes may be overwritten. */
  | { type: 'taken' }
  | { type: 'close' };

export type FromWorker =
  | { type: 'ready' }
  | { type: 'result'; id: number; value?: unknown; error?: PackedError }
  | { type: 'output'; bytes: Uint8Array; records: number }
  | { type: 'donate'; work: unknown };
