import { Dictionary, type DictionaryState } from '../counts/dictionary.js';
import { ItemFinder } from '../counts/item-finder.js';
import type { Batch } from '../formats/batch.js';
import { totalWeight } from '../formats/batch.js';
import type { Chunk, ParsedChunk, ParseSettings } from '../formats/dataset.js';
import { eachGroup } from '../formats/groups/grouping.js';
import { ReadingStage } from '../parallel/reading-stage.js';
import type { StageContext } from '../parallel/stage.js';
import { MiB } from '../runtime/sizes.js';
import { type BuilderSettings, TrieBuilder } from './builder.js';
import { SequenceEncoder } from './encoder.js';
import { FlatBuilder } from './flat-builder.js';
import { SuccessorFinder } from './item-order.js';
import { MergeTrial } from './merge-trial.js';
import { PackedCopier } from './packed-copier.js';
import { ReachWriter } from './reach.js';
import { hasLimits, type Shard } from './shard.js';
import { type ShardMemory, type ShardSet, ShardWriter } from './shard-store.js';
import { Supports } from './supports.js';

export interface BuildSettings extends BuilderSettings {
  parse: ParseSettings;
  dictionary: DictionaryState;
  shardMemory: ShardMemory;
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
  private readonly supports: Supports;
  private readonly finder: SuccessorFinder;
  private readonly builder: TrieBuilder;
  /** It takes the sequences of single items, while the trial finds that the trie merges little. */
  private readonly flat: FlatBuilder | undefined;
  private readonly trial = new MergeTrial();
  private readonly encoder: SequenceEncoder;
  private readonly copier: PackedCopier | undefined;
  private sequences = 0;
  private isAsCounted = true;

  constructor({ thread, arena }: StageContext, settings: BuildSettings) {
    this.writer = new ShardWriter(settings.shardMemory, thread.spill);
    this.supports = new Supports(arena, settings.alphabet.items);
    this.finder = new SuccessorFinder(settings.alphabet);
    const reach = settings.alphabet.reach && new ReachWriter(arena, settings);
    const shared = new Dictionary(settings.dictionary);
    const dictionary = shared.copyTo(arena, arena.free >> 4) ?? shared;
    const keep = (shard: Shard): void => {
      this.finder.add(shard);
      this.writer.add(shard);
    };
    const { alphabet, longest, depth } = settings;
    const flatBytes = Math.min(MiB, arena.free >> 4) & ~15;
    // Limits need blanks or reaches, and a depth that was asked for is kept.
    const mayBeFlat = !hasLimits(alphabet) && depth === 'auto' && !settings.mergesAll;
    if (mayBeFlat && 4 * FlatBuilder.bytesFor(alphabet, longest) <= flatBytes) {
      this.flat = new FlatBuilder(thread.memory, arena.bytes(flatBytes), alphabet, (shard) => {
        this.trial.noteFlat(shard);
        keep(shard);
      });
      const { isPacked, isWeighted, shaping, choosing, grouping } = settings.parse;
      if (
        isPacked &&
        !isWeighted &&
        !shaping &&
        !choosing &&
        !grouping &&
        !alphabet.itemsets &&
        flatBytes >= 2 * PackedCopier.BUILDER_BYTES
      )
        this.copier = new PackedCopier(thread.memory, arena, longest, dictionary, this.supports, this.flat);
    }
    this.builder = new TrieBuilder(arena, settings, (shard) => {
      this.trial.noteTrie(shard);
      keep(shard);
    });
    this.encoder = new SequenceEncoder(
      dictionary,
      new ItemFinder(thread.memory),
      settings,
      this.builder,
      this.supports,
      reach,
    );
  }

  end(): BuiltShards {
    this.builder.flush();
    this.flat?.flush();
    this.writer.close();
    const supports = this.isAsCounted ? this.supports.sums : undefined;
    return { set: { ...this.writer.set, successors: this.finder.successors }, sequences: this.sequences, supports };
  }

  /** Takes a packet of the cache without parsing it, if that is the better way. */
  copy(packet: Uint8Array): ParsedChunk | undefined {
    const sequences = this.trial.prefersFlat ? this.copier?.add(packet) : undefined;
    if (sequences === undefined) return undefined;
    this.sequences += sequences;
    return { sequences };
  }

  add(batch: Batch): void {
    this.sequences += totalWeight(batch);
    this.isAsCounted &&= this.encoder.add(batch, this.trial.prefersFlat ? this.flat : undefined);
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

  override read(chunk: Chunk, limit = Number.POSITIVE_INFINITY): ParsedChunk | Promise<ParsedChunk> {
    return (this.isWholePacket(chunk, limit) && this.builders[0].copy(chunk.bytes)) || super.read(chunk, limit);
  }

  end(): BuiltShards[] {
    return this.builders.map((builder) => builder.end());
  }

  protected consume(batch: Batch, group: number): void {
    this.builders[group].add(batch);
  }
}
