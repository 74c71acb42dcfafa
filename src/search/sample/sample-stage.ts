import type { StageContext } from '../../parallel/stage.js';
import { KiB } from '../../runtime/sizes.js';
import { Cursor } from '../../trie/cursor.js';
import { FlatBuilder } from '../../trie/flat-builder.js';
import { Sample } from '../../trie/sample.js';
import { readShards, type ShardRange, type ShardSet, ShardWriter } from '../../trie/shard-store.js';
import type { ShardData } from '../depth-first/shard-search.js';

export interface SampleSettings {
  data: ShardData;
  rate: number;
}

/** A thinner sample is taken from only the first shards of each range, so that the others are not read. */
const LEAST_SHARD_RATE = 1 / 32;
const LARGEST_SHARD = 128 * KiB;

/** One thread's part in a pass that stores a share of the sequences as shards of their own. */
export class SampleStage {
  static readonly id = 'sample';
  private readonly sample: Sample;
  private readonly buffer: Uint8Array;
  private readonly path: Int32Array;
  private readonly steps: Int32Array;
  private readonly writer: ShardWriter;
  private readonly builder: FlatBuilder;

  constructor(
    private readonly context: StageContext,
    private readonly settings: SampleSettings,
  ) {
    const { thread, arena } = context;
    const { alphabet, longest, set, shardMemory } = settings.data;
    this.sample = new Sample(settings.rate);
    this.buffer = arena.bytes(set.largestSpilled);
    this.path = arena.int32s(set.depth + 1);
    this.steps = arena.int32s(longest);
    this.writer = new ShardWriter(shardMemory, thread.spill);
    const bytes = Math.max(FlatBuilder.bytesFor(alphabet, longest), Math.min(LARGEST_SHARD, arena.free >> 4));
    this.builder = new FlatBuilder(thread.memory, arena.bytes(bytes), alphabet, (shard) => this.writer.add(shard));
  }

  async draw(ranges: ShardRange[]): Promise<void> {
    const { sample, steps, builder } = this;
    const { thread } = this.context;
    const { data, rate } = this.settings;
    const shardRate = Math.max(rate, LEAST_SHARD_RATE);
    for (const range of ranges) {
      let owed = rate * (range.end - range.start);
      for (const shard of readShards(range, data.shardMemory, thread.spill, this.buffer)) {
        sample.rate = Math.min(shardRate, owed / shard.bytes.length);
        for (const cursor = new Cursor(shard, this.path); cursor.nextOf(sample); ) {
          cursor.copySteps(steps, 0);
          builder.add(steps, 0, cursor.length, cursor.weight);
        }
        await thread.pause();
        owed -= sample.rate * shard.bytes.length;
        if (sample.rate < shardRate || owed <= 0) break;
      }
    }
  }

  end(): ShardSet {
    this.builder.flush();
    this.writer.close();
    return this.writer.set;
  }
}
