import type { StageContext } from '../../parallel/stage.js';
import { KiB } from '../../runtime/sizes.js';
import { hasLimits } from '../../trie/shard.js';
import type { ShardRun } from '../../trie/shard-store.js';
import { type BlockTaker, type ShardData, ShardSearch } from '../depth-first/shard-search.js';
import { ColumnCounter } from './column-counter.js';
import { PatternTree, type TreeState } from './pattern-tree.js';
import { TreeCounter } from './tree-counter.js';

export interface TreeCountSettings {
  data: ShardData;
  tree: TreeState;
  maxLength: number;
}

/** A block of this many events stays in the cache, with what the kernels make of it. */
const CACHED_EVENTS = 32 * KiB;
/** The set kernel's first block, which tells whether columns cost less. */
const TRIAL_EVENTS = 256 * KiB;

/** Counts a pattern tree over shards in one thread, a block at a time, or in columns if the first block shows those to win. */
export class TreeCountStage implements BlockTaker {
  static readonly id = 'tree count';
  private readonly tree: PatternTree;
  private readonly shards: ShardSearch;
  private readonly counter: TreeCounter;
  private readonly mostEvents: number;
  /** The column counter, while it waits for the first block's cost, and once it has been chosen. */
  private untried: ColumnCounter | undefined;
  columns: ColumnCounter | undefined;

  constructor({ thread, arena }: StageContext, { data, tree, maxLength }: TreeCountSettings) {
    this.tree = new PatternTree(tree.words, arena.float64s(tree.counters).fill(0), data.alphabet);
    const childOfStep = arena.int32s(2 * data.alphabet.items);
    const columnBytes = data.prefix?.length ? undefined : ColumnCounter.bytesFor(this.tree, data.alphabet);
    if (columnBytes !== undefined && columnBytes <= (arena.free - ShardSearch.leastBytes(data)) / 3) {
      const columns = new ColumnCounter(thread.memory, arena, this.tree, data.alphabet);
      if (data.tuning.columns === 'always') this.columns = columns;
      else this.untried = columns;
    }
    this.shards = new ShardSearch(thread, arena, data);
    this.counter = new TreeCounter(this.shards.search, this.tree, childOfStep, maxLength, hasLimits(data.alphabet));
    // Each block walks the whole tree, so a large tree needs large blocks to be worth the walk.
    // The set kernel merges more rows the more it has.
    this.mostEvents = data.alphabet.order
      ? Number.POSITIVE_INFINITY
      : Math.max(CACHED_EVENTS, tree.counters / 2, tree.nodes * 16);
  }

  /** The most counters that a thread of so many bytes has room for. */
  static mostCounters(threadBytes: number, data: ShardData): number {
    const spare = threadBytes - ShardSearch.leastBytes(data) - 8 * data.alphabet.items - 256;
    return Math.max(0, Math.floor((spare * 0.7) / 8));
  }

  get blockEvents(): number {
    return this.untried ? Math.min(this.mostEvents, TRIAL_EVENTS) : this.mostEvents;
  }

  count(runs: ShardRun[]): Promise<void> {
    return this.shards.stream(runs, this);
  }

  /** Counts the sequences that it still holds. */
  end(): Promise<void> {
    this.columns?.count();
    return this.takeBlock();
  }

  /** Only one thread at a time may do this for these counters. */
  addTo(totals: Float64Array, from: number, to: number): void {
    const { sums } = this.tree;
    for (let counter = from, end = Math.min(to, sums.length); counter < end; counter++)
      totals[counter] += sums[counter];
  }

  async takeBlock(): Promise<void> {
    const { search } = this.shards;
    search.block.seal();
    await this.shards.complete(this.counter);
    if (this.untried && this.untried.rowWork * search.block.rows < search.work) this.columns = this.untried;
    this.untried = undefined;
    search.block.clear();
  }
}
