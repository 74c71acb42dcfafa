import type { Capacity } from './capacity.js';
import type { SearchTask } from './depth-first/search.js';
import type { ShardData } from './depth-first/shard-search.js';
import type { PatternSink } from './output/output-buffer.js';
import type { Query } from './query.js';
import type { SampleCounts } from './rounds/candidate-generator.js';
import type { PatternTree, TreeState } from './rounds/pattern-tree.js';

/** The steps that a search over shards is made of. This machine's threads run them, or a cluster's workers. */
export interface SearchExecutor {
  readonly data: ShardData;
  readonly capacity: Capacity;
  /** How often the spilled shards have been read. */
  readonly spillPasses: number;
  /** How many calls of `finish` may be under way at once. */
  readonly concurrency: number;
  /** Grows the tree of candidates from a sample. `counts` takes the share of the sequences that the sample came to. */
  addCandidates(tree: PatternTree, query: Query, rate: number, counts: (rate: number) => SampleCounts): Promise<void>;
  /**
   * The support, in a sample, of the last of the `top` most frequent patterns, or of as many as there is memory for; 0 if
   * fewer reach `least`. Also returns the share of the sequences that the sample came to.
   */
  probe(query: Query, top: number, rate: number, least: number): Promise<{ support: number; rate: number }>;
  /** Counts a tree over all the shards, adding to `sums`, which must be in shared memory. */
  countTree(tree: TreeState, sums: Float64Array, maxLength: number): Promise<void>;
  /**
   * Gathers the sequences that the tasks need into one block and finishes the tasks there. Returns the block's bytes, or
   * undefined, having found nothing, if the sequences do not fit.
   */
  finish(tasks: SearchTask[], query: Query, sink: PatternSink): Promise<number | undefined>;
  /** Reads the shards once, and then gives `work` each group in turn, with only the sequences that it needs. */
  partition?(groups: SearchTask[][], work: (group: number, executor: SearchExecutor) => Promise<void>): Promise<void>;
}
