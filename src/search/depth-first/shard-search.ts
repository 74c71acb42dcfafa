import type { Arena } from '../../memory/arena.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { Cursor } from '../../trie/cursor.js';
import { readShards, type ShardRun, type ShardSet } from '../../trie/shard-store.js';
import { Block, type Choice } from './block.js';
import { Search, type SearchSettings, type SearchTask, tooLittleMemory, type Visitor } from './search.js';

/** A job's shards and how to search them, as plain data. */
export interface ShardData extends SearchSettings {
  set: ShardSet;
  shardMemory: Uint8Array;
}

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
    this.search = new Search(thread.memory, arena, data);
  }

  /** What it takes apart from the block. */
  static fixedBytes(data: ShardData): number {
    return data.set.largestSpilled + 4 * data.set.depth + 64 + Search.bytesFor(data);
  }

  /** With room for a block of the longest sequence. */
  static leastBytes(data: ShardData): number {
    return ShardSearch.fixedBytes(data) + Block.bytesFor(data.alphabet, 1, data.longest);
  }

  *cursors(run: ShardRun): Generator<Cursor> {
    for (const shard of readShards(run, this.data.shardMemory, this.thread.spill, this.buffer)) {
      yield new Cursor(shard, this.path);
    }
  }

  /** Makes one block of the chosen sequences of all the shards. Returns false if they do not all fit. */
  async load(choice?: Choice): Promise<boolean> {
    const { block } = this.search;
    let fits = true;
    block.clear();
    for (const run of this.data.set.runs) {
      for (const cursor of this.cursors(run)) {
        while (fits && cursor.next()) fits = block.add(cursor, choice);
        if (!fits) break;
        await this.thread.pause();
      }
      if (!fits) break;
    }
    block.seal();
    return fits;
  }

  /** Does a task with a visitor that never fills. */
  async complete(task: SearchTask, visitor: Visitor): Promise<void> {
    this.search.add(task);
    while (!this.search.run(visitor)) await this.thread.pause();
  }
}
