import { thresholdOf } from '../../counts/threshold.js';

/** A search that takes longer is out of reach. */
export const DAY = 86_400;

export interface Rung {
  minSupport: number;
  minCount: number;
}

/** Round thresholds among so many sequences, from the highest down to a count of 1: 90%, 70%, 50%, 30%, 20%, 10%, 5%, 2%. */
export function ladderOf(sequences: number): Rung[] {
  const rungs: Rung[] = [];
  for (let denominator = 10n; rungs.at(-1)?.minCount !== 1; denominator *= 10n) {
    for (const numerator of denominator === 10n ? [9n, 7n, 5n, 3n, 2n, 1n] : [5n, 2n, 1n]) {
      const minCount = thresholdOf({ minSupport: { numerator, denominator } }, sequences) as number;
      if (minCount !== rungs.at(-1)?.minCount)
        rungs.push({ minSupport: Number(numerator) / Number(denominator), minCount });
    }
  }
  return rungs;
}

/** As `--min-support` takes it. */
export function spellShare(share: number): string {
  return `${(100 * share).toLocaleString('en-US', { maximumSignificantDigits: 3 })}%`;
}
