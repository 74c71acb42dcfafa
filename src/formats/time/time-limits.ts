import { type ChoosingOptions, typedPatternsOf } from '../choosing/choosing.js';

/** An exact length of time: whole units, and `FRACTIONS` of one. The unit is the second if it is known, else the data's own. */
export type Span = [whole: number, fraction: number];

export const FRACTIONS = 1e15;

/** Inclusive bounds on an occurrence of a pattern: from its first itemset to its last, and between neighbours. */
export interface TimeLimits {
  within?: Span;
  maxGap?: Span;
  minGap?: Span;
  /** What each of `namedSpans` comes to, by its text. These bound only what names them. */
  spans?: Record<string, Span>;
}

export const boundsPatterns = (limits: TimeLimits | undefined): limits is TimeLimits =>
  (limits?.within ?? limits?.maxGap ?? limits?.minGap) !== undefined;

/** Below, at or above 0 as the time from the event `from` to the event `to` of `Batch.times` is below, at or above `span`. */
export function compareElapsed(times: Float64Array, from: number, to: number, span: Span): number {
  const whole = times[2 * to] - times[2 * from] - span[0];
  // A sum that is near 0 has terms below 2^53, so its sign is exact.
  return whole * FRACTIONS + (times[2 * to + 1] - times[2 * from + 1] - span[1]);
}

/** The time from the event `from` to the later event `to`, as the double nearest to it. */
export function elapsedNumber(times: Float64Array, from: number, to: number): number {
  let whole = times[2 * to] - times[2 * from];
  let fraction = times[2 * to + 1] - times[2 * from + 1];
  if (fraction === 0) return whole;
  if (fraction < 0) {
    whole--;
    fraction += FRACTIONS;
  }
  // Adding the fraction would round twice, and make 1.1400000000000001 of 1.14. A quotient of integers rounds once.
  for (let scale = 1e3; scale <= FRACTIONS && (whole + 1) * scale <= Number.MAX_SAFE_INTEGER; scale *= 1e3) {
    const decimals = Math.floor(fraction / (FRACTIONS / scale));
    if (decimals * (FRACTIONS / scale) === fraction) return (whole * scale + decimals) / scale;
  }
  return Number(`${whole}.${String(FRACTIONS + fraction).slice(1)}`);
}

/** What a job's options about time come to, once it is known what the data's times are like. */
export interface Timing {
  /** The limits, in the unit of `Batch.times`. */
  timeLimits?: TimeLimits;
  /** That unit. Unset if the job needs no times. */
  timeUnit?: 'seconds' | 'own';
}

/** The options that make a job need times. */
export interface TimeOptions extends ChoosingOptions {
  within?: string;
  maxTimeGap?: string;
  minTimeGap?: string;
  durations?: boolean;
}

export const TIME_FLAGS: Record<'within' | 'maxTimeGap' | 'minTimeGap' | 'durations' | 'splitAt', string> = {
  within: '--within',
  maxTimeGap: '--max-time-gap',
  minTimeGap: '--min-time-gap',
  durations: '--durations',
  splitAt: '--split-at',
};

/** The lengths of time that options name beside the job's own limits. */
export function namedSpans(options: TimeOptions): [flag: string, text: string][] {
  const spans = typedPatternsOf(options).map(([flag, { within }]) => [`[within] in ${flag}`, within]);
  return [...spans, ['--first', options.first]].filter((span): span is [string, string] => span[1] !== undefined);
}

/** The first flag that makes the job need times, if any does. */
export function timeFlagOf(options: TimeOptions): string | undefined {
  const own = Object.entries(TIME_FLAGS).find(([name]) => options[name as keyof TimeOptions]);
  return namedSpans(options)[0]?.[0] ?? own?.[1];
}

export function needsTimes(options: TimeOptions): boolean {
  return timeFlagOf(options) !== undefined;
}
