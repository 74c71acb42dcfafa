import { Dictionary, type DictionaryState } from '../counts/dictionary.js';
import type { Batch } from '../formats/batch.js';
import type { ParseSettings } from '../formats/dataset.js';
import { eachGroup } from '../formats/groups/grouping.js';
import { ReadingStage } from '../parallel/reading-stage.js';
import type { StageContext } from '../parallel/stage.js';
import { type BuilderSettings, pathLength, TrieBuilder } from './builder.js';
import { SequenceEncoder } from './encoder.js';
import { SuccessorFinder } from './item-order.js';
import { ReachWriter } from './reach.js';
import { type ShardSet, ShardWriter } from './shard-store.js';
import { TrieSupports } from './supports.js';

export interface BuildSettings extends BuilderSettings {
  parse: ParseSettings;
  dictionary: DictionaryState;
  shardMemory: Uint8Array;
}

export interface BuiltShards {
  set: ShardSet;
  sequences: number;
  /** The items' supports in these shards, or undefined if the input cannot be what pass 1 read. */
  supports: Float64Array | undefined;
}

/** Makes one group's shards in one thread. */
class GroupBuilder {
  private readonly writer: ShardWriter;
  private readonly supports: TrieSupports;
  private readonly finder: SuccessorFinder;
  private readonly builder: TrieBuilder;
  private readonly encoder: SequenceEncoder;
  private sequences = 0;
  private isAsCounted = true;

  constructor({ thread, arena }: StageContext, settings: BuildSettings) {
    this.writer = new ShardWriter(settings.shardMemory, thread.spill);
    const path = arena.int32s(pathLength(settings));
    this.supports = new TrieSupports(arena, settings.alphabet.items, path);
    this.finder = new SuccessorFinder(settings.alphabet, path);
    const reach = settings.timeLimits && new ReachWriter(arena, settings);
    this.builder = new TrieBuilder(arena, settings, (shard) => {
      this.supports.add(shard);
      this.finder.add(shard);
      this.writer.add(shard);
    });
    this.encoder = new SequenceEncoder(new Dictionary(settings.dictionary), settings, this.builder, reach);
  }

  end(): BuiltShards {
    this.builder.flush();
    this.writer.close();
    // A copy, since sending a view to another thread would copy the thread's whole memory.
    const supports = this.isAsCounted ? this.supports.support.slice(0, -1) : undefined;
    return { set: { ...this.writer.set, successors: this.finder.successors }, sequences: this.sequences, supports };
  }

  add(batch: Batch): void {
    this.sequences += batch.sequences;
    this.isAsCounted &&= this.encoder.add(batch);
  }
}

/** Pass 2 in one thread, for each group of the reading. */
export class BuildStage extends ReadingStage {
  static readonly id = 'build';
  private readonly builders: GroupBuilder[];

  constructor(context: StageContext, settings: BuildSettings) {
    super(settings.parse, context.thread);
    const { arena } = context;
    this.builders = eachGroup(
      settings.parse.grouping,
      (left) => new GroupBuilder({ ...context, arena: arena.split(arena.free / left) }, settings),
    );
  }

  end(): BuiltShards[] {
    return this.builders.map((builder) => builder.end());
  }

  protected consume(batch: Batch, group: number): void {
    this.builders[group].add(batch);
  }
}
