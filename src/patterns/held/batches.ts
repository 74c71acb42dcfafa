import type { PageReader } from '../../parallel/pages/records.js';
import type { Page } from '../../parallel/pages/store.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { PATTERN_HEADER, type PatternBatch, putPattern } from '../../search/output/pattern-batch.js';
import { readRanked, stepsStart, supportIn } from '../../search/output/pattern-records.js';

/** A batch of this size stays in the processor's cache. */
const BATCH_WORDS = 4096;

/** Turns pages of patterns into batches, with ranks for items. */
export class Batches {
  private batch = new Int32Array(2 * BATCH_WORDS);

  constructor(
    private readonly reader: PageReader,
    private readonly stepBytes: number,
  ) {
    noteGarbage(this.batch.byteLength);
  }

  /** Each batch overwrites the last. */
  *of(pages: Page[]): Generator<PatternBatch> {
    for (const page of pages) {
      this.reader.open(page);
      for (let words = this.fill(); words > 0; words = this.fill()) yield this.batch.subarray(0, words);
    }
  }

  private fill(): number {
    const { reader, stepBytes } = this;
    let used = 0;
    while (used < BATCH_WORDS && reader.next()) {
      const { bytes, start, end } = reader;
      if (used + PATTERN_HEADER + end - start > this.batch.length) {
        const shorter = this.batch;
        this.batch = new Int32Array(2 * (BATCH_WORDS + end - start));
        this.batch.set(shorter);
      }
      const { batch } = this;
      const first = putPattern(batch, used, batch, 0, 0, supportIn(bytes, start));
      const next = readRanked(bytes, stepsStart(bytes, start), end, stepBytes, batch, first);
      batch[used] = next - first;
      used = next;
    }
    return used;
  }
}
