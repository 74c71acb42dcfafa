import { KiB } from '../memory/sizes.js';
import { PatternTree, type TreeState } from '../mining/pattern-tree.js';
import { WHOLE_SEARCH } from '../mining/search.js';
import { Tallier } from '../mining/tallier.js';
import type { Cursor } from '../trie/cursor.js';
import type { ShardRun } from '../trie/shard-store.js';
import { arenaOf, type Lane } from './lane.js';
import { type ShardData, ShardSearch } from './shard-search.js';

export interface TallySettings {
  data: ShardData;
  tree: TreeState;
  maxLength: number;
}

/** A block of this many events stays in the cache, with what the kernels make of it. */
const CACHED_EVENTS = 32 * KiB;

/** Counts a pattern tree over shards in one lane, a block at a time. */
export class TallyStage {
  private readonly lane: Lane;
  private readonly tree: PatternTree;
  private readonly shards: ShardSearch;
  private readonly tallier: Tallier;
  private readonly blockEvents: number;

  constructor(lane: Lane, { data, tree, maxLength }: TallySettings) {
    const arena = arenaOf(lane);
    this.lane = lane;
    this.tree = new PatternTree(tree.words, arena.float64s(tree.counters).fill(0), data.alphabet);
    const childOfStep = arena.int32s(2 * data.alphabet.items);
    this.shards = new ShardSearch(lane, arena, data);
    this.tallier = new Tallier(this.shards.search, this.tree, childOfStep, maxLength);
    // Each block walks the whole tree, so a large tree needs large blocks to be worth the walk.
    this.blockEvents = Math.max(CACHED_EVENTS, tree.counters / 2, tree.nodes * 16);
  }

  /** The most counters that a lane of so many bytes has room for. */
  static mostCounters(laneBytes: number, data: ShardData): number {
    const spare = laneBytes - ShardSearch.leastBytes(data) - 8 * data.alphabet.items - 256;
    return Math.max(0, Math.floor((spare * 0.7) / 8));
  }

  async count(run: ShardRun): Promise<void> {
    for (const cursor of this.shards.cursors(run)) {
      for (let isLeft = this.fill(cursor, cursor.next()); isLeft; isLeft = this.fill(cursor, true)) {
        await this.countBlock();
        await this.lane.pause();
      }
    }
  }

  /** Counts what is left in the block. */
  async countBlock(): Promise<void> {
    const { block } = this.shards.search;
    block.seal();
    await this.shards.complete(WHOLE_SEARCH, this.tallier);
    block.clear();
  }

  /** Only one lane at a time may do this. */
  addTo(totals: Float64Array): void {
    const { sums } = this.tree;
    for (let counter = 0; counter < sums.length; counter++) totals[counter] += sums[counter];
  }

  /** Adds sequences from the cursor's on. Returns true if the block is full before the shard ends. */
  private fill(cursor: Cursor, hasSequence: boolean): boolean {
    const { block } = this.shards.search;
    for (let more = hasSequence; more; more = cursor.next()) {
      if (block.events >= this.blockEvents || !block.add(cursor)) return true;
    }
    return false;
  }
}
