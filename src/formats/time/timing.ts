import { SeqmineError } from '../../runtime/errors.js';
import { readSplitTime, splitTimeOf } from '../groups/split-time.js';
import type { ReaderOptions } from '../reader-options.js';
import { SequenceClock } from './sequence-clock.js';
import { NANOSECONDS, parseTimeFormat, type TimeUnit } from './time-format.js';
import {
  compareElapsed,
  FRACTIONS,
  namedSpans,
  type Span,
  TIME_FLAGS,
  type Timing,
  timeFlagOf,
} from './time-limits.js';
import { epochUnit, parseSpan, TimeSpan } from './time-span.js';
import type { TimeSummary } from './time-summary.js';
import { noTimeSummary } from './time-summary.js';

const BIG_FRACTIONS = BigInt(FRACTIONS);

/** What the times count, if that is known. Batches then have them in seconds. */
export function unitOf({ timeFormat }: ReaderOptions, summary: TimeSummary): TimeUnit | undefined {
  if (summary.first && summary.first.kind !== 'number') return 's';
  return parseTimeFormat(timeFormat).unit ?? epochUnit(summary);
}

/** What reads the times of a table, once their summary is known. */
export function clockFor(options: ReaderOptions, summary: TimeSummary): SequenceClock {
  const unit = unitOf(options, summary);
  return new SequenceClock(unit, splitTimeOf(options, summary, unit));
}

/** Times are whole numbers of fractions, so rounding a bound inwards changes no comparison. */
function spanOf({ numerator, denominator }: TimeSpan, unit: TimeUnit, isLowerBound: boolean): Span {
  const divisor = denominator * NANOSECONDS.s;
  const fractions = (numerator * NANOSECONDS[unit] * BIG_FRACTIONS + (isLowerBound ? divisor - 1n : 0n)) / divisor;
  return [Math.min(Number(fractions / BIG_FRACTIONS), Number.MAX_SAFE_INTEGER), Number(fractions % BIG_FRACTIONS)];
}

/** `summary` is that of all the job's times. */
export function timingOf(options: ReaderOptions, summary: TimeSummary): Timing {
  const unit = unitOf(options, summary);
  const span = (name: 'within' | 'maxTimeGap' | 'minTimeGap'): Span | undefined => {
    const text = options[name];
    if (text === undefined) return undefined;
    return spanOf(
      new TimeSpan(TIME_FLAGS[name], text, summary, options.timeFormat),
      unit ?? 's',
      name === 'minTimeGap',
    );
  };
  const [within, maxGap, minGap] = [span('within'), span('maxTimeGap'), span('minTimeGap')];
  for (const [name, most] of [['within', within] as const, ['maxTimeGap', maxGap] as const]) {
    if (!summary.first || !minGap || !most || compareElapsed(Float64Array.of(0, 0, ...minGap), 0, 1, most) <= 0)
      continue;
    const bounds = `--min-time-gap ${options.minTimeGap} is above ${TIME_FLAGS[name]} ${options[name]}`;
    throw new SeqmineError('usage', `${bounds}, so no itemset can follow another`);
  }
  const named = namedSpans(options).map(([flag, text]) => [
    text,
    spanOf(new TimeSpan(flag, text, summary, options.timeFormat), unit ?? 's', false),
  ]);
  const spans = named.length > 0 ? Object.fromEntries(named) : undefined;
  const timeLimits = within || maxGap || minGap || spans ? { within, maxGap, minGap, spans } : undefined;
  return { timeLimits, timeUnit: unit ? 'seconds' : 'own' };
}

/** Refuses, before any reading, a limit that is no length of time, and a `--split-at` that is no time. */
export function checkTimeLimits(options: ReaderOptions): void {
  if (options.splitAt !== undefined) readSplitTime(options.splitAt, options.timeFormat);
  for (const [flag, text] of namedSpans(options)) parseSpan(flag, text);
  for (const name of ['within', 'maxTimeGap', 'minTimeGap'] as const) {
    const text = options[name];
    if (text !== undefined) parseSpan(TIME_FLAGS[name], text);
  }
}

/** The timing of a format whose times are plain numbers, in a unit that only `--time-format` can name. */
export function timingOfNumbers(options: ReaderOptions, place: string): Timing {
  const { timeFormat } = options;
  if (timeFormat !== undefined && !parseTimeFormat(timeFormat).unit) {
    const remedy = 'so --time-format can only name their unit: s, ms, us, ns, minutes, hours or days';
    throw new SeqmineError('usage', `${place}: the times are plain numbers, ${remedy}`);
  }
  return timingOf(options, summaryOfNumbers(place));
}

export function summaryOfNumbers(place: string): TimeSummary {
  return { ...noTimeSummary(), first: { place, text: 'these', kind: 'number' } };
}

/** The refusal of a job that needs times, for input that has none. */
export function noTimes(options: ReaderOptions, subject: string): SeqmineError {
  const sources = "a column named by --time, or from an access log, XES, cspade or SPMF's <n> marks";
  return new SeqmineError(
    'usage',
    `${timeFlagOf(options)} needs times, and ${subject} has none; they come from ${sources}`,
  );
}
