import type { Pool } from '../parallel/pool.js';
import type { Capacity } from './capacity.js';
import type { OnShare } from './depth-first/estimate.js';
import type { ShardData } from './depth-first/shard-search.js';
import type { SearchTask } from './depth-first/visitor.js';
import type { PatternSink } from './output/output-buffer.js';
import type { Branch } from './projections/projection-writer.js';
import type { Query } from './query.js';
import type { PatternTree, TreeState } from './rounds/pattern-tree.js';
import type { Sampled } from './sample/sampled.js';

/** A search task, and the executor in whose data it is done: in a block, or in place. */
export interface SearchPiece {
  executor: SearchExecutor;
  task: SearchTask;
  isInPlace?: boolean;
}

/** Work that interrupts a search now and then. It needs the calling thread's arena, and may draw a sample. */
export interface Interlude {
  readonly isDue: boolean;
  run(): Promise<void>;
}

/** What an executor adds whose steps are stored, so that a later run can take them up. */
export interface SearchStorage {
  /** What the steps that were found done had taken. */
  readonly reusedSeconds: number;
  /** Gives a tree the candidates that it had in an earlier run, or else has `grow` add them. */
  growTree(tree: PatternTree, query: Query, grow: () => Promise<void>): Promise<void>;
  /** Sends the patterns that `finish` has only stored. */
  sendStored(sink: PatternSink): Promise<void>;
}

/** The steps that a search over shards is made of. This machine's threads run them, or a cluster's workers. */
export interface SearchExecutor {
  /** This machine's threads. */
  readonly pool: Pool;
  /** The number of a cluster's workers. */
  readonly workers?: number;
  readonly storage?: SearchStorage;
  readonly data: ShardData;
  readonly capacity: Capacity;
  /** How often its spilled shards have been read. */
  readonly spillPasses: number;
  /** About this share of the sequences, or less, so that a block holds it and `spareBytes` of the arena stay free. */
  sample(rate: number, spareBytes: number): Promise<Sampled>;
  /** Counts a tree over all the shards, adding to `sums`, which must be in shared memory. */
  countTree(tree: TreeState, sums: Float64Array, maxLength: number, onShare?: OnShare): Promise<void>;
  /**
   * Reads the shards once, stores each branch's projection, and returns an executor for each. With `inMemory` they take what is
   * free of the shards' memory before they spill, and only `borrow` gives that back.
   */
  project(branches: Branch[], cutsRows: boolean, inMemory?: boolean): Promise<SearchExecutor[]>;
  /** What is free of the shards' memory, if projections can use it. All that they take is free again at the end. */
  borrow?(): Disposable & { bytes: number };
  /** Does search tasks depth first, in this executor's data or in projections that it made. Each must fit. */
  finish(
    pieces: SearchPiece[],
    query: Query,
    sink: PatternSink,
    onShare: OnShare,
    interlude?: Interlude,
  ): Promise<void>;
  /** Frees the disk that a stored projection takes. */
  remove(): void;
}
