import { formatCount, formatRoughly, formatSeconds } from '../../runtime/format-count.js';
import { formatSize } from '../../runtime/sizes.js';
import type { SearchContext } from '../context.js';
import type { Interlude } from '../executor.js';
import type { PatternSink } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import type { Outlook, Subject } from './outlook.js';

/** The first forecast comes after so many seconds, and each later one when four times as many have passed. */
const FIRST_FORECAST = 4;
/** A forecast takes this share of the time so far, and the one that takes the most is the last. */
const [EFFORT, MOST_SECONDS] = [0.03, 8];
/** About how fast a job reads, which tells how long it has run before its search. */
const EVENTS_A_SECOND = 2e7;

const now = (): number => process.uptime();

/** The seconds left of a search that is `done` so far. Its pace counts for the more, the further it has come. */
export function secondsLeft(forecast: number, elapsed: number, done: number): number {
  const trust = Math.sqrt(done);
  const total = done > 0 ? forecast ** (1 - trust) * (elapsed / done) ** trust : forecast;
  return Math.max(total - elapsed, (elapsed * (1 - done)) / 2);
}

/** Forecasts a running search now and then, to tell its time left, and to warn if it will not end or not fit. */
export class SearchWatch implements Interlude {
  /** The search sends its patterns here. */
  readonly sink: PatternSink;
  private readonly started = now();
  private readonly readingSeconds: number;
  private readonly freeBytes: () => number;
  private dueAt = FIRST_FORECAST;
  private sent = 0;
  private stored = 0;
  private readonly reusedBefore: number;
  private outlook: Outlook | undefined;

  constructor(
    private readonly searching: SearchContext,
    private readonly query: Query,
    { encoding, output, onStored }: PatternSink,
  ) {
    const { job, executor } = searching;
    this.readingSeconds = executor.data.set.events / EVENTS_A_SECOND;
    this.reusedBefore = executor.storage?.reusedSeconds ?? 0;
    const before = job.spill.bytesOnDisk;
    // A cluster's disks are not this machine's.
    this.freeBytes = () => (executor.workers ? Infinity : job.spill.freeBytes + job.spill.bytesOnDisk - before);
    this.sink = {
      encoding,
      output: (bytes, patterns) => {
        this.sent += patterns;
        return output(bytes, patterns);
      },
      onStored: (patterns) => {
        this.stored = patterns;
        onStored?.(patterns);
      },
    };
  }

  get isDue(): boolean {
    return this.jobSeconds >= this.dueAt;
  }

  /** Takes the search's own rough share, which is all there is until the first forecast. */
  readonly onShare = (share: number): void => {
    const { outlook, searching } = this;
    if (!outlook) {
      searching.job.estimate?.(share);
      return;
    }
    const { strategy, patterns, seconds } = outlook;
    const found = this.sent + this.stored;
    // Rounds send all their patterns at the end.
    const isByRounds = strategy.kind === 'rounds' && strategy.projectedSupport === 0 && found === 0;
    const done = isByRounds ? share : Math.min(found / Math.max(1, patterns.estimate), Math.max(0.9, share));
    const reused = (searching.executor.storage?.reusedSeconds ?? 0) - this.reusedBefore;
    const elapsed = now() - this.started + reused / (searching.executor.workers ?? 1);
    const left = secondsLeft(seconds.estimate, elapsed, Math.min(1, done));
    searching.job.estimate?.(elapsed / (elapsed + left), left);
  };

  async run(): Promise<void> {
    const { job, executor, vocabulary } = this.searching;
    const seconds = Math.min(MOST_SECONDS, EFFORT * this.jobSeconds);
    const next = seconds < MOST_SECONDS ? 4 * this.jobSeconds : Infinity;
    this.dueAt = Infinity;
    const { forecastSearch } = await import('./outlook.js');
    const { commonest } = vocabulary;
    const { encoding } = this.sink;
    const subject = { executor, share: 1, whole: executor.data, commonest, encoding, plan: job.budget.plan };
    this.outlook = (await forecastSearch(subject, this.query, seconds)) ?? this.outlook;
    if (this.outlook && (await this.warn(subject, this.outlook))) return;
    this.dueAt = next;
  }

  private get jobSeconds(): number {
    return this.readingSeconds + now() - this.started;
  }

  /** Returns whether there was cause. */
  private async warn(subject: Subject, outlook: Outlook): Promise<boolean> {
    const { job } = this.searching;
    const { forecastSearch } = await import('./outlook.js');
    const { DAY, ladderOf, spellShare } = await import('./ladder.js');
    const free = this.freeBytes();
    const fits = ({ seconds, tempBytes }: Outlook, end: 'estimate' | 'high'): boolean =>
      seconds[end] <= DAY && tempBytes[end] <= free;
    if (fits(outlook, 'estimate')) return false;
    const about = outlook.isLowerBound ? 'more than' : 'about';
    const cause =
      outlook.seconds.estimate > DAY
        ? `${about} ${formatSeconds(outlook.seconds.estimate)} and ${formatRoughly(outlook.patterns.estimate)} patterns`
        : `${about} ${formatSize(outlook.tempBytes.estimate)} of temporary disk, and --temp-dir and --max-temp leave ${formatSize(free)}`;
    let remedy = 'raise the threshold or --memory';
    const { sequences = subject.whole.set.weight, groups } = job.stats;
    for (const { minSupport, minCount } of ladderOf(groups ? subject.whole.set.weight : sequences).reverse()) {
      if (minCount <= this.query.minCount) continue;
      const higher = await forecastSearch(subject, { ...this.query, minCount }, 0.5);
      if (!higher || higher.isLowerBound || !fits(higher, 'high')) continue;
      const threshold = `--min-support ${spellShare(minSupport)} (a count of ${formatCount(minCount)})`;
      remedy = `${threshold} would fit, with about ${formatRoughly(higher.patterns.estimate)} patterns in ${formatSeconds(higher.seconds.estimate)}`;
      break;
    }
    job.warn(`the search is on course for ${cause}; ${remedy}`);
    return true;
  }
}
