import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Pace } from '../../runtime/pace.js';
import type { Chunk, Dataset, ParseSettings } from '../dataset.js';
import { groupingOf } from '../groups/grouping.js';
import type { ReaderOptions } from '../reader-options.js';
import { shapingOf } from '../shaping/shaping.js';
import { parseTimeFormat } from '../time/time-format.js';
import { needsTimes, type Timing } from '../time/time-limits.js';

/** Cron mails what is printed, so only the first bad records are named. */
const NAMED_FAULTS = 10;

/** What all data sets share: the settings, the count of bad records, and yielding to the event loop. */
export abstract class BaseDataset implements Dataset {
  readonly formats: string[] = [];
  readonly settings: ParseSettings;
  bytes: number | undefined;
  isRepeatable = false;
  badRecords = 0;
  incompleteRows = 0;
  timeLimits: Timing['timeLimits'];
  timeUnit: Timing['timeUnit'];
  private readonly part: ReaderOptions['part'];
  private readonly pace: Pace;

  constructor(
    options: ReaderOptions,
    protected readonly workspace: Workspace,
  ) {
    const { maxBadRecords = 0, sample = 1, seed = 0, part } = options;
    const times = needsTimes(options) ? { unit: parseTimeFormat(options.timeFormat).unit } : undefined;
    this.settings = {
      limits: workspace.limits,
      maxBadRecords,
      sample,
      seed,
      shaping: shapingOf(options),
      grouping: groupingOf(options),
      times,
    };
    this.part = part;
    this.pace = new Pace(workspace.signal);
  }

  async *chunks(onBytes?: (bytes: number) => void): AsyncGenerator<Chunk> {
    for await (const chunk of this.read(onBytes)) {
      await this.giveWay();
      yield chunk;
    }
  }

  skip(fault: string): void {
    if (this.part) {
      this.part.skip(fault);
      return;
    }
    const { maxBadRecords } = this.settings;
    if (this.badRecords >= maxBadRecords) {
      const remedy =
        maxBadRecords === 0
          ? 'mend it, or skip such records with --max-bad-records N'
          : `that is more bad records than --max-bad-records ${maxBadRecords}`;
      throw new SeqmineError('input', `${fault}; ${remedy}`);
    }
    if (++this.badRecords <= NAMED_FAULTS) this.workspace.warn(`${fault}; skipped`);
    else if (this.badRecords === NAMED_FAULTS + 1) {
      this.workspace.warn('more bad records are being skipped; --report gives their number');
    }
  }

  /** Yields to the event loop if that is due, and throws if the job has been aborted. */
  giveWay(): Promise<void> {
    return this.pace.yieldIfDue();
  }

  protected abstract read(onBytes?: (bytes: number) => void): AsyncIterable<Chunk> | Iterable<Chunk>;
}
