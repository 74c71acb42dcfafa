import type { Chunk, Dataset, MadeSplit, Split, SplitSource } from '../../formats/dataset.js';
import { chunksOf } from '../../formats/dataset.js';
import type { Findings } from '../../formats/findings.js';
import type { JobContext } from '../../memory/job-context.js';
import { ChunkSpool } from './chunk-spool.js';

/** A data set for any number of passes, of which only the first reads the source. */
export class RepeatedDataset implements Dataset {
  readonly isRepeatable = true;
  readonly reader: SplitSource = {
    async *read(split, onBytes = () => {}) {
      yield* (split as MadeSplit).chunks({ onBytes, report() {}, deliver() {} });
    },
  };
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

  get choices(): Dataset['choices'] {
    return this.inner.choices;
  }

  get options(): Dataset['options'] {
    return this.inner.options;
  }

  get bytes(): number | undefined {
    return this.isRecorded ? this.spool.bytes : this.inner.bytes;
  }

  get splits(): Split[] {
    const chunks: MadeSplit['chunks'] = ({ onBytes }) =>
      this.isRecorded ? this.spool.replay(onBytes) : this.record(onBytes);
    return [{ kind: 'made', chunks }];
  }

  report(findings: Findings): void {
    this.inner.report(findings);
  }

  remove(): void {
    this.spool.remove();
  }

  private async *record(onBytes: (bytes: number) => void): AsyncGenerator<Chunk> {
    try {
      yield* this.spool.record(chunksOf(this.inner, onBytes));
    } finally {
      this.isRecorded = true;
    }
  }
}
