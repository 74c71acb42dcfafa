import type { StageContext } from '../../parallel/stage.js';
import { KiB } from '../../runtime/sizes.js';
import { hasLimits } from '../../trie/shard.js';
import type { ShardRange } from '../../trie/shard-store.js';
import { type BlockTaker, type ShardData, ShardSearch } from '../depth-first/shard-search.js';
import { PatternTree, type TreeState } from './pattern-tree.js';
import { type RowCounter, rowCounterFor } from './row-counter.js';
import { TreeCounter } from './tree-counter.js';

export interface TreeCountSettings {
  data: ShardData;
  tree: TreeState;
  maxLength: number;
}

/** A block of this many events stays in the cache, with what the kernels make of it. */
const CACHED_EVENTS = 32 * KiB;
/** The first block, which tells whether a row counter costs less. */
const TRIAL_EVENTS = 128 * KiB;
/** The most that a row counter takes of the memory that blocks can spare. */
const ROW_COUNTER_SHARE = 0.8;

/** Counts a pattern tree over shards in one thread, a block at a time, or in a row counter while that costs less than the first block did. */
export class TreeCountStage implements BlockTaker {
  static readonly id = 'tree count';
  private readonly tree: PatternTree;
  private readonly shards: ShardSearch;
  private readonly counter: TreeCounter;
  private readonly mostEvents: number;
  /** The row counter, while it waits for the first block's cost, and while it is in use. */
  private untried: RowCounter | undefined;
  private chosen: RowCounter | undefined;
  private blockRowWork = Number.POSITIVE_INFINITY;

  constructor({ thread, arena }: StageContext, { data, tree, maxLength }: TreeCountSettings) {
    this.tree = new PatternTree(tree.words, arena.float64s(tree.counters).fill(0), data.alphabet);
    const childOfStep = arena.int32s(2 * data.alphabet.items);
    const mostBytes = Math.floor((arena.free - ShardSearch.leastBytes(data)) * ROW_COUNTER_SHARE);
    const rowCounter = data.prefix?.length
      ? undefined
      : rowCounterFor(thread.memory, arena, this.tree, data.alphabet, mostBytes);
    if (data.tuning.rowCounters === 'always') this.chosen = rowCounter;
    else this.untried = rowCounter;
    this.shards = new ShardSearch(thread, arena, data);
    this.shards.search.block.leaveRoom();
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

  get rowCounter(): RowCounter | undefined {
    if (this.chosen && this.chosen.rowWork > this.blockRowWork) {
      this.chosen.count();
      this.chosen = undefined;
    }
    return this.chosen;
  }

  count(ranges: ShardRange[]): Promise<void> {
    return this.shards.stream(ranges, this);
  }

  /** Counts the sequences that it still holds. */
  end(): Promise<void> {
    this.chosen?.count();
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
    if (this.untried) {
      [this.chosen, this.untried] = [this.untried, undefined];
      this.blockRowWork = search.work / search.block.rows;
    }
    search.block.clear();
  }
}
