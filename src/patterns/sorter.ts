import type { Arena } from '../memory/arena.js';
import { ExternalSorter } from '../memory/sort.js';
import type { Workspace } from '../memory/workspace.js';
import { Pace } from '../runtime/pace.js';
import {
  type ItemNames,
  nextPattern,
  PATTERN_HEADER,
  type PatternBatch,
  putPattern,
  supportAt,
} from '../search/output/pattern-batch.js';
import { BATCH_WORDS } from './closed/containment-filter.js';
import { renumber } from './itemsets.js';
import { COUNT_BYTES, countAt, falling, numberAt, putCount, putNumber, withRoom } from './key.js';

/**
 * Orders patterns by falling support, then itemset by itemset and item by item in natural order, a prefix first.
 *
 * A record is the support and then a number for each step: `joins` in its top bit, so that an itemset precedes those
 * that extend it, and below that the item's rank.
 */
export class PatternSorter {
  private readonly signal: AbortSignal;
  private readonly sorter: ExternalSorter;
  private readonly stepBytes: number;
  private readonly itemOfRank: Int32Array;
  private batch: PatternBatch;
  private ranked = new Int32Array(0);
  private record: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly items: ItemNames,
    arena: Arena,
    workspace: Workspace,
  ) {
    this.signal = workspace.signal;
    this.stepBytes = Math.ceil((33 - Math.clz32(items.size)) / 8);
    // The memory plan gives results more than the vocabulary, so only a deliberately tiny arena lacks the room.
    this.itemOfRank = 8 * items.size <= arena.free ? arena.int32s(items.size) : new Int32Array(items.size);
    this.batch = arena.int32s(Math.min(BATCH_WORDS, arena.free >> 6));
    this.sorter = new ExternalSorter(arena, workspace);
  }

  /** Patterns added since the last `clear`. */
  get size(): number {
    return this.sorter.count;
  }

  add(batch: PatternBatch): void {
    const { stepBytes } = this;
    const joinsShift = 8 * stepBytes - 1;
    for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
      const length = batch[at];
      if (this.ranked.length < length) this.ranked = new Int32Array(2 * length);
      this.record = withRoom(this.record, COUNT_BYTES + length * stepBytes);
      const { ranked, record } = this;
      renumber(batch, at + PATTERN_HEADER, length, this.items.rank, ranked, 0);
      let end = putCount(record, 0, falling(supportAt(batch, at)));
      for (let step = 0; step < length; step++) {
        end = putNumber(record, end, ((ranked[step] & 1) << joinsShift) | (ranked[step] >> 1), stepBytes);
      }
      this.sorter.add(record, 0, end);
    }
  }

  clear(): void {
    this.sorter.clear();
  }

  /**
   * Hands over the patterns in order: all, or the first `top` and those tied with the last. A batch is valid until
   * `write` resolves. The patterns stay until `clear`.
   */
  async drain(write: (batch: PatternBatch) => Promise<void>, top = Number.POSITIVE_INFINITY): Promise<void> {
    const pace = new Pace(this.signal);
    for (let item = 0; item < this.items.size; item++) this.itemOfRank[this.items.rank[item]] = item;
    let used = 0;
    let given = 0;
    let lastSupport = 0;
    slices: for (const records of this.sorter.sorted()) {
      while (records.next()) {
        const support = falling(countAt(records.bytes, records.start));
        if (given++ >= top && support < lastSupport) break slices;
        lastSupport = support;
        const length = (records.end - records.start - COUNT_BYTES) / this.stepBytes;
        if (used + PATTERN_HEADER + length > Math.min(BATCH_WORDS, this.batch.length)) {
          if (used > 0) await write(this.batch.subarray(0, used));
          used = 0;
          if (PATTERN_HEADER + length > this.batch.length) this.batch = new Int32Array(2 * (PATTERN_HEADER + length));
        }
        used = this.restore(records.bytes, records.start + COUNT_BYTES, length, support, used);
      }
      await pace.yieldIfDue();
    }
    if (used > 0) await write(this.batch.subarray(0, used));
  }

  private restore(bytes: Uint8Array, from: number, length: number, support: number, at: number): number {
    const { ranked, stepBytes } = this;
    const joinsShift = 8 * stepBytes - 1;
    for (let step = 0; step < length; step++) {
      const code = numberAt(bytes, from + step * stepBytes, stepBytes);
      ranked[step] = ((code & ~(1 << joinsShift)) << 1) | (code >>> joinsShift);
    }
    renumber(ranked, 0, length, this.itemOfRank, ranked, 0);
    return putPattern(this.batch, at, ranked, 0, length, support);
  }
}
