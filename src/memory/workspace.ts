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
  warn(message: string): void;
}
