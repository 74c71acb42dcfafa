export interface ThresholdOptions {
  minSupport?: { numerator: bigint; denominator: bigint };
  minCount?: number;
}

/** The least support of a frequent pattern among so many sequences, in exact arithmetic. Undefined if none was given. */
export function thresholdOf({ minSupport, minCount }: ThresholdOptions, sequences: number): number | undefined {
  if (!minSupport) return minCount;
  const { numerator, denominator } = minSupport;
  return Math.max(1, Number((numerator * BigInt(sequences) + denominator - 1n) / denominator));
}
