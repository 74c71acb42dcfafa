import { compareElapsed, elapsedNumber, type TimeLimits } from '../../formats/time/time-limits.js';
import type { Arena } from '../../memory/arena.js';
import { Matcher, seek } from './matcher.js';
import type { PatternTrie } from './pattern-set.js';

/** What is asked of the times of an occurrence. */
export interface MatchTiming {
  limits?: TimeLimits;
  /** Whether to find how long the quickest occurrence takes. */
  measures: boolean;
}

/**
 * A matcher that keeps limits in time and measures durations. With each position where a prefix can end, it has the
 * latest start of an occurrence that ends there, which is the best for `within` and for the duration alike. Those starts
 * rise with the positions, so of the ends that a later position may follow, only the last matters.
 */
export class TimedMatcher extends Matcher {
  /** For each of `found`, how long its quickest occurrence takes. */
  readonly durations: Float64Array;
  private readonly starts: Int32Array;
  private readonly limits: TimeLimits;
  private readonly measures: boolean;

  /** `times` has the time of each position, as `Batch.times` has that of each event. */
  constructor(
    trie: PatternTrie,
    maxGap: number,
    { limits = {}, measures }: MatchTiming,
    private readonly times: Float64Array,
    arena: Arena,
  ) {
    const durations = arena.float64s(measures ? trie.duplicates.length : 0);
    super(trie, maxGap || Number.POSITIVE_INFINITY, arena, 0.5);
    this.durations = durations;
    this.starts = arena.int32s(this.positions.length);
    this.limits = limits;
    this.measures = measures;
  }

  override begin(events: Int32Array, from: number, to: number): void {
    super.begin(events, from, to);
    const { positions, starts } = this;
    for (let at = 0; at < this.prefixStart; at++) starts[at] = positions[at];
  }

  protected override follow(
    from: number,
    to: number,
    item: number,
    joins: number,
    start: number,
    isLeaf: boolean,
  ): number {
    const { positions, starts, times, maxGap } = this;
    const { minGap, maxGap: maxTimeGap, within } = this.limits;
    const listEnd = this.listEnd[item];
    const first = seek(positions, this.listStart[item], listEnd, positions[from] + 1 - joins);
    let end = start;
    // The ends before this one may be followed by the position at hand.
    let later = from;
    this.needPositions(start + listEnd - first);
    for (let next = first; next < listEnd; next++) {
      const position = positions[next];
      if (joins === 1 || !minGap) later = seek(positions, later, to, position + joins);
      else {
        while (
          later < to &&
          positions[later] < position &&
          compareElapsed(times, positions[later], position, minGap) >= 0
        )
          later++;
        if (later === from) continue;
      }
      const before = positions[later - 1];
      const began = starts[later - 1];
      const isTooLate =
        joins === 1
          ? position > before
          : position - before > maxGap ||
            (maxTimeGap !== undefined && compareElapsed(times, before, position, maxTimeGap) > 0) ||
            (within !== undefined && compareElapsed(times, began, position, within) > 0);
      if (isTooLate) {
        if (later === to) break;
        continue;
      }
      positions[end] = position;
      starts[end++] = began;
      if (isLeaf && !this.measures) break;
    }
    this.work += listEnd - first + later - from;
    return end;
  }

  protected override moveList(to: number, start: number, end: number): void {
    const { positions, starts } = this;
    for (let at = 0; at < end - start; at++) {
      positions[to + at] = positions[start + at];
      starts[to + at] = starts[start + at];
    }
  }

  protected override report(pattern: number, from: number, to: number): void {
    const first = this.foundCount;
    super.report(pattern, from, to);
    if (!this.measures) return;
    const { positions, starts, times } = this;
    let least = Number.POSITIVE_INFINITY;
    for (let at = from; at < to && least > 0; at++)
      least = Math.min(least, elapsedNumber(times, starts[at], positions[at]));
    for (let at = first; at < this.foundCount; at++) this.durations[at] = least;
  }
}
