import { type FisherTest, Hypergeometric, type Pair } from './fisher.js';

/** What was tried, and how sure a difference has to be. */
export interface Trial {
  minCounts: Pair;
  /** The patterns that reached the threshold in either group. */
  tried: number;
  /** The events of both groups, which no number of different items can exceed. */
  events: number;
  alpha: number;
}

/** The part of alpha that is kept for differences which hold even among all the patterns that could be written. */
const RESERVE = 0.01;

/** Decides which differences hold, so that the chance of any false one is at most alpha. */
export class Significance {
  /** The -ln p that a difference needs at the least: Bonferroni's bound. */
  readonly level: number;

  constructor(
    readonly test: FisherTest,
    private readonly trial: Trial,
  ) {
    this.level = Math.log(Math.max(1, trial.tried) / (trial.alpha * (1 - RESERVE)));
  }

  holds(supports: Pair, length: number): boolean {
    const strength = -this.test.logP(supports);
    if (strength < this.level) return false;
    // Each step is one of the items, which joins an itemset or starts one, and each length has half the alpha of the last.
    const { events, alpha } = this.trial;
    if (strength >= length * Math.log(4 * events) - Math.log(alpha * RESERVE)) return true;
    return strength + this.logChanceOfTrial(supports.target + supports.rest) >= this.level;
  }

  /**
   * A pattern that is rare in all the data is tried only if its sequences happen to gather in one group, and many more
   * like it are never seen. So its p is divided by this: the chance that, with groups drawn at random, it is tried at all.
   */
  private logChanceOfTrial(holders: number): number {
    const { minCounts } = this.trial;
    if (holders >= minCounts.target + minCounts.rest - 1) return 0;
    const counts = new Hypergeometric(holders, this.test.sizes);
    const tails = [counts.logTail(minCounts.target, 1), counts.logTail(holders - minCounts.rest, -1)];
    const larger = Math.max(...tails);
    return larger + Math.log1p(Math.exp(Math.min(...tails) - larger));
  }
}
