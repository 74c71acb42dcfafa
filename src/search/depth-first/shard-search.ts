import type { Arena } from '../../memory/arena.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { orderOf } from '../../trie/item-order.js';
import { type FlatRows, RowReader } from '../../trie/row-reader.js';
import type { Shard } from '../../trie/shard.js';
import { readShards, type ShardMemory, type ShardRange, type ShardSet } from '../../trie/shard-store.js';
import { Block } from './block.js';
import { Search, type SearchSettings, tooLittleMemory } from './search.js';
import type { Visitor } from './visitor.js';

/** A job's shards and how to search them, as plain data. */
export interface ShardData extends SearchSettings {
  set: ShardSet;
  shardMemory: ShardMemory;
  /** The shards, which must all be in `shardMemory`, are searched there and not copied to a block. */
  isInPlace?: boolean;
}

/** The same data, with the order of its items in its alphabet if pass 2 found one. */
export function withOrder(data: ShardData): ShardData {
  const found = data.tuning.usesSets && data.set.successors ? orderOf(data.set.successors) : undefined;
  const { order = found, rarestFirst, ...others } = data.alphabet;
  return { ...data, alphabet: order ? { ...others, order, rarestFirst } : others };
}

/** What works through shards a block at a time. */
export interface BlockTaker {
  /** A block is full at so many events. */
  readonly blockEvents: number;
  /** The sequences that it takes go to no block. */
  readonly rowCounter?: { add(rows: FlatRows): boolean };
  /** Deals with the block, and clears it. */
  takeBlock(): Promise<void>;
}

/** Bytes of rows between two pauses. */
const SLICE_BYTES = 1 << 18;

/** A search in one thread, over blocks that it fills from the shards. */
export class ShardSearch {
  readonly search: Search;
  private readonly buffer: Uint8Array;
  private readonly reader: RowReader;
  private sliceBytesLeft = SLICE_BYTES;

  /** Takes all that is left of the arena. */
  constructor(
    private readonly thread: ThreadContext,
    arena: Arena,
    private readonly data: ShardData,
  ) {
    if (arena.free < ShardSearch.leastBytes(data)) throw tooLittleMemory(data);
    this.buffer = arena.bytes(data.set.largestSpilled);
    this.reader = new RowReader(thread.memory, arena, data);
    const shards = data.isInPlace ? [...this.shardsOf(data.set.ranges)] : undefined;
    const { rows, events } = data.set;
    const neededBytes = Math.max(Block.bytesFor(data.alphabet, rows, events), Block.leastBytes(data));
    const spareBytes = shards ? 0 : arena.free - Search.bytesFor(data) - neededBytes;
    this.search = new Search(thread.memory, arena, data, spareBytes, shards);
  }

  /** What it takes apart from the block. */
  static fixedBytes(data: ShardData): number {
    return data.set.largestSpilled + 16 + RowReader.bytesFor(data) + Search.bytesFor(data);
  }

  /** With room for a block of the longest sequence. */
  static leastBytes(data: ShardData): number {
    return ShardSearch.fixedBytes(data) + Block.leastBytes(data);
  }

  private *shardsOf(ranges: ShardRange[]): Generator<Shard> {
    for (const range of ranges) yield* readShards(range, this.data.shardMemory, this.thread.spill, this.buffer);
  }

  /** Makes one block of all the shards' sequences, which must fit. */
  async load(): Promise<Search> {
    const { search, data } = this;
    if (data.isInPlace) return search;
    const takeBlock = (): Promise<void> => Promise.reject(tooLittleMemory(data));
    search.block.clear();
    await this.stream(data.set.ranges, { blockEvents: Number.POSITIVE_INFINITY, takeBlock });
    search.block.seal();
    await this.thread.pause();
    return search;
  }

  /** Adds the ranges' sequences to one block after another. */
  async stream(ranges: ShardRange[], taker: BlockTaker): Promise<void> {
    for (const shard of this.shardsOf(ranges)) {
      for (const rows of this.reader.pieces(shard)) {
        while (rows.from < rows.to) {
          const { from } = rows;
          if (!this.take(rows, taker)) await taker.takeBlock();
          if (this.endsSlice(rows.from - from)) await this.thread.pause();
        }
      }
    }
  }

  /** Hands on some of the rows. Returns false if the block is too full for that. */
  private take(rows: FlatRows, { blockEvents, rowCounter }: BlockTaker): boolean {
    const { block } = this.search;
    if (rowCounter?.add(rows)) return true;
    return block.add(rows, rowCounter ? Math.min(blockEvents, block.events + 1) : blockEvents);
  }

  private endsSlice(bytes: number): boolean {
    this.sliceBytesLeft -= bytes;
    if (this.sliceBytesLeft > 0) return false;
    this.sliceBytesLeft = SLICE_BYTES;
    return true;
  }

  /** Searches the whole block with a visitor that never fills. */
  async complete(visitor: Visitor): Promise<void> {
    this.search.add(this.search.whole);
    while (!this.search.run(visitor)) await this.thread.pause();
  }
}
