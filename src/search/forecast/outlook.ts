import { availableParallelism } from 'node:os';
import type { MemoryPlan } from '../../memory/plan.js';
import { capacityOf } from '../capacity.js';
import type { ShardData } from '../depth-first/shard-search.js';
import type { SearchExecutor } from '../executor.js';
import type { Encoding } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { type Strategy, strategyFor } from '../strategy.js';
import { HIGHER } from './random-walk.js';
import { type Measured, measureSearch } from './tree-size.js';

/** An estimate, and the range that probably holds the truth. */
export interface Estimate {
  low: number;
  estimate: number;
  high: number;
}

/** What a search will find and take. `tempBytes` is the most that it adds to the disk at one time. */
export interface Outlook {
  patterns: Estimate;
  seconds: Estimate;
  tempBytes: Estimate;
  /** The estimates are lower bounds, since not even a walk through the search came to an end. */
  isLowerBound: boolean;
  strategy: Strategy;
}

/** A search that is to be forecast. */
export interface Subject {
  /** It has `share` of the sequences, and `whole` describes them all. */
  executor: SearchExecutor;
  share: number;
  whole: ShardData;
  /** The highest support of an item. */
  commonest: number;
  encoding: Encoding;
  plan: MemoryPlan;
}

/** A sample in which the threshold comes to this count is as good as the whole; with less than the least, it tells nothing. */
export const [AMPLE_COUNT, LEAST_COUNT] = [2000, 20];
/** For each second of a forecast: the most events in its sample, and how many cost too little to leave any out. */
const [MOST_EVENTS, CHEAP_EVENTS] = [8e6, 1e6];
/** What becomes of a pattern once it is found takes about so many seconds for each of its steps. */
const STEP_SECONDS = { count: 0, written: 4e-8, sorted: 2e-7, filtered: 3e-7 };
const HELD_BYTES = { pattern: 12, step: 2 };
/** A thread after the first adds this much. */
const THREAD_GAIN = 0.8;
/** By how much the models of time and disk may be off, beside the error of the count. */
const [TIME_ERROR, DISK_ERROR] = [2.2, 2];

export const within = (estimate: number, factor: number): Estimate => ({
  low: estimate / factor,
  estimate,
  high: estimate * factor,
});

export const addEstimates = (a: Estimate, b: Estimate): Estimate => ({
  low: a.low + b.low,
  estimate: a.estimate + b.estimate,
  high: a.high + b.high,
});

/**
 * The factor from a sample's search to that of the whole, and its standard error as a logarithm. Near the threshold,
 * patterns go as a power of it. Chance lifts more of them over the sample's threshold than it drops below.
 */
function samplingBias(measured: Measured, minCount: number, count: number, rate: number): [number, number] {
  if (rate >= 1 || measured.patterns === 0) return [1, 0];
  const power = Math.min(Math.log(measured.patterns / measured.higher) / Math.log(HIGHER), Math.sqrt(2 * count));
  const variance = (1 - rate) / count;
  const rounding = ((count - 0.5) / (rate * (minCount - 0.5))) ** power;
  return [rounding * Math.exp((-power * (power + 1) * variance) / 2), power * Math.sqrt(variance)];
}

/** The stored projections of one pass, whose branches have so much support in all. */
function projectionBytes({ whole }: Subject, strategy: Strategy, mostBranches: number, support: number): number {
  if (strategy.kind !== 'rounds' || strategy.projectedSupport === 0) return 0;
  return (Math.min(support, mostBranches * strategy.branchSupport) * whole.set.bytes) / whole.set.weight;
}

/** Forecasts a search in about so many seconds. Undefined if its threshold is too low for the sample that this allows. */
export async function forecastSearch(subject: Subject, query: Query, seconds: number): Promise<Outlook | undefined> {
  const { executor, share, whole, encoding, plan } = subject;
  const { minCount } = query;
  const { events } = executor.data.set;
  const wanted = Math.max(AMPLE_COUNT / (minCount * share), (CHEAP_EVENTS * seconds) / events);
  const most = Math.min(1, executor.capacity.largestSample, (MOST_EVENTS * seconds) / events);
  const isThin = (rate: number): boolean => rate < 1 && minCount * rate < LEAST_COUNT;
  if (isThin(share * most)) return undefined;
  using sample = await executor.sample(Math.min(wanted, most), 0);
  const rate = share * sample.rate;
  if (isThin(rate)) return undefined;

  const capacity = share === 1 ? executor.capacity : capacityOf(executor.pool.local.region.bytes, whole);
  const strategy = strategyFor(whole, capacity, query, subject.commonest);
  const count = Math.round(minCount * rate);
  const projectedSupport = strategy.kind === 'rounds' ? strategy.projectedSupport * rate : 0;
  const asked = { ...query, minCount: count };
  const measured = await measureSearch(executor.pool.local, sample.data, asked, { seconds, projectedSupport });
  const [bias, sampleError] = samplingBias(measured, minCount, count, rate);
  const isLowerBound = !Number.isFinite(measured.error);
  const spread = isLowerBound ? 1 : Math.exp(Math.hypot(4 * measured.error, 2 * sampleError));
  const [patterns, steps] = [bias * measured.patterns, bias * measured.steps];

  const growth = whole.set.events / Math.max(1, sample.data.set.events);
  const work = bias * (measured.scanWork * growth + measured.stepWork);
  const isHeld = encoding === 'records';
  const fate = isHeld ? (query.only ? 'filtered' : 'sorted') : encoding === 'count' ? 'count' : 'written';
  const threads = (1 + THREAD_GAIN * (Math.min(plan.threads, availableParallelism()) - 1)) * (executor.workers ?? 1);
  const time = (work * measured.secondsPerWork + steps * STEP_SECONDS[fate]) / threads;

  const stored = projectionBytes(subject, strategy, capacity.mostBranches, measured.projected / rate);
  const held = isHeld ? patterns * HELD_BYTES.pattern + steps * HELD_BYTES.step : 0;
  const spilled = (factor: number): number => stored * factor + Math.max(0, held * factor - plan.resultBytes);
  const diskError = DISK_ERROR * (isHeld ? spread : 1);
  return {
    patterns: within(patterns, spread),
    seconds: within(time, TIME_ERROR * Math.sqrt(spread)),
    tempBytes: { low: spilled(1 / diskError), estimate: spilled(1), high: spilled(diskError) },
    isLowerBound,
    strategy,
  };
}
