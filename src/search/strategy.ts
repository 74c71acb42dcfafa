import { MiB } from '../runtime/sizes.js';
import type { SearchTuning } from './depth-first/search.js';
import { DENSE_ITEMS } from './kernels/dense-kernel.js';
import type { SampleCounts } from './rounds/candidate-generator.js';

/** RunStats that decide how a search is done. They change its speed and never its result. */
export interface Tuning extends SearchTuning {
  /** A sample in which the threshold comes to this count gives good candidates. */
  ampleCount: number;
  /** With less than this, it cannot tell the frequent items of a projection from the others. */
  leastCount: number;
  /** Up to this many events, one block is about as fast as many that fit the cache. */
  cachedEvents: number;
  /** How far the search of a sample lowers the threshold, in standard deviations. */
  margin: number;
  /** From so many patterns on, a search is long beside reading its data. */
  manyPatterns: number;
}

export const TUNING: Tuning = {
  ampleCount: 1000,
  leastCount: 50,
  cachedEvents: 1.5 * MiB,
  margin: 4,
  manyPatterns: 30_000,
  denseItems: DENSE_ITEMS,
  alwaysCopies: false,
  // A millisecond or two.
  sliceWork: 1 << 20,
};

export interface Situation {
  minCount: number;
  events: number;
  /** Whether one block holds all the sequences, and if not the share of them that a sample can be. */
  holdsAll: boolean;
  largestSample: number;
}

export type Strategy =
  /** Search one block of all the sequences. */
  | { kind: 'whole' }
  /**
   * Take candidates from a sample and count them over the shards, in rounds. Once `gathersAfter` patterns have been counted, which
   * may be 0 or infinite, finish in memory whatever fits there.
   */
  | { kind: 'rounds'; sampleRate: number; gathersAfter: number };

/** Candidates take a second search, of the sample, so it pays only where a small sample will do. */
const LARGEST_USEFUL_SAMPLE = 1 / 8;

export function chooseStrategy({ minCount, events, holdsAll, largestSample }: Situation, tuning: Tuning): Strategy {
  const wanted = Math.min(Math.max(minCount / 32, tuning.ampleCount), 20 * tuning.ampleCount) / minCount;
  const sampleRate = Math.min(wanted, largestSample);
  const isSampleTelling = sampleRate * minCount >= tuning.leastCount;
  const samplingPays = isSampleTelling && sampleRate <= LARGEST_USEFUL_SAMPLE;
  if (holdsAll && (!samplingPays || events <= tuning.cachedEvents)) return { kind: 'whole' };
  if (samplingPays) return { kind: 'rounds', sampleRate, gathersAfter: Number.POSITIVE_INFINITY };
  // Gathering reads the data many times, which only a long search repays.
  return { kind: 'rounds', sampleRate, gathersAfter: isSampleTelling ? tuning.manyPatterns : 0 };
}

/** What to expect in a sample of patterns with `minCount`, and of those that are worth a node: with `nodeCount`. */
export function sampleCounts(minCount: number, nodeCount: number, rate: number, tuning: Tuning): SampleCounts {
  // Patterns multiply as the threshold falls, so a wide margin can cost more than another round.
  const lowered = (count: number): number =>
    Math.max(1, Math.floor(count - Math.min(tuning.margin * Math.sqrt(count), count / 5)));
  const node = lowered(Math.max(minCount, nodeCount) * rate);
  if (minCount * rate >= tuning.leastCount) return { node, live: lowered(minCount * rate) };
  // In a sample every subsequence of a sequence has the support of 1.
  return { node: Math.max(node, Math.ceil(tuning.leastCount / 4)) };
}
