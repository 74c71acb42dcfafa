/** An exact length of time: whole units, and `FRACTIONS` of one. The unit is the second if it is known, else the data's own. */
export type Span = [whole: number, fraction: number];

export const FRACTIONS = 1e15;

/** Inclusive bounds on an occurrence of a pattern: from its first itemset to its last, and between neighbours. */
export interface TimeLimits {
  within?: Span;
  maxGap?: Span;
  minGap?: Span;
}

/** Below, at or above 0 as the time from the event `from` to the event `to` of `Batch.times` is below, at or above `span`. */
export function compareElapsed(times: Float64Array, from: number, to: number, span: Span): number {
  const whole = times[2 * to] - times[2 * from] - span[0];
  // A sum that is near 0 has terms below 2^53, so its sign is exact.
  return whole * FRACTIONS + (times[2 * to + 1] - times[2 * from + 1] - span[1]);
}
