import { KiB } from '../runtime/sizes.js';
import type { SearchContext } from './context.js';
import { ShardSearch } from './depth-first/shard-search.js';
import type { Query } from './query.js';
import { probe } from './sample/sampled.js';

/** The first sample has about this many events, and each later one eight times as many. */
const FIRST_SAMPLE_EVENTS = 256 * KiB;
/** A support in a sample that is known to within a tenth or so, and one below which a sample says little. */
const [STEADY_COUNT, LEAST_COUNT] = [100, 8];

/** A threshold that `top` patterns probably reach, and not many more. It is exact if the sample is the whole. */
export async function estimateThreshold({ executor }: SearchContext, query: Query, top: number): Promise<number> {
  // Whether a pattern is closed is known only after the search, so the estimate is for all patterns, and high.
  const plain = { ...query, only: undefined };
  // Of a larger top, the probe takes as many as an eighth of the arena holds.
  const room = Math.floor((executor.pool.local.region.bytes - ShardSearch.leastBytes(executor.data)) / 32);
  const probed = Math.max(1, Math.min(top, room));
  for (let wanted = FIRST_SAMPLE_EVENTS / executor.data.set.events; ; wanted *= 8) {
    const isLast = wanted >= executor.capacity.largestSample / 2;
    const tried = isLast ? executor.capacity.largestSample : wanted;
    const least = Math.max(Math.floor(query.minCount * tried), tried === 1 ? 1 : isLast ? LEAST_COUNT : STEADY_COUNT);
    using sample = await executor.sample(tried, 4 * probed + 16);
    const { rate } = sample;
    const support = await probe(executor.pool, sample, plain, probed, least);
    if (support > 0) return rate === 1 ? support : Math.floor((support - 1.5 * Math.sqrt(support)) / rate);
    if (isLast) return Math.floor(least / rate);
  }
}

/** The threshold to try after one at which too few patterns were found. Patterns multiply fast, so steps are short. */
export function lowerThreshold(minCount: number, found: number, top: number): number {
  return Math.floor(minCount * (found * 8 < top ? 0.6 : 0.85));
}
