import type { StageContext } from '../../parallel/stage.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { TrieBuilder } from '../../trie/builder.js';
import { Cursor } from '../../trie/cursor.js';
import { readShards, type ShardRun, type ShardSet, ShardWriter } from '../../trie/shard-store.js';
import { PrefixFilter } from '../depth-first/choices.js';
import type { SearchTask } from '../depth-first/search.js';
import type { ShardData } from '../depth-first/shard-search.js';

export interface PartitionSettings {
  data: ShardData;
  groups: SearchTask[][];
}

/** Copies, in one pass, the sequences that each group of tasks needs to spilled shards of that group's own. */
export class PartitionStage {
  static readonly id = 'partition';
  private readonly data: ShardData;
  private readonly filter: PrefixFilter;
  private readonly buffer: Uint8Array;
  private readonly path: Int32Array;
  private readonly steps: Int32Array;
  private readonly writers: ShardWriter[];
  private readonly builders: TrieBuilder[];

  private readonly thread: ThreadContext;

  constructor({ thread, arena }: StageContext, { data, groups }: PartitionSettings) {
    this.thread = thread;
    const { alphabet, longest, set } = data;
    this.data = data;
    this.filter = new PrefixFilter(groups, alphabet.items);
    this.buffer = arena.bytes(set.largestSpilled);
    this.path = arena.int32s(set.depth + 1);
    this.steps = arena.int32s(longest);
    const bytes = (arena.free / groups.length) & ~15;
    // Shared memory that is full from the start, so that every shard spills.
    this.writers = groups.map(() => new ShardWriter(new Uint8Array(4), thread.spill));
    this.builders = this.writers.map(
      (writer) => new TrieBuilder(arena.split(bytes), { alphabet, longest, depth: 0 }, (shard) => writer.add(shard)),
    );
  }

  /** The most groups that a thread of so many bytes can partition at once. */
  static mostGroups(threadBytes: number, { alphabet, longest, set }: ShardData): number {
    const free = threadBytes - set.largestSpilled - 4 * (set.depth + longest) - 64;
    return Math.min(PrefixFilter.MOST_GROUPS, Math.floor(free / (12 * longest + 6 * alphabet.items + 1024)));
  }

  async partition(run: ShardRun): Promise<void> {
    for (const shard of readShards(run, this.data.shardMemory, this.thread.spill, this.buffer)) {
      for (const cursor = new Cursor(shard, this.path); cursor.next(); ) this.deal(cursor);
      await this.thread.pause();
    }
  }

  end(): ShardSet[] {
    for (const builder of this.builders) builder.flush();
    for (const writer of this.writers) writer.close();
    return this.writers.map(({ set }) => set);
  }

  private deal(cursor: Cursor): void {
    const { steps } = this;
    const { length, weight } = cursor;
    const narrow = 1 - cursor.shard.header.shift;
    cursor.copySteps(steps, 0);
    for (let groups = this.filter.groupsOf(steps, 0, length); groups !== 0; groups &= groups - 1) {
      const builder = this.builders[31 - Math.clz32(groups & -groups)];
      const { symbols, events } = builder.rows;
      for (let at = 0; at < length; at++) symbols[events + at] = steps[at] >> narrow;
      builder.commit(length, weight);
    }
  }
}
