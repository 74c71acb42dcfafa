import type { Vocabulary } from '../counts/vocabulary.js';
import { Crew } from '../engine/crew.js';
import {
  type BuiltShards,
  buildShards,
  type Counted,
  checkUnchanged,
  countItems,
  type Reading,
  shardMemoryOf,
} from '../engine/passes.js';
import { type Pool, withPool } from '../engine/pool.js';
import { searchAll } from '../engine/rounds.js';
import type { ShardData } from '../engine/shard-search.js';
import { TUNING, type Tuning } from '../engine/strategy.js';
import type { Dataset } from '../formats/dataset.js';
import type { Query } from '../mining/query.js';
import type { BuilderSettings, TrieDepth } from '../trie/builder.js';
import { type DeliveryOptions, openDelivery, type PatternOutput } from './delivery.js';
import { chooseItems, type Survey, tooManyItems, vocabularyOf } from './frequent-items.js';
import type { HoldingOptions } from './held-patterns.js';
import type { Job } from './job.js';
import { type ThresholdOptions, thresholdOf } from './threshold.js';

export type { PatternOutput };

export interface MiningOptions extends ThresholdOptions, DeliveryOptions, HoldingOptions {
  minLength: number;
  maxLength?: number;
  maxGap?: number;
  closed: boolean;
  maximal: boolean;
  startsWith: string[];
  endsWith: string[];
  contains: string[];
  exclude: string[];
  trieDepth: TrieDepth;
  limit?: number;
}

/** Whoever does the heavy steps of a job: this machine's lanes, or a cluster's. */
export interface Workforce {
  pool: Pool;
  /** The input, if this machine reads it. */
  reading?: Reading;
  count(): Promise<Counted>;
  build(vocabulary: Vocabulary, settings: BuilderSettings): Promise<BuiltShards>;
  crew(data: ShardData, vocabulary: Vocabulary): Crew;
}

export function localWorkforce(job: Job, pool: Pool, dataset: Dataset, limit?: number): Workforce {
  const reading = { job, pool, dataset, limit };
  return {
    pool,
    reading,
    count: () => countItems(reading),
    build: (vocabulary, settings) => buildShards(reading, vocabulary, settings),
    crew: (data, vocabulary) => new Crew(pool, data, vocabulary.state),
  };
}

/** Undefined if the options name an item that is not frequent, so that no pattern can pass. */
function queryOf(options: MiningOptions, vocabulary: Vocabulary, minCount: number): Query | undefined {
  const [startsWith, endsWith, contains] = [options.startsWith, options.endsWith, options.contains].map((names) =>
    names.map((name) => vocabulary.dictionary.findName(name)),
  );
  if ([...startsWith, ...endsWith, ...contains].includes(-1)) return undefined;
  const only = options.maximal ? 'maximal' : options.closed ? 'closed' : undefined;
  const { minLength, maxLength = 0 } = options;
  return { minCount, minLength, maxLength, only, startsWith, endsWith, contains };
}

/** With `--top` alone, every item is a pattern, so no item rarer than the K commonest matters. */
function itemsToKeep({
  top,
  minLength,
  closed,
  maximal,
  startsWith,
  endsWith,
  contains,
}: MiningOptions): number | undefined {
  if (top === undefined || maximal) return undefined;
  const isFiltered = minLength > 1 || closed || startsWith.length + endsWith.length + contains.length > 0;
  return isFiltered ? Number.POSITIVE_INFINITY : top;
}

/** Builds the shards, searches them and delivers the patterns: those with an item that `isOwn`, if that is given. */
async function mineSurveyed(
  job: Job,
  workforce: Workforce,
  { census, minCount, items }: Survey,
  { options, output, tuning }: { options: MiningOptions; output: PatternOutput; tuning: Tuning },
  isOwn?: (vocabulary: Vocabulary, item: number) => boolean,
): Promise<void> {
  const lane = workforce.pool.local;
  const vocabulary = vocabularyOf(job, lane, items);
  job.figures.frequentItems = vocabulary.size;
  const onTooFew = (): void => {
    if (items.floor > minCount) throw tooManyItems(minCount, items);
  };

  const delivery = await openDelivery(job, lane, vocabulary, options, output);
  const query = queryOf(options, vocabulary, items.floor);
  if (!query || vocabulary.size === 0 || options.minLength > census.longest) {
    onTooFew();
    return delivery.end();
  }
  if (isOwn) query.anyOf = Uint8Array.from(vocabulary.rank, (_, item) => Number(isOwn(vocabulary, item)));
  const longest = census.longestWritten;
  // A gap that no sequence is long enough to pass is no limit.
  const maxGap = options.maxGap !== undefined && options.maxGap < longest ? options.maxGap : 0;
  const alphabet = { items: vocabulary.size, itemsets: census.widest > 1, maxGap };
  const built = await workforce.build(vocabulary, { alphabet, depth: options.trieDepth, longest });
  checkUnchanged(built, census, vocabulary);
  const { depth, nodes, bytes, shards } = built.set;
  job.figures.trie = { depth, nodes, bytes, shards };

  job.progress('mine', 0);
  const data = { alphabet, longest, set: built.set, shardMemory: shardMemoryOf(job), tuning };
  const crew = workforce.crew(data, vocabulary);
  const searching = { job, lane, crew, vocabulary, tuning };
  const sort = options.sort && output.kind !== 'count';
  try {
    if (sort || query.only || options.top !== undefined) {
      const { searchAndHold } = await import('./held-patterns.js');
      await searchAndHold(searching, query, { ...options, sort }, delivery, onTooFew);
    } else await searchAll(searching, query, delivery.drain);
  } finally {
    job.figures.spillPasses = crew.spillPasses;
  }
  await delivery.end();
}

/** Parts number their items apart, so their patterns cannot be compared, sorted or laid out together. */
function canMineInParts({ sort, closed, maximal, top, to }: MiningOptions, output: PatternOutput): boolean {
  return !closed && !maximal && top === undefined && (output.kind === 'count' || (!sort && to === 'ndjson'));
}

/** The stages of a job, in order: count the items, build the shards, search them, deliver the patterns. */
export async function mineWith(
  job: Job,
  workforce: Workforce,
  options: MiningOptions,
  output: PatternOutput,
  tuning: Tuning = TUNING,
): Promise<void> {
  const { pool, reading } = workforce;
  const { census, counts } = await workforce.count();
  const minCount = thresholdOf(options, census.sequences) ?? 1;
  job.figures.minCount = minCount;
  if (options.minSupport && minCount === 1 && census.sequences > 0) {
    job.warn(
      `--min-support comes to a count of 1 among ${census.sequences} sequences, so every subsequence is frequent`,
    );
  }
  const most = itemsToKeep(options);
  const chosen = await chooseItems(job, pool.local, counts, { minCount, exclude: options.exclude, most });
  const survey = { ...chosen, census, minCount };
  const order = { options, output, tuning };
  if (chosen.items.floor === minCount || most !== undefined) return mineSurveyed(job, workforce, survey, order);

  job.figures.frequentItems = chosen.frequent;
  if (!reading || !canMineInParts(options, output)) throw tooManyItems(minCount, chosen.items);
  const { mineInParts } = await import('./item-parts.js');
  await mineInParts(reading, survey, options, (part, partSurvey, isOwn) =>
    mineSurveyed(part.job, localWorkforce(part.job, pool, part.dataset), partSurvey, order, isOwn),
  );
}

/** Mines a data set on this machine. It fills in `job.figures`, and neither publishes the output nor prints the count. */
export function minePatterns(job: Job, dataset: Dataset, options: MiningOptions, output: PatternOutput): Promise<void> {
  return withPool(job, (pool) => mineWith(job, localWorkforce(job, pool, dataset, options.limit), options, output));
}
