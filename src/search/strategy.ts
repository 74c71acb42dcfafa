import { MiB } from '../runtime/sizes.js';
import { hasLimits } from '../trie/shard.js';
import type { ShardSet } from '../trie/shard-store.js';
import type { Capacity } from './capacity.js';
import type { SearchTuning } from './depth-first/search.js';
import type { ShardData } from './depth-first/shard-search.js';
import { DENSE_ITEMS } from './kernels/dense-kernel.js';
import type { Query } from './query.js';
import type { SampleCounts } from './sample/candidate-generator.js';

/** Figures that decide how a search is done. They change its speed and never its result. */
export interface Tuning extends SearchTuning {
  /** A sample in which the threshold comes to this count gives good candidates. */
  ampleCount: number;
  /** With less than this, it cannot tell the frequent items of a projection from the others. */
  leastCount: number;
  /** Up to this many events, one block is about as fast as many that fit the cache. */
  cachedEvents: number;
  /** How far the search of a sample lowers the threshold, in standard deviations. */
  margin: number;
  /** A projection is stored only if a block holds so many times the sequences of a pattern at the threshold. */
  leastRoom: number;
  /** The share of a block that a branch's projection aims at. The rest is room for error, and for the kernels' tables. */
  branchFill: number;
}

export const TUNING: Tuning = {
  ampleCount: 1000,
  leastCount: 50,
  cachedEvents: 1.5 * MiB,
  margin: 4,
  leastRoom: 4,
  branchFill: 0.5,
  denseItems: DENSE_ITEMS,
  alwaysCopies: false,
  usesSets: true,
  rowCounters: 'auto',
  kernel: 'auto',
  // A millisecond or two.
  sliceWork: 1 << 20,
};

export interface Situation extends Capacity, Pick<ShardSet, 'weight' | 'rows' | 'events'> {
  minCount: number;
  /** The highest support of an item. */
  commonest: number;
  /** Whether there is a gap or time limit, and whether the search prunes towards closed or maximal patterns. */
  isLimited: boolean;
  prunes: boolean;
  /** The set kernel gains by merging rows, the more so the larger its block. */
  hasOrder: boolean;
}

/** Take candidates from a sample and count them over the shards, in rounds. */
export interface RoundsStrategy {
  kind: 'rounds';
  sampleRate: number;
  /** An extension with no more support than this is searched in a stored projection. 0 if none is. */
  projectedSupport: number;
  /** Extensions of one pattern share a projection while their supports add up to no more than this. */
  branchSupport: number;
}

/** `whole` searches all the sequences depth first: in one block, or in place. */
export type Strategy = { kind: 'whole'; isInPlace?: boolean } | RoundsStrategy;

/** Candidates take a second search, of the sample, so they pay only where a small sample will do. */
const LARGEST_USEFUL_SAMPLE = 1 / 8;
const HIGH_THRESHOLD = 1 / 500;
/** Under a limit a projection keeps its rows whole, so copying long ones costs far more than searching them. */
const LONGEST_LIMITED_ROWS = 256;
/** No kernel makes tables under a limit, and a block has room for more positions than most rows get, so branches are larger. */
const LIMITED_FILL = 4;
/** In data of very many blocks, projections are these shares of it, and are cut up again, so that few passes read it all. */
const [PROJECTED_SHARE, BRANCH_SHARE] = [1 / 32, 1 / 256];

export function chooseStrategy(situation: Situation, tuning: Tuning): Strategy {
  const { minCount, weight, rows, events, holdsAll, largestSample, isLimited, prunes } = situation;
  if (tuning.kernel === 'trie' && situation.holdsInPlace) return { kind: 'whole', isInPlace: true };
  // The set kernel searches a sample fast, and a closer margin saves it a round.
  const ordered = situation.hasOrder ? Math.min(4 * tuning.ampleCount, minCount * LARGEST_USEFUL_SAMPLE) : 0;
  const wanted = Math.min(Math.max(minCount / 64, tuning.ampleCount, ordered), 20 * tuning.ampleCount) / minCount;
  // Under a limit a projection is no shorter than its rows, so where patterns are few, rounds win even with a thin sample.
  const hasFewPatterns =
    isLimited && minCount >= weight * HIGH_THRESHOLD && minCount * LARGEST_USEFUL_SAMPLE >= 4 * tuning.leastCount;
  const sampleRate = Math.min(wanted, largestSample, hasFewPatterns ? LARGEST_USEFUL_SAMPLE : 1);
  const sampleCount = sampleRate * minCount;
  const isSampleSmall = sampleRate <= LARGEST_USEFUL_SAMPLE;
  // Under a limit a sample's backward extensions often fail, and each failure takes a round, so one block is better if it fits.
  const roundsPay = isSampleSmall && sampleCount >= tuning.leastCount && !(isLimited && prunes);
  if (holdsAll && (!roundsPay || situation.hasOrder || events <= tuning.cachedEvents)) return { kind: 'whole' };

  // The sequences that hold a pattern are longer than most. Half of the data at most, so that projecting comes to an end.
  const fitting = (weight / 2) * Math.min(1, situation.blockBytes / situation.dataBytes);
  const isSampleAmple = isSampleSmall && (hasFewPatterns || 2 * sampleCount >= tuning.ampleCount);
  const projects =
    !holdsAll &&
    situation.mostBranches > 0 &&
    !(isLimited && events > LONGEST_LIMITED_ROWS * rows) &&
    (sampleCount < tuning.leastCount || (!isSampleAmple && fitting >= tuning.leastRoom * minCount));
  // The trie kernel reaches the same projections with no disk, but prunes less on the way. Below an item that is too
  // common to copy, it measured twice as slow as stored projections.
  const winsInPlace = situation.holdsInPlace && situation.commonest <= fitting && !prunes && !situation.hasOrder;
  if (projects && winsInPlace) return { kind: 'whole', isInPlace: true };
  const projectedSupport = projects ? Math.max(fitting, weight * PROJECTED_SHARE) : 0;
  const fill = tuning.branchFill * (isLimited ? LIMITED_FILL : 1);
  const branchSupport = Math.min(weight / 2, Math.max(fitting * fill, weight * BRANCH_SHARE));
  return { kind: 'rounds', sampleRate, projectedSupport, branchSupport };
}

/** `commonest` is the highest support of an item. */
export function strategyFor(
  { set: { weight, rows, events }, alphabet }: ShardData,
  capacity: Capacity,
  { minCount, only }: Pick<Query, 'minCount' | 'only'>,
  commonest: number,
  tuning = TUNING,
): Strategy {
  const traits = { isLimited: hasLimits(alphabet), hasOrder: alphabet.order !== undefined, prunes: only !== undefined };
  return chooseStrategy({ ...capacity, ...traits, minCount, commonest, weight, rows, events }, tuning);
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
