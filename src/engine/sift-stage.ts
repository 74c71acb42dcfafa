import { Holders } from '../mining/choices.js';
import type { Task } from '../mining/search.js';
import { TrieBuilder } from '../trie/builder.js';
import { Cursor } from '../trie/cursor.js';
import { readShards, type ShardRun, type ShardSet, ShardWriter } from '../trie/shard-store.js';
import { arenaOf, type Lane } from './lane.js';
import type { ShardData } from './shard-search.js';

export interface SiftSettings {
  data: ShardData;
  groups: Task[][];
}

/** Copies, in one pass, the sequences that each group of tasks needs to spilled shards of that group's own. */
export class SiftStage {
  private readonly lane: Lane;
  private readonly data: ShardData;
  private readonly holders: Holders;
  private readonly buffer: Uint8Array;
  private readonly path: Int32Array;
  private readonly steps: Int32Array;
  private readonly writers: ShardWriter[];
  private readonly builders: TrieBuilder[];

  constructor(lane: Lane, { data, groups }: SiftSettings) {
    const { alphabet, longest, set } = data;
    const arena = arenaOf(lane);
    this.lane = lane;
    this.data = data;
    this.holders = new Holders(groups, alphabet.items);
    this.buffer = arena.bytes(set.largestSpilled);
    this.path = arena.int32s(set.depth + 1);
    this.steps = arena.int32s(longest);
    const bytes = (arena.free / groups.length) & ~15;
    // Shared memory that is full from the start, so that every shard spills.
    this.writers = groups.map(() => new ShardWriter(new Uint8Array(4), lane.spill));
    this.builders = this.writers.map(
      (writer) => new TrieBuilder(arena.split(bytes), { alphabet, longest, depth: 0 }, (shard) => writer.add(shard)),
    );
  }

  /** The most groups that a lane of so many bytes can sift at once. */
  static mostGroups(laneBytes: number, { alphabet, longest, set }: ShardData): number {
    const free = laneBytes - set.largestSpilled - 4 * (set.depth + longest) - 64;
    return Math.min(Holders.MOST_GROUPS, Math.floor(free / (12 * longest + 6 * alphabet.items + 1024)));
  }

  async sift(run: ShardRun): Promise<void> {
    for (const shard of readShards(run, this.data.shardMemory, this.lane.spill, this.buffer)) {
      for (const cursor = new Cursor(shard, this.path); cursor.next(); ) this.deal(cursor);
      await this.lane.pause();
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
    for (let groups = this.holders.groupsOf(steps, 0, length); groups !== 0; groups &= groups - 1) {
      const builder = this.builders[31 - Math.clz32(groups & -groups)];
      const { symbols, events } = builder.rows;
      for (let at = 0; at < length; at++) symbols[events + at] = steps[at] >> narrow;
      builder.commit(length, weight);
    }
  }
}
