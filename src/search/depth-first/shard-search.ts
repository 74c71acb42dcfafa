import type { Arena } from '../../memory/arena.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { Cursor } from '../../trie/cursor.js';
import { orderOf } from '../../trie/item-order.js';
import { readShards, type ShardRun, type ShardSet } from '../../trie/shard-store.js';
import { Block } from './block.js';
import type { Sample } from './sample.js';
import { Search, type SearchSettings, tooLittleMemory } from './search.js';
import type { Visitor } from './visitor.js';

/** A job's shards and how to search them, as plain data. */
export interface ShardData extends SearchSettings {
  set: ShardSet;
  shardMemory: Uint8Array;
  /** The shards, which must all be in `shardMemory`, are searched there and not copied to a block. */
  isInPlace?: boolean;
}

/** The same data, with the order of its items in its alphabet if pass 2 found one. */
export function withOrder(data: ShardData): ShardData {
  const order = data.tuning.usesSets && data.set.successors && orderOf(data.set.successors);
  return order ? { ...data, alphabet: { ...data.alphabet, order } } : data;
}

/** What works through shards a block at a time. */
export interface BlockTaker {
  /** A block is full at so many events. */
  readonly blockEvents: number;
  /** The sequences that it takes go to no block. */
  readonly columns?: { add(cursor: Cursor): boolean };
  /** Deals with the block, and clears it. */
  takeBlock(): Promise<void>;
}

/** Sequences between two pauses. */
const SLICE_ROWS = 1 << 14;

/** A search in one thread, over blocks that it fills from the shards. */
export class ShardSearch {
  readonly search: Search;
  private readonly buffer: Uint8Array;
  private readonly path: Int32Array;

  /** Takes all that is left of the arena. */
  constructor(
    private readonly thread: ThreadContext,
    arena: Arena,
    private readonly data: ShardData,
  ) {
    if (arena.free < ShardSearch.leastBytes(data)) throw tooLittleMemory(data);
    this.buffer = arena.bytes(data.set.largestSpilled);
    this.path = arena.int32s(data.set.depth + 1);
    const shards = data.isInPlace
      ? data.set.runs.flatMap((run) => [...readShards(run, data.shardMemory, thread.spill, this.buffer)])
      : undefined;
    this.search = new Search(thread.memory, arena, data, shards);
  }

  /** What it takes apart from the block. */
  static fixedBytes(data: ShardData): number {
    return data.set.largestSpilled + 4 * data.set.depth + 64 + Search.bytesFor(data);
  }

  /** With room for a block of the longest sequence. */
  static leastBytes(data: ShardData): number {
    return ShardSearch.fixedBytes(data) + Block.bytesFor(data.alphabet, 1, data.longest);
  }

  private *cursors(run: ShardRun): Generator<Cursor> {
    for (const shard of readShards(run, this.data.shardMemory, this.thread.spill, this.buffer)) {
      yield new Cursor(shard, this.path);
    }
  }

  /** Makes one block of all the shards' sequences, or of a sample. Returns false if they do not fit. */
  async load(sample?: Sample): Promise<boolean> {
    if (this.data.isInPlace) return true;
    const { block } = this.search;
    let fits = true;
    block.clear();
    for (const run of this.data.set.runs) {
      for (const cursor of this.cursors(run)) {
        while (fits && cursor.next()) fits = block.add(cursor, sample);
        if (!fits) break;
        await this.thread.pause();
      }
      if (!fits) break;
    }
    block.seal();
    return fits;
  }

  /** Adds a run's sequences to one block after another. */
  async stream(run: ShardRun, taker: BlockTaker): Promise<void> {
    for (const cursor of this.cursors(run)) {
      for (let stop = cursor.next() && this.fill(cursor, taker); stop; stop = this.fill(cursor, taker)) {
        if (stop === 'full') await taker.takeBlock();
        await this.thread.pause();
      }
    }
  }

  /** Adds sequences from the cursor's on. Returns why it stopped, unless the shard has ended. */
  private fill(cursor: Cursor, { blockEvents, columns }: BlockTaker): 'full' | 'slice' | false {
    const { block } = this.search;
    for (let rows = 0; rows < SLICE_ROWS; rows++) {
      if (!columns?.add(cursor) && (block.events >= blockEvents || !block.add(cursor))) return 'full';
      if (!cursor.next()) return false;
    }
    return 'slice';
  }

  /** Searches the whole block with a visitor that never fills. */
  async complete(visitor: Visitor): Promise<void> {
    this.search.add(this.search.whole);
    while (!this.search.run(visitor)) await this.thread.pause();
  }
}
