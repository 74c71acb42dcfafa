import type { Chunk, Dataset } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { ChunkSpool } from './chunk-spool.js';

/** A data set for any number of passes, of which only the first reads the source. */
export class RepeatedDataset implements Dataset {
  readonly isRepeatable = true;
  private isRecorded = false;

  /** Later passes read what `spool` has kept. */
  constructor(
    private readonly inner: Dataset,
    private readonly spool: Pick<ChunkSpool, 'bytes' | 'record' | 'replay' | 'remove'>,
  ) {}

  static of(dataset: Dataset, job: JobContext): Dataset {
    return dataset.isRepeatable ? dataset : new RepeatedDataset(dataset, new ChunkSpool(job));
  }

  get formats(): Dataset['formats'] {
    return this.inner.formats;
  }

  get settings(): Dataset['settings'] {
    return this.inner.settings;
  }

  get timeLimits(): Dataset['timeLimits'] {
    return this.inner.timeLimits;
  }

  get timeUnit(): Dataset['timeUnit'] {
    return this.inner.timeUnit;
  }

  get badRecords(): number {
    return this.inner.badRecords;
  }

  get incompleteRows(): number {
    return this.inner.incompleteRows;
  }

  get bytes(): number | undefined {
    return this.isRecorded ? this.spool.bytes : this.inner.bytes;
  }

  chunks(onBytes: (bytes: number) => void = () => {}): AsyncIterable<Chunk> {
    return this.isRecorded ? this.spool.replay(onBytes) : this.record(onBytes);
  }

  skip(fault: string): void {
    this.inner.skip(fault);
  }

  remove(): void {
    this.spool.remove();
  }

  private async *record(onBytes: (bytes: number) => void): AsyncGenerator<Chunk> {
    try {
      yield* this.spool.record(this.inner.chunks(onBytes));
    } finally {
      this.isRecorded = true;
    }
  }
}
