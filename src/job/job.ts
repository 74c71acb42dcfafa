import type { Budget } from '../memory/budget.js';
import type { Workspace } from '../memory/workspace.js';

export type Phase = 'prepare' | 'count' | 'build' | 'mine' | 'write';

/** What a run has found out so far. The stages fill it in as they go, so a failed run has figures too. */
export interface Figures {
  formats?: string[];
  sequences?: number;
  events?: number;
  distinctItems?: number;
  frequentItems?: number;
  minCount?: number;
  badRecords?: number;
  incompleteRows?: number;
  /** `depth` is the deepest of the shards'. */
  trie?: { depth: number; nodes: number; bytes: number; shards: number };
  spillPasses?: number;
  patterns?: number;
  /** The threads that did any work. */
  threads?: number;
}

/** A running job, as its stages see it. */
export interface Job extends Workspace {
  budget: Budget;
  figures: Figures;
  /** Cheap enough to call often. A new phase ends the one before it. `done` counts bytes when reading, else patterns. */
  progress(phase: Phase, done: number, total?: number): void;
}
