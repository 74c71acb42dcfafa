import type { FirstPass } from '../../counts/frequent-items.js';
import { thresholdOf } from '../../counts/threshold.js';
import { Vocabulary } from '../../counts/vocabulary.js';
import type { Options } from '../../options/resolve.js';
import type { Reading } from '../../parallel/pass.js';
import { formatCount } from '../../runtime/format-count.js';
import { DAY, ladderOf, type Rung } from '../../search/forecast/ladder.js';
import { AMPLE_COUNT, addEstimates, type Estimate, forecastSearch, within } from '../../search/forecast/outlook.js';
import { LocalExecutor } from '../../search/local-executor.js';
import { TUNING } from '../../search/strategy.js';
import { buildShards } from '../../trie/build-pass.js';
import { builderSettings } from '../../trie/builder.js';
import { removeShards, type ShardSet } from '../../trie/shard-store.js';
import { alphabetToSearch, queryOf } from '../mine/mine.js';
import type { ChunkSample } from './chunk-sample.js';

/** A figure of a forecast. The truth probably lies from `low` to `high`. What cannot be told is null. */
export interface ForecastRange {
  low: number;
  estimate: number | null;
  high: number | null;
}

/** What mining would find and take at one threshold. */
export interface Forecast {
  /** The threshold, as a share of the sequences. */
  minSupport: number;
  /** The threshold, as a number of sequences. Under `sample` it is of the whole input. */
  minCount: number;
  /** The patterns of the result. With `closed` or `maximal`, it is an upper bound. */
  patterns: ForecastRange;
  /** The time of the whole job on this machine. */
  seconds: ForecastRange;
  /** The most bytes under `tempDir` at one time. */
  tempBytes: ForecastRange;
  /** Set on the threshold that was given. */
  isGiven?: true;
  /** Why the threshold is out of reach, or a figure cannot be told. */
  note?: string;
}

/** What reading the input once has taken. */
export interface ReadingCost {
  /** All of it, and pass 1 alone. */
  seconds: number;
  passSeconds: number;
  /** On disk at the most, and still after pass 1. */
  peakBytes: number;
  keptBytes: number;
}

/** The whole ladder takes about this long at most, of which a threshold may take so much. */
const LADDER_SECONDS = 15;
const RUNG_SECONDS = { given: 4, other: 1.2, least: 0.1 };
/** Pass 2 against pass 1, and what both passes take for an event that `--sample` passed over. */
const [BUILD_FACTOR, EVENT_SECONDS] = [1.4, 3e-8];
const [READING_ERROR, SHARD_ERROR] = [1.6, 1.3];

const NOTHING: Estimate = { low: 0, estimate: 0, high: 0 };

type Figures = Record<'patterns' | 'seconds' | 'tempBytes', Estimate>;

const mapEstimate = ({ low, estimate, high }: Estimate, change: (value: number) => number): Estimate => ({
  low: change(low),
  estimate: change(estimate),
  high: change(high),
});

/** The shards that all the sequences would make, if these are a share of them. */
function scaleSet(set: ShardSet, share: number, memoryBytes: number): ShardSet {
  const [bytes, nodes, weight, rows, events] = [set.bytes, set.nodes, set.weight, set.rows, set.events].map((value) =>
    Math.ceil(value / share),
  );
  const largestSpilled = bytes > memoryBytes ? Math.ceil(set.bytes / set.shards) : 0;
  return { ...set, bytes, nodes, weight, rows, events, largestSpilled };
}

/** Forecasts a job at one threshold after another, from the counts of pass 1 and a sample of its chunks. */
class Forecaster {
  /** Of the whole input, whatever `--sample` has left out. */
  readonly sequences: number;
  private readonly bySupport: Int32Array;

  constructor(
    private readonly reading: Reading,
    private readonly sample: ChunkSample,
    private readonly firstPass: FirstPass,
    private readonly cost: ReadingCost,
    private readonly options: Options,
  ) {
    this.sequences = Math.round(firstPass.dataStats.sequences / options.sample);
    this.bySupport = firstPass.items.bySupport();
  }

  /** The figures of the whole job, or why there are none. */
  async at(minCount: number, seconds: number): Promise<(Figures & { isLowerBound?: boolean }) | string> {
    const { reading, firstPass, options } = this;
    const { job, pool } = reading;
    const { items, dataStats } = firstPass;
    const least = Math.max(1, Math.round(minCount * options.sample));
    if (least < items.minCount) return 'cannot tell: more items are this frequent than --memory has room to name';
    const frequent = this.bySupport.filter((item) => items.dictionary.support(item) >= least);
    using names = job.budget.shared('vocabulary').hold('the vocabulary');
    let vocabulary: Vocabulary;
    {
      using scratch = pool.local.region.hold('the vocabulary');
      vocabulary = Vocabulary.build(items.dictionary, frequent, names, scratch);
    }
    const query = queryOf(options, vocabulary, minCount);
    if (!query || vocabulary.size === 0) return this.withReading(0, NOTHING, NOTHING, NOTHING);

    const settings = builderSettings(vocabulary.size, firstPass, options);
    using shardArena = job.budget.shared('shard').hold('the shards');
    const shardMemory = new Uint8Array(shardArena.buffer);
    const limit = this.sample.choose(AMPLE_COUNT / least) < 1 ? undefined : reading.limit;
    const built = await buildShards({ ...reading, limit }, vocabulary, settings, shardMemory);
    try {
      const { plan } = job.budget;
      const share = Math.min(1, built.sequences / dataStats.sequences) * options.sample;
      const alphabet = alphabetToSearch(settings.alphabet, query, TUNING);
      const data = { ...settings, alphabet, set: built.set, shardMemory, tuning: TUNING };
      const executor = new LocalExecutor(pool, data, vocabulary.state);
      const whole = { ...executor.data, set: scaleSet(built.set, share, plan.shardBytes) };
      const isHeld = query.only !== undefined || (options.sort && !options.countOnly);
      const encoding = isHeld ? 'records' : options.countOnly ? 'count' : 'ndjson';
      const commonest = vocabulary.commonest / options.sample;
      const subject = { executor, share, whole, commonest, encoding, plan } as const;
      const outlook = built.set.rows > 0 && (await forecastSearch(subject, query, seconds));
      if (!outlook) return `cannot tell: a count of ${formatCount(minCount)} is too low for a sample of this data`;
      const figures = this.withReading(whole.set.bytes, outlook.patterns, outlook.seconds, outlook.tempBytes);
      return { ...figures, isLowerBound: outlook.isLowerBound };
    } finally {
      removeShards(built.set, job.spill);
    }
  }

  /** Adds the two passes to the figures of a search. */
  private withReading(shardBytes: number, patterns: Estimate, seconds: Estimate, tempBytes: Estimate): Figures {
    const { cost, options } = this;
    const { plan } = this.reading.job.budget;
    const passedOver = this.firstPass.dataStats.events * (1 / options.sample - 1);
    const reading =
      cost.seconds +
      (shardBytes > 0 ? BUILD_FACTOR * cost.passSeconds : 0) +
      (passedOver * EVENT_SECONDS) / plan.threads;
    const spilled = mapEstimate(within(shardBytes, SHARD_ERROR), (bytes) => Math.max(0, bytes - plan.shardBytes));
    return {
      patterns,
      seconds: addEstimates(within(reading, READING_ERROR), seconds),
      tempBytes: mapEstimate(addEstimates(spilled, tempBytes), (bytes) =>
        Math.max(cost.peakBytes / options.sample, cost.keptBytes / options.sample + bytes),
      ),
    };
  }
}

function whyOutOfReach({ patterns, seconds, tempBytes }: Figures, options: Options, free: number): string | undefined {
  const { timeout, maxPatterns = Number.POSITIVE_INFINITY, closed, maximal } = options;
  if (seconds.estimate > (timeout ? timeout / 1000 : DAY))
    return `out of reach: longer than ${timeout ? '--timeout' : 'a day'}`;
  if (tempBytes.estimate > free) return 'out of reach: more disk than --temp-dir and --max-temp leave';
  if (!closed && !maximal && patterns.estimate > maxPatterns) return 'out of reach: more than --max-patterns';
  return undefined;
}

function rounded({ patterns, seconds, tempBytes }: Figures): Figures {
  return {
    patterns: mapEstimate(patterns, Math.round),
    seconds: mapEstimate(seconds, (value) => Number(value.toPrecision(3))),
    tempBytes: mapEstimate(tempBytes, Math.round),
  };
}

/** Only so much is known as that each figure is no lower than here. */
function atLeast({ patterns, seconds, tempBytes }: Pick<Forecast, keyof Figures>): Pick<Forecast, keyof Figures> {
  const from = ({ low }: ForecastRange): ForecastRange => ({ low, estimate: null, high: null });
  return { patterns: from(patterns), seconds: from(seconds), tempBytes: from(tempBytes) };
}

/** By falling threshold. A lower one cannot have fewer patterns, and an estimate that misses some is the likelier error. */
function inOrder(forecasts: Forecast[]): Forecast[] {
  forecasts.sort((a, b) => b.minCount - a.minCount);
  for (const [index, { patterns }] of forecasts.slice(1).entries()) {
    const above = forecasts[index].patterns.estimate ?? 0;
    if (patterns.estimate === null || patterns.estimate >= above) continue;
    patterns.high = Math.max(patterns.high ?? 0, forecasts[index].patterns.high ?? 0);
    patterns.estimate = above;
  }
  return forecasts;
}

/** The thresholds from the first that has a pattern to the first that is out of reach, and the one that was given. */
export async function forecastLadder(...given: ConstructorParameters<typeof Forecaster>): Promise<Forecast[]> {
  const [{ job }, , , , options] = given;
  const end = process.uptime() + LADDER_SECONDS;
  const forecaster = new Forecaster(...given);
  const { sequences } = forecaster;
  const free = job.spill.freeBytes + job.spill.bytesOnDisk;
  const forecasts: Forecast[] = [];
  const forecastAt = async (rung: Rung, seconds: number): Promise<Forecast> => {
    const found = await forecaster.at(rung.minCount, seconds);
    if (typeof found === 'string') {
      const above = forecasts.findLast(({ minCount }) => minCount > rung.minCount);
      return { ...rung, ...atLeast(above ?? { patterns: NOTHING, seconds: NOTHING, tempBytes: NOTHING }), note: found };
    }
    const figures = rounded(found);
    const note = whyOutOfReach(found, options, free);
    const known = found.isLowerBound ? atLeast(figures) : figures;
    // The search leaves out only some of the patterns that the filter will.
    if (options.closed || options.maximal) known.patterns = { ...known.patterns, low: 0 };
    if (found.isLowerBound) return { ...rung, ...known, note: note ?? 'cannot tell: the patterns are too long' };
    return { ...rung, ...known, ...(note && { note }) };
  };

  const minCount = thresholdOf(options, sequences);
  const ladderEnd = end - (minCount === undefined ? 0 : RUNG_SECONDS.given);
  for (const rung of ladderOf(sequences)) {
    if (rung.minCount === minCount) continue;
    const seconds = Math.min(RUNG_SECONDS.other, Math.max(RUNG_SECONDS.least, (ladderEnd - process.uptime()) / 4));
    const forecast = await forecastAt(rung, seconds);
    if (forecast.patterns.high !== 0) forecasts.push(forecast);
    if (forecast.note) break;
  }
  if (minCount === undefined) return inOrder(forecasts);
  const { numerator = BigInt(minCount), denominator = BigInt(sequences) } = options.minSupport ?? {};
  const own = await forecastAt({ minSupport: Number(numerator) / Number(denominator), minCount }, RUNG_SECONDS.given);
  const reachable = forecasts.filter((one) => !own.note || one.minCount > minCount);
  return inOrder([...reachable, { ...own, isGiven: true }]);
}
