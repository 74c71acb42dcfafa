import type { RecordRange } from '../memory/sort-marks.js';
import type { SpillFolder } from '../memory/spill-folder.js';

const MOST_RANGES_PER_THREAD = 4;
/** A range starts with a search in every run, which so many rows repay. */
const LEAST_RANGE_ROWS = 250_000;

/** Cuts the ids into a few ranges a thread with about equally many rows, given the starts of some and the rows that each stands for. */
export function rangesOf(sample: { id: string; rows: number }[], threads: number): RecordRange[] {
  const all = sample.reduce((sum, { rows }) => sum + rows, 0);
  const step = all / (threads * Math.min(MOST_RANGES_PER_THREAD, Math.ceil(all / threads / LEAST_RANGE_ROWS)));
  const cuts: string[] = [];
  let before = 0;
  for (const { id, rows } of sample.toSorted((a, b) => (a.id < b.id ? -1 : Number(a.id > b.id)))) {
    if (before >= (cuts.length + 1) * step && id !== cuts.at(-1)) cuts.push(id);
    before += rows;
  }
  return [undefined, ...cuts].map((from, index) => ({ from, to: cuts[index] }));
}

/** Deals out ranges in order, for each of which a thread writes a spill file. */
export class RangeQueue<Part extends { path: string }> {
  private readonly parts: Part[] = [];
  private failure: { index: number; error: unknown } | undefined;
  private next = 0;

  constructor(private readonly ranges: RecordRange[]) {}

  /** One thread's share. It never rejects. */
  async take(work: (range: RecordRange) => Part | Promise<Part>): Promise<void> {
    while (this.next < this.ranges.length && !this.failure) {
      const index = this.next++;
      try {
        this.parts[index] = await work(this.ranges[index]);
      } catch (error) {
        this.fail(index, error);
      }
    }
  }

  /** The files in order. After a failure it removes them, and throws the error that one thread alone would have met. */
  finish(spill: SpillFolder): Part[] {
    if (!this.failure) return this.parts;
    for (const { path } of this.parts.filter(Boolean)) spill.reopen(path).remove();
    throw this.failure.error;
  }

  private fail(index: number, error: unknown): void {
    if (!this.failure || index < this.failure.index) this.failure = { index, error };
  }
}
