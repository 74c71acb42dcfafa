import type { Batch } from '../formats/batch.js';
import type { ParseSettings } from '../formats/dataset.js';
import { ReadingStage } from '../parallel/reading-stage.js';
import type { StageContext } from '../parallel/stage.js';
import { Counter } from './counter.js';
import type { DatasetStats } from './dataset-stats.js';
import { ItemCounts, type Partitions } from './item-counts.js';

export interface CountSettings {
  parse: ParseSettings;
  sketch: boolean;
}

/** Pass 1 in one thread. */
export class CountStage extends ReadingStage {
  static readonly id = 'count';
  readonly counts: ItemCounts;
  private readonly counter: Counter;

  constructor(
    private readonly context: StageContext,
    { parse, sketch }: CountSettings,
  ) {
    super(parse);
    this.counts = new ItemCounts(context.arena, context.thread.spill, parse.limits.itemBytes);
    this.counter = new Counter(this.counts, sketch);
  }

  stats(): DatasetStats {
    return this.counter.stats;
  }

  /** Sends the counts in memory to the host, and returns those on disk. */
  async handOver(): Promise<Partitions> {
    const {
      host,
      thread: { staging },
    } = this.context;
    let used = 0;
    for (const block of this.counts.records()) {
      if (used + block.length > staging.length - 8) {
        await host.output(staging.subarray(0, used), 0);
        used = 0;
      }
      staging.set(block, used);
      used += block.length;
    }
    await host.output(staging.subarray(0, used), 0);
    return this.counts.release();
  }

  protected consume(batch: Batch): void {
    this.counter.add(batch);
  }
}
