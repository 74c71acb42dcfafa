import type { Budget } from '../memory/budget.js';
import type { Workspace } from '../memory/workspace.js';

export type Phase = 'prepare' | 'count' | 'build' | 'mine' | 'write';

/** The work of a run on a cluster. Seconds of tasks are a worker's, from taking the task to storing its result. */
export interface ClusterFigures {
  /** Those that did any task. */
  workers: number;
  /** By kind. `reused` were found finished, as after a restart; they count with the time that they took then. */
  tasks: Record<string, { count: number; reused: number; seconds: number; longestSeconds: number }>;
  /** What the workers wrote to the work folder. */
  bytesWritten: number;
  /** The time in which the coordinator was busy, rather than waiting. */
  coordinatorSeconds: number;
}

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
  cluster?: ClusterFigures;
}

/** A running job, as its stages see it. */
export interface Job extends Workspace {
  budget: Budget;
  figures: Figures;
  /** Cheap enough to call often. A new phase ends the one before it. `done` counts bytes when reading, else patterns. */
  progress(phase: Phase, done: number, total?: number): void;
}
