import { type FirstPass, tooManyItems, vocabularyOf } from '../../counts/frequent-items.js';
import { type ThresholdOptions, thresholdOf } from '../../counts/threshold.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Dataset } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import type { Query } from '../../search/query.js';
import { narrowed } from '../../search/required-item.js';
import { searchAll } from '../../search/search-all.js';
import { TUNING, type Tuning } from '../../search/strategy.js';
import { checkUnchanged } from '../../trie/build-pass.js';
import type { TrieDepth } from '../../trie/builder.js';
import { builderSettings } from '../../trie/builder.js';
import type { Alphabet } from '../../trie/shard.js';
import { checkSequenceCount, warnOfSingleItems } from '../sequence-count.js';
import type { Backend } from './backend.js';
import { localBackend } from './backend.js';
import {
  type DeliveryOptions,
  openDelivery,
  openPatternResult,
  type PatternOutput,
  type PatternResult,
} from './delivery.js';
import { chooseFilteredItems } from './item-filters.js';
import type { HoldingOptions } from './search-and-hold.js';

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
  kernel?: Tuning['kernel'];
  limit?: number;
  minSequences?: number;
  durations?: boolean;
}

/** Undefined if the options name an item that is not frequent, so that no pattern can pass. */
export function queryOf(options: MiningOptions, vocabulary: Vocabulary, minCount: number): Query | undefined {
  const [startsWith, endsWith, contains] = [options.startsWith, options.endsWith, options.contains].map((names) =>
    names.map((name) => vocabulary.dictionary.findName(name)),
  );
  if ([...startsWith, ...endsWith, ...contains].includes(-1)) return undefined;
  const only = options.maximal ? 'maximal' : options.closed ? 'closed' : undefined;
  const { minLength, maxLength = 0 } = options;
  return { minCount, minLength, maxLength, only, startsWith, endsWith, contains };
}

/** Items in a fixed order are taken from the rarest on. But the trie has the data's order, and a pattern's ends mean nothing in another. */
export function alphabetToSearch(alphabet: Alphabet, { startsWith, endsWith }: Query, { kernel }: Tuning): Alphabet {
  return { ...alphabet, rarestFirst: kernel !== 'trie' && startsWith.length + endsWith.length === 0 };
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
async function mineCounted(
  job: JobContext,
  backend: Backend,
  firstPass: FirstPass,
  { options, result, tuning }: { options: MiningOptions; result: PatternResult; tuning: Tuning },
  isOwn?: (vocabulary: Vocabulary, item: number) => boolean,
): Promise<void> {
  const thread = backend.pool.local;
  const { dataStats, minCount, items } = firstPass;
  using names = job.budget.shared('vocabulary').hold('the vocabulary');
  const vocabulary = vocabularyOf(firstPass, names, thread);
  job.stats.frequentItems = vocabulary.size;
  const onTooFew = (): void => {
    if (items.minCount > minCount) throw tooManyItems(minCount, items);
  };

  const delivery = openDelivery(job, vocabulary, options, result);
  const query = queryOf(options, vocabulary, items.minCount);
  if (!query || vocabulary.size === 0 || options.minLength > dataStats.longest) {
    return onTooFew();
  }
  if (isOwn) query.anyOf = Uint8Array.from(vocabulary.rank, (_, item) => Number(isOwn(vocabulary, item)));
  const settings = builderSettings(vocabulary.size, firstPass, options);
  const { alphabet, longest } = settings;
  using shardArena = job.budget.shared('shard').hold('the shards');
  const shardMemory = new Uint8Array(shardArena.buffer);
  const [built] = await backend.build(vocabulary, settings, shardMemory);
  checkUnchanged(built, dataStats, vocabulary);
  const { depth, nodes, bytes, shards } = built.set;
  job.stats.trie = { depth, nodes, bytes, shards };

  job.progress('mine', 0);
  const data = { alphabet: alphabetToSearch(alphabet, query, tuning), longest, set: built.set, shardMemory, tuning };
  const executor = backend.executor(data, vocabulary);
  const searching = await narrowed({ job, thread, executor, vocabulary, tuning }, query);
  const sort = options.sort && result.encoding !== 'count';
  try {
    if (sort || query.only || options.top !== undefined) {
      const { searchAndHold } = await import('./search-and-hold.js');
      await searchAndHold(searching, backend.pool, query, { ...options, sort }, delivery, onTooFew);
    } else await searchAll(searching, query, delivery.sink);
  } finally {
    job.stats.spillPasses =
      executor.spillPasses + (searching.executor === executor ? 0 : searching.executor.spillPasses);
  }
}

/** Parts number their items apart, so their patterns cannot be compared or sorted together. */
function canMineInParts({ sort, closed, maximal, top }: MiningOptions, output: PatternOutput): boolean {
  return !closed && !maximal && top === undefined && (output.kind === 'count' || !sort);
}

async function runFirstPass(job: JobContext, backend: Backend, options: MiningOptions): Promise<FirstPass> {
  const { pool } = backend;
  await backend.prepare?.();
  using arena = pool.local.region.hold('pass 1');
  const [{ dataStats, counts, timeLimits }] = await backend.count(arena);
  checkSequenceCount(job, options.minSequences);
  const minCount = thresholdOf(options, dataStats.sequences) ?? 1;
  job.stats.minCount = minCount;
  if (options.minSupport && minCount === 1 && dataStats.sequences > 0) {
    job.warn(
      `--min-support comes to a count of 1 among ${dataStats.sequences} sequences, so every subsequence is frequent`,
    );
  }
  if (options.maxLength !== 1) warnOfSingleItems(job, dataStats, job.stats.formats ?? []);
  const most = itemsToKeep(options);
  const chosen = await chooseFilteredItems(job, pool.local, counts, options, { minCount, most });
  return { ...chosen, dataStats, minCount, timeLimits };
}

/** The steps of a job, in order: count the items, build the shards, search them, deliver the patterns. */
export async function mineWith(
  job: JobContext,
  backend: Backend,
  options: MiningOptions,
  output: PatternOutput,
  tuning: Tuning = TUNING,
): Promise<void> {
  if (options.durations && output.kind !== 'count') {
    const { mineWithDurations } = await import('./durations.js');
    const plain = { ...options, durations: false, to: 'ndjson' as const };
    const rows = output.kind === 'text' ? { to: options.to, destination: output.destination } : output;
    return mineWithDurations(job, backend, options.maxGap, rows, (destination) =>
      mineWith(job, backend, plain, { kind: 'text', destination }, tuning),
    );
  }
  const { pool, reading } = backend;
  using firstPass = await runFirstPass(job, backend, options);
  const { minCount, items } = firstPass;
  const result = await openPatternResult(job, options.to, output, firstPass.dataStats.sequences);
  const order = { options, result, tuning: { ...tuning, kernel: options.kernel ?? tuning.kernel } };
  if (items.minCount === minCount || itemsToKeep(options) !== undefined) {
    await mineCounted(job, backend, firstPass, order);
  } else {
    job.stats.frequentItems = firstPass.frequent;
    if (!reading || !canMineInParts(options, output)) throw tooManyItems(minCount, items);
    const { mineInParts } = await import('./item-parts.js');
    await mineInParts(reading, firstPass, options, (part, partFirstPass, isOwn) =>
      mineCounted(part.job, localBackend(part.job, pool, part.dataset), partFirstPass, order, isOwn),
    );
  }
  await result.end();
}

/** Mines a data set on this machine. It fills in `job.stats`, and neither publishes the output nor prints the count. */
export async function minePatterns(
  job: JobContext,
  dataset: Dataset,
  options: MiningOptions,
  output: PatternOutput,
): Promise<void> {
  const measures = options.durations && output.kind !== 'count';
  const read = measures ? (await import('../match/repeated-dataset.js')).RepeatedDataset.of(dataset, job) : dataset;
  return withPool(job, (pool) => mineWith(job, localBackend(job, pool, read, options.limit), options, output));
}
