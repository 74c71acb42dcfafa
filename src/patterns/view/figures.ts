import type { Pattern } from '../../search/output/pattern-batch.js';
import { Fault } from '../read-patterns.js';
import type { DurationFigures, GroupSizes, SummaryFigures } from './page-data.js';

/** A pattern with what else its line says of it. */
export interface MeasuredPattern extends Omit<Pattern, 'duration'> {
  duration?: DurationFigures;
  comparison?: [targetSupport: number, p: number];
  summary?: SummaryFigures;
  /** In a summary, the line's number from 1. */
  rank?: number;
}

const ONE_RUN = 'give the lines of one run';
const UNCHANGED = 'give the line as seqmine wrote it';
const GROUPS = ['target', 'rest'] as const;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isShare = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value <= 1;

function durationOf({ min, median, p90, max }: Record<string, unknown>): DurationFigures {
  const figures = [min, median, p90, max];
  if (figures.every(Number.isFinite)) return figures as DurationFigures;
  throw new Fault('"duration" lacks a number for one of min, median, p90 and max', UNCHANGED);
}

function summaryOf({ gap, observed, expected, lift }: Record<string, unknown>): SummaryFigures {
  const figures = [gap ?? 0, observed, expected, lift];
  if (figures.every((figure) => Number.isFinite(figure) && (figure as number) >= 0)) return figures as SummaryFigures;
  throw new Fault('a summary lacks a number for one of gap, observed, expected and lift', UNCHANGED);
}

/** Reads the figures of `--durations`, `summarize` and `compare`, and learns the sizes of a comparison's groups from its shares. */
export class FigureReader {
  hasDurations = false;
  /** Undefined unless the lines are those of a comparison. */
  groups: GroupSizes | undefined;
  isSummary = false;
  private lines = 0;

  read(pattern: Pattern, record: unknown): MeasuredPattern {
    const fields = record as Record<string, unknown>;
    const measured: MeasuredPattern = { pattern: pattern.pattern, support: pattern.support };
    const isCompared = GROUPS.every((group) => isObject(fields[group]));
    const isSummarized = fields.observed !== undefined && fields.expected !== undefined;
    if (this.lines++ === 0) [this.groups, this.isSummary] = [isCompared ? {} : undefined, isSummarized];
    if (isSummarized !== this.isSummary)
      throw new Fault('the lines of a summary are mixed with those of another run', ONE_RUN);
    if (isSummarized) Object.assign(measured, { summary: summaryOf(fields), rank: this.lines });
    if (isCompared !== (this.groups !== undefined)) {
      throw new Fault('the lines of a comparison are mixed with those of another run', ONE_RUN);
    }
    if (isCompared) {
      const [target, rest] = GROUPS.map((group) => this.supportIn(group, fields[group] as Record<string, unknown>));
      if (target + rest !== pattern.support)
        throw new Fault('the supports of the groups do not add up to "support"', UNCHANGED);
      if (!isShare(fields.p)) throw new Fault('there is no "p" from 0 to 1', UNCHANGED);
      measured.comparison = [target, fields.p];
    }
    if (isObject(fields.duration)) {
      measured.duration = durationOf(fields.duration);
      this.hasDurations = true;
    }
    return measured;
  }

  private supportIn(group: keyof GroupSizes, { support, share }: Record<string, unknown>): number {
    if (!isCount(support) || !isShare(share) || (support === 0) !== (share === 0)) {
      throw new Fault(`"${group}" has no "support" with its "share"`, UNCHANGED);
    }
    if (support === 0) return 0;
    const groups = this.groups as GroupSizes;
    const size = Math.round(support / share);
    groups[group] ??= size;
    if (size === groups[group]) return support;
    throw new Fault(
      `the ${group} has ${size} sequences here and ${groups[group]} before, so two comparisons are mixed`,
      ONE_RUN,
    );
  }
}
