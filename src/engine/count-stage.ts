import type { Census } from '../counts/census.js';
import { Counter } from '../counts/counter.js';
import { ItemCounts, type Partitions } from '../counts/item-counts.js';
import type { Batch } from '../formats/batch.js';
import type { ParseSettings } from '../formats/dataset.js';
import { arenaOf, type Host, type Lane } from './lane.js';
import { ReadingStage } from './reading-stage.js';

export interface CountSettings {
  parse: ParseSettings;
  sketch: boolean;
}

/** Pass 1 in one lane. */
export class CountStage extends ReadingStage {
  readonly counts: ItemCounts;
  private readonly counter: Counter;
  private readonly lane: Lane;
  private readonly host: Host;

  constructor(lane: Lane, { parse, sketch }: CountSettings, host: Host) {
    super(parse);
    this.lane = lane;
    this.host = host;
    this.counts = new ItemCounts(arenaOf(lane), lane.spill, parse.limits.itemBytes);
    this.counter = new Counter(this.counts, sketch);
  }

  census(): Census {
    return this.counter.census;
  }

  /** Sends the counts in memory to the host, and returns those on disk. */
  async handOver(): Promise<Partitions> {
    const { staging } = this.lane;
    let used = 0;
    for (const block of this.counts.records()) {
      if (used + block.length > staging.length - 8) {
        await this.host.output(staging.subarray(0, used), 0);
        used = 0;
      }
      staging.set(block, used);
      used += block.length;
    }
    await this.host.output(staging.subarray(0, used), 0);
    return this.counts.release();
  }

  protected consume(batch: Batch): void {
    this.counter.add(batch);
  }
}
