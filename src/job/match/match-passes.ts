import { tellChoices } from '../../formats/choosing/unseen-items.js';
import type { Dataset } from '../../formats/dataset.js';
import type { Timing } from '../../formats/time/time-limits.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Pool } from '../../parallel/pool.js';
import { runMatchPass } from '../../patterns/match/match-pass.js';
import type { Matches, MatchSettings } from '../../patterns/match/match-stage.js';
import { RepeatedDataset } from './repeated-dataset.js';

/** One pass of a set of patterns over all the sequences. */
export interface MatchPass extends Pick<MatchSettings, 'trie' | 'typed' | 'maxGap' | 'group' | 'gives'> {
  /** Where supports are added, in shared memory. */
  sums: Float64Array;
  onMatches(matches: Matches): Promise<void>;
}

/** Matches sets of patterns against a job's sequences: on this machine's threads, or on a cluster. */
export interface MatchPasses {
  readonly timeUnit: Timing['timeUnit'];
  /** The size of a thread's arena where the patterns are matched, if that is not here. */
  readonly threadBytes?: number;
  /** Says before the first pass that another will follow. */
  expectMore?(): void;
  run(pass: MatchPass): Promise<void>;
  end?(): void;
}

/** Passes on this machine. Only the first reads the source. */
export class LocalMatchPasses implements MatchPasses {
  private dataset: Dataset;
  private isFirst: boolean;

  /** If `isCounted`, pass 1 of a mining job has gone before, and has reported the bad records. */
  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    dataset: Dataset,
    private readonly limit: number | undefined,
    isCounted = false,
  ) {
    this.dataset = dataset;
    this.isFirst = !isCounted;
  }

  get timeUnit(): Timing['timeUnit'] {
    return this.dataset.timeUnit;
  }

  expectMore(): void {
    if (this.isFirst) this.dataset = RepeatedDataset.of(this.dataset, this.job);
  }

  async run({ sums, onMatches, ...settings }: MatchPass): Promise<void> {
    const { job, dataset, limit, isFirst } = this;
    if (!isFirst && sums.length === 0) return;
    const total = dataset.bytes;
    let done = 0;
    const sequences = await runMatchPass(this.pool, dataset, {
      settings: { ...settings, parse: dataset.settings, timeLimits: dataset.timeLimits },
      onBytes: (bytes) => {
        done += bytes;
        job.progress('count', done, total);
      },
      limit,
      sums,
      onMatches,
      onFindings: isFirst ? (findings) => dataset.report(findings) : undefined,
    });
    const { formats, badRecords, incompleteRows, timeUnit, choices } = dataset;
    if (isFirst) tellChoices(job, dataset.settings.choosing, choices);
    Object.assign(job.stats, { formats, sequences, badRecords, incompleteRows }, timeUnit && { timeUnit });
    this.isFirst = false;
  }

  end(): void {
    if (this.dataset instanceof RepeatedDataset) this.dataset.remove();
  }
}
