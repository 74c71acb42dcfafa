import type { Phase, RunStats } from '../runtime/run-stats.js';
import type { Budget } from './budget.js';
import type { Workspace } from './workspace.js';

/** A running job, as the folders below `job` see it. */
export interface JobContext extends Workspace {
  budget: Budget;
  /** Its memory and threads serve one task after another. */
  isReused?: boolean;
  stats: RunStats;
  /** Cheap enough to call often. A new phase ends the one before it. `done` counts bytes when reading, else patterns. */
  progress(phase: Phase, done: number, total?: number): void;
  /** Tells about how much of the phase is done, from 0 to 1, where there is no total to tell it, and the time left. */
  estimate?(share: number, etaSeconds?: number): void;
}
