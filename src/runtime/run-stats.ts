export type Phase = 'prepare' | 'count' | 'build' | 'mine' | 'write';

/** The work of a run on a cluster. Seconds of tasks are a worker's, from taking the task to storing its result. */
export interface ClusterStats {
  /** Those that did any task. */
  workers: number;
  /** By kind. `reused` were found finished, as after a restart; they count with the time that they took then. */
  tasks: Record<string, { count: number; reused: number; seconds: number; longestSeconds: number }>;
  /** What the workers wrote to the work folder. */
  bytesWritten: number;
  /** The time in which the coordinator was busy, rather than waiting. */
  coordinatorSeconds: number;
}

/** What a run has found out so far. It is filled in as the run goes, so a failed run has figures too. */
export interface RunStats {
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
  cluster?: ClusterStats;
}
