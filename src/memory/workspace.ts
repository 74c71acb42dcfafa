import { SeqmineError } from '../runtime/errors.js';
import type { SpillFolder } from './spill-folder.js';

/** The largest things that a job accepts. The memory plan reserves room for one of each. */
export interface Limits {
  /** Bytes of one record as written: a line, a FASTA entry, one sequence of a JSON array or of an event table. */
  recordBytes: number;
  /** Events in one sequence. */
  sequenceEvents: number;
  itemBytes: number;
  jsonDepth: number;
}

/** What every step of a job shares. */
export interface Workspace {
  spill: SpillFolder;
  limits: Limits;
  /** Aborts when the job is cancelled, times out or fails elsewhere. Long loops yield to the event loop and check it. */
  signal: AbortSignal;
  /** Of the warnings with one `topic`, a job gives only the first. */
  warn(message: string, topic?: string): void;
  /** On the main thread, how many the job may use. */
  threads?: number;
  /** Set on a worker thread, which has little memory to read with. The main thread reads what is past its limits. */
  isWorker?: boolean;
  /** What a worker thread may hold of a Parquet file. */
  parquetBytes?: number;
}

/** Any refusal of this kind on a worker thread only means that the main thread is to read the split. */
export const tooLargeForWorker = (): SeqmineError => new SeqmineError('limit', 'this is too large for a worker thread');
