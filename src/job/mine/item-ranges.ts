import { hashBytes } from '../../counts/dictionary.js';
import type { Batch } from '../../formats/batch.js';
import { headerOf } from '../../formats/batch.js';
import type { ParseSettings } from '../../formats/dataset.js';
import { RecordWriter } from '../../formats/records/records.js';
import { ReadingStage } from '../../parallel/reading-stage.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import type { PartDataset } from './part-dataset.js';

/** Keys from `low` to before `high`. */
export interface KeyRange {
  low: number;
  high: number;
}

/** The key of the commonest items, above all others. */
export const COMMON = 2 ** 30;

/** Puts all items in an order that needs no memory for the rare ones: those by a hash, and then the common ones. */
export class ItemKeys {
  private readonly common = new Set<number>();

  addCommon(text: Uint8Array, start: number, length: number): void {
    this.common.add(hashBytes(text, start, length, 0) >>> 2);
  }

  of(text: Uint8Array, start: number, length: number): number {
    const hash = hashBytes(text, start, length, 0) >>> 2;
    return this.common.has(hash) ? COMMON : hash;
  }
}

/** Copies each sequence to the part of every range that has one of its items, without the items below that range. */
export class RangeSplitter extends ReadingStage {
  private readonly writer: RecordWriter;
  private eventKeys = new Int32Array(0);

  /** With `keepsPlaces`, an itemset that loses all its items stays as an empty one. */
  constructor(
    settings: ParseSettings,
    thread: ThreadContext,
    private readonly keys: ItemKeys,
    private readonly parts: [KeyRange, PartDataset][],
    private readonly keepsPlaces: boolean,
  ) {
    super(settings, thread);
    this.writer = new RecordWriter(settings.limits);
  }

  protected consume(batch: Batch): void {
    const { text, start, shape, end, sequences } = batch;
    if (this.eventKeys.length < start.length) this.eventKeys = new Int32Array(start.length);
    const { eventKeys } = this;
    for (let event = 0; event < end[sequences - 1]; event++) {
      eventKeys[event] = shape[event] < 0 ? -1 : this.keys.of(text, start[event], shape[event] >> 1);
    }
    for (const [{ low, high }, part] of this.parts) {
      for (let sequence = 0, from = 0; sequence < sequences; from = end[sequence++]) {
        let event = from;
        while (event < end[sequence] && (eventKeys[event] < low || eventKeys[event] >= high)) event++;
        if (event < end[sequence]) this.copy(batch, sequence, from, end[sequence], low, part);
      }
    }
  }

  private copy(batch: Batch, sequence: number, from: number, to: number, low: number, part: PartDataset): void {
    const { text, start, shape, times } = batch;
    const { writer, eventKeys } = this;
    writer.begin();
    for (let event = from; event < to; ) {
      const first = event;
      let isOpen = false;
      do {
        if (eventKeys[event] < low) continue;
        if (times && !isOpen) writer.addTime(times[2 * first], times[2 * first + 1]);
        writer.add(text, start[event], start[event] + (shape[event] >> 1), isOpen);
        isOpen = true;
      } while (++event < to && shape[event] & 1);
      if (!isOpen && this.keepsPlaces) writer.addEmptyItemset();
    }
    writer.end(headerOf(batch, sequence));
    part.add(writer.whole);
    writer.drop();
  }
}
