import type { Workspace } from '../memory/workspace.js';
import { SeqmineError, unpackError } from '../runtime/errors.js';
import type { Findings } from './findings.js';
import { faultsIn, KEPT_FAULTS, mergeFindings } from './findings.js';
import type { ReaderOptions } from './reader-options.js';
import { checkColumns, checkHeaders } from './tables/column-summary.js';
import { MOST_EXAMPLES } from './time/time-summary.js';

/** Cron mails what is printed, so only the first bad records are named. */
const NAMED_FAULTS = MOST_EXAMPLES - 1;

/** Tells the user what reading a job's inputs has found, and keeps the total. */
export class Diagnostics {
  /** All that was added, but for the notes. */
  readonly total: Findings = {};
  private readonly topics = new Set<string>();
  private lastFault = '';

  constructor(
    private readonly options: Pick<ReaderOptions, 'maxBadRecords' | 'rewrite' | 'part'>,
    private readonly workspace: Pick<Workspace, 'warn'>,
  ) {}

  /** Takes findings in the order of the input. It warns, and throws at an error or once there are too many bad records. */
  add(findings: Findings): void {
    const { total, options } = this;
    const { notes = [], error, ...rest } = findings;
    const { maxBadRecords = 0, rewrite = [], part } = options;
    let faults = faultsIn(total);
    // A part's findings are told by whoever has those of the whole.
    part?.report(findings);
    for (const [kind, message, topic = message] of notes) {
      if (kind === 'fault') {
        if (faults < KEPT_FAULTS) this.lastFault = message;
        if (++faults > maxBadRecords) throw this.tooMany(maxBadRecords, faults <= KEPT_FAULTS);
        if (faults <= NAMED_FAULTS) this.warn(`${message}; skipped`);
        else this.warn('more bad records are being skipped; --report gives their number');
      } else if (kind === 'warning' || rewrite.length === 0) this.warn(message, topic);
    }
    mergeFindings(total, rest);
    if (faultsIn(total) > maxBadRecords) throw this.tooMany(maxBadRecords, false);
    if (error) throw unpackError(error);
    if (rest.columns) checkHeaders(total.columns);
    if (rest.isComplete && !part) for (const warning of checkColumns(total.columns)) this.warn(warning);
  }

  private warn(message: string, topic = message): void {
    if (this.options.part || this.topics.has(topic)) return;
    this.topics.add(topic);
    this.workspace.warn(message);
  }

  /** Unless the last that was kept `isTheOne` too many, that one is further on. */
  private tooMany(maxBadRecords: number, isTheOne: boolean): SeqmineError {
    const remedy =
      maxBadRecords === 0
        ? 'mend it, or skip such records with --max-bad-records N'
        : `${isTheOne ? '' : 'with those after it, '}that is more bad records than --max-bad-records ${maxBadRecords}`;
    return new SeqmineError('input', `${this.lastFault}; ${remedy}`);
  }
}
