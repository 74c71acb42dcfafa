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

/** What a run took from its cache, and gave to it. */
export interface CacheStats {
  /** The inputs that came from the cache, and so were not read. */
  inputs: number;
  /** The bytes of those inputs, as they are stored at their source. */
  bytes: number;
  /** The inputs that were read, and are in the cache now. */
  added: number;
}

/** One group of a comparison. */
export interface GroupStats {
  /** The number of its sequences. */
  sequences: number;
  /** Its threshold, as a number of sequences. */
  minCount: number;
}

/** What a summary was chosen on. */
export interface SummaryStats {
  /** The share of the events that repeat the one before them. A run of those is read as one event. */
  repeats: number;
  /** The share of the data that the sample has: 1 if the data is small. */
  sampled: number;
}

/** What a run has found out so far. It is filled in as the run goes, so a failed run has figures too. */
export interface RunStats {
  /** The formats of the inputs. */
  formats?: string[];
  /** The number of sequences in the data. */
  sequences?: number;
  /** The number of events in the data. An event is one item of one itemset. */
  events?: number;
  /** The number of different items. */
  distinctItems?: number;
  /** The number of items that reach the threshold. */
  frequentItems?: number;
  /** The threshold, as a number of sequences. */
  minCount?: number;
  /** Of `compare`: each group's size and threshold, and the number of patterns that reached either threshold. */
  groups?: { target: GroupStats; rest: GroupStats; tried: number };
  /** Of `summarize`: how common runs are, and the size of the sample. */
  summary?: SummaryStats;
  /** Records that were skipped under `maxBadRecords`. */
  badRecords?: number;
  /** Rows of an event table with an empty id, item or time. */
  incompleteRows?: number;
  /** The sequences that `having`, `lacking`, `whereAny` or `from` left out. `sequences` does not count them. */
  leftOut?: number;
  /** With a limit in time or `durations`: whether durations are in seconds, or in the data's own unknown unit. */
  timeUnit?: 'seconds' | 'own';
  /** `depth` is the deepest of the shards'. */
  trie?: { depth: number; nodes: number; bytes: number; shards: number };
  /** Passes over the spilled shards. */
  spillPasses?: number;
  /** The number of patterns in the result. */
  patterns?: number;
  /** The threads that did any work. */
  threads?: number;
  /** With `cache`: what came from it. */
  cache?: CacheStats;
  /** On a cluster: the tasks, and what they took. */
  cluster?: ClusterStats;
  /** With `checkpoint`: the tasks, how many an earlier run had done, and what they stored. */
  checkpoint?: Pick<ClusterStats, 'tasks' | 'bytesWritten'>;
}
