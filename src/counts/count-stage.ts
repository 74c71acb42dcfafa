import type { Batch } from '../formats/batch.js';
import type { Chunk, ParsedChunk, ParseSettings } from '../formats/dataset.js';
import { eachGroup } from '../formats/groups/grouping.js';
import { ReadingStage } from '../parallel/reading-stage.js';
import type { StageContext } from '../parallel/stage.js';
import { Counter } from './counter.js';
import type { DatasetStats } from './dataset-stats.js';
import { ItemCounts, type Partitions } from './item-counts.js';
import { ItemFinder } from './item-finder.js';

export interface CountSettings {
  parse: ParseSettings;
  sketch: boolean;
}

/** Pass 1 in one thread, for each group of the reading. */
export class CountStage extends ReadingStage {
  static readonly id = 'count';
  readonly counts: ItemCounts[];
  private readonly counters: Counter[];
  /** Whether the sequences are counted just as the cache has them. */
  private readonly takesStoredCounts: boolean;

  constructor(
    private readonly context: StageContext,
    { parse, sketch }: CountSettings,
  ) {
    super(parse, context.thread);
    const { arena, thread } = context;
    this.counts = eachGroup(
      parse.grouping,
      (left) => new ItemCounts(arena.split(arena.free / left), thread.spill, parse.limits.itemBytes),
    );
    this.counters = this.counts.map((counts) => new Counter(counts, new ItemFinder(thread.memory), sketch));
    this.takesStoredCounts = !parse.shaping && !parse.choosing && !parse.grouping && !sketch;
  }

  override read(chunk: Chunk, limit = Number.POSITIVE_INFINITY): ParsedChunk | Promise<ParsedChunk> {
    const isCounted = this.takesStoredCounts && this.isWholePacket(chunk, limit);
    return isCounted ? { sequences: this.counters[0].addPacked(chunk.bytes) } : super.read(chunk, limit);
  }

  stats(): DatasetStats[] {
    return this.counters.map((counter) => counter.stats);
  }

  /** Sends a group's counts in memory to the host, with the group in place of their number, and returns those on disk. */
  async handOver(group: number): Promise<Partitions> {
    const {
      host,
      thread: { staging },
    } = this.context;
    let used = 0;
    for (const frame of this.counts[group].records()) {
      if (used + frame.length > staging.length - 8) {
        await host.output(staging.subarray(0, used), group);
        used = 0;
      }
      staging.set(frame, used);
      used += frame.length;
    }
    await host.output(staging.subarray(0, used), group);
    return this.counts[group].release();
  }

  protected consume(batch: Batch, group: number): void {
    this.counters[group].add(batch);
  }
}
