import { Dictionary } from '../../counts/dictionary.js';
import { withNamed } from '../../formats/choosing/choosing.js';
import { tellChoices } from '../../formats/choosing/unseen-items.js';
import type { Dataset, ParseSettings } from '../../formats/dataset.js';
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

/** So many of the patterns' first items are looked out for. A file that is written by hand has fewer. */
const MOST_WATCHED_ITEMS = 1024;

/** Settings under which a pass also finds the items of the patterns that the data lacks. */
function lookingFor({ dictionary }: MatchPass['trie'], settings: ParseSettings): ParseSettings {
  const names = new Dictionary(dictionary);
  const items = Array.from({ length: Math.min(names.size, MOST_WATCHED_ITEMS) }, (_, item) => names.name(item));
  return items.length === 0 ? settings : { ...settings, choosing: withNamed(settings.choosing, items, '--patterns') };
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
    const parse = isFirst ? lookingFor(settings.trie, dataset.settings) : dataset.settings;
    let done = 0;
    const sequences = await runMatchPass(this.pool, dataset, {
      settings: { ...settings, parse, timeLimits: dataset.timeLimits },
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
    if (isFirst) tellChoices(job, parse.choosing, choices);
    Object.assign(job.stats, { formats, sequences, badRecords, incompleteRows }, timeUnit && { timeUnit });
    this.isFirst = false;
  }

  end(): void {
    if (this.dataset instanceof RepeatedDataset) this.dataset.remove();
  }
}
