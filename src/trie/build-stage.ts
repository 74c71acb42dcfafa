import { Dictionary, type DictionaryState } from '../counts/dictionary.js';
import type { Batch } from '../formats/batch.js';
import type { ParseSettings } from '../formats/dataset.js';
import { ReadingStage } from '../parallel/reading-stage.js';
import type { StageContext } from '../parallel/stage.js';
import { type BuilderSettings, pathLength, TrieBuilder } from './builder.js';
import { SequenceEncoder } from './encoder.js';
import { ReachWriter } from './reach.js';
import { type ShardSet, ShardWriter } from './shard-store.js';
import { TrieSupports } from './supports.js';

export interface BuildSettings extends BuilderSettings {
  parse: ParseSettings;
  dictionary: DictionaryState;
  shardMemory: Uint8Array;
}

export interface Built {
  set: ShardSet;
  /** The items' supports in these shards, or undefined if the input cannot be what pass 1 read. */
  supports: Float64Array | undefined;
}

/** Pass 2 in one thread. */
export class BuildStage extends ReadingStage {
  static readonly id = 'build';
  private readonly writer: ShardWriter;
  private readonly supports: TrieSupports;
  private readonly builder: TrieBuilder;
  private readonly encoder: SequenceEncoder;
  private isAsCounted = true;

  constructor({ thread, arena }: StageContext, settings: BuildSettings) {
    super(settings.parse);
    this.writer = new ShardWriter(settings.shardMemory, thread.spill);
    this.supports = new TrieSupports(arena, settings.alphabet.items, arena.int32s(pathLength(settings)));
    const reach = settings.timeLimits && new ReachWriter(arena, settings);
    this.builder = new TrieBuilder(arena, settings, (shard) => {
      this.supports.add(shard);
      this.writer.add(shard);
    });
    this.encoder = new SequenceEncoder(new Dictionary(settings.dictionary), settings, this.builder, reach);
  }

  end(): Built {
    this.builder.flush();
    this.writer.close();
    // A copy, since sending a view to another thread would copy the thread's whole memory.
    return { set: this.writer.set, supports: this.isAsCounted ? this.supports.support.slice(0, -1) : undefined };
  }

  protected consume(batch: Batch): void {
    this.isAsCounted &&= this.encoder.add(batch);
  }
}
