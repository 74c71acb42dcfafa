import { compareItems } from '../../counts/natural-order.js';
import type { Batch } from '../../formats/batch.js';
import { textOf } from '../../formats/excerpt.js';
import { type Reading, runPass } from '../../parallel/pass.js';
import { ReadingStage } from '../../parallel/reading-stage.js';
import { SeqmineError } from '../../runtime/errors.js';

/** About what a sequence, or an event apart from its text, takes on the heap and in the output. */
const OBJECT_BYTES = 96;

/** A sequence as it is mined. */
export interface ShownSequence {
  /** The sequence's id, or its number from 1. */
  id: string | number;
  /** Its itemsets, each sorted and with no item twice. */
  sequence: string[][];
}

class SequenceCollector extends ReadingStage {
  readonly shown: ShownSequence[] = [];
  private room: number;

  constructor(
    { job, dataset, pool }: Reading,
    private readonly wanted: number,
  ) {
    super(dataset.settings, pool.local);
    this.room = 2 * job.limits.recordBytes;
  }

  protected consume(batch: Batch): void {
    const { text, start, shape, end } = batch;
    for (let index = 0, event = 0; index < batch.sequences && this.shown.length < this.wanted; index++) {
      const itemsets: string[][] = [];
      this.charge(0);
      for (; event < end[index]; event++) {
        if ((shape[event] & 1) === 0) itemsets.push([]);
        this.charge(Math.max(0, shape[event]));
        if (shape[event] >= 0) itemsets.at(-1)?.push(textOf(text, start[event], start[event] + (shape[event] >> 1)));
      }
      const sequence = itemsets.map((items) => [...new Set(items)].sort(compareItems));
      this.shown.push({ id: batch.id?.(index) ?? this.shown.length + 1, sequence });
    }
  }

  private charge(bytes: number): void {
    this.room -= OBJECT_BYTES + bytes;
    if (this.room >= 0) return;
    const { length } = this.shown;
    const fitting = length === 1 ? 'sequence fits' : `${length} sequences fit`;
    const message =
      length === 0
        ? 'the first sequence is too long to show in this memory; raise --memory, or leave out --show'
        : `only the first ${fitting} in the memory for --show; ask for fewer, or raise --memory`;
    throw new SeqmineError('limit', message);
  }
}

/** Reads the first `wanted` sequences again, after a pass that has told of any bad records. */
export async function firstSequences(reading: Reading, wanted: number): Promise<ShownSequence[]> {
  const collector = new SequenceCollector(reading, wanted);
  // A limit counts the sequences that are then left out, too.
  const limit = wanted + (reading.job.stats.leftOut ?? 0);
  const ignore = (): void => {};
  const plan = { limit, open: async () => collector, end: async () => {}, onBytes: ignore };
  await runPass(reading.pool, reading.dataset, plan);
  return collector.shown;
}
