import { CommonestItems } from '../../counts/commonest-items.js';
import type { Counted } from '../../counts/count-pass.js';
import { mergeDatasetStats } from '../../counts/dataset-stats.js';
import { NamedItems } from '../../counts/named-items.js';
import { type ThresholdOptions, thresholdOf } from '../../counts/threshold.js';
import { Vocabulary } from '../../counts/vocabulary.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { RunStats } from '../../runtime/run-stats.js';
import type { SearchContext } from '../../search/context.js';
import type { Tuning } from '../../search/strategy.js';
import { changedBetweenPasses } from '../../trie/build-pass.js';
import { builderSettings, type TrieDepth } from '../../trie/builder.js';
import type { Backend } from '../mine/backend.js';
import { filteredItems, type ItemFilters, warnOfMissingItems } from '../mine/item-filters.js';
import { type DefinitionOptions, emptyGroup, GROUP_NAMES } from './definition.js';

export interface GroupsOptions extends ThresholdOptions, DefinitionOptions, ItemFilters {
  maxGap?: number;
  maxBadRecords: number;
  trieDepth: TrieDepth;
}

/** What pass 1 has found of one group. */
export interface CountedGroup extends Omit<Counted, 'counts'> {
  backend: Backend;
  minCount: number;
}

/** The vocabulary that both groups share, with the supports of one. They do not fall, and some may be 0. */
class GroupVocabulary extends Vocabulary {
  constructor(
    shared: Vocabulary,
    private readonly supports: Float64Array,
  ) {
    super(shared.state);
  }

  override support(item: number): number {
    return this.supports[item];
  }
}

/** Each backend fills in the figures of its own input, so those of the one before it are added back. */
function addFigures(stats: RunStats, earlier: RunStats): void {
  stats.formats = [...new Set([...(earlier.formats ?? []), ...(stats.formats ?? [])])];
  if (earlier.leftOut) stats.leftOut = earlier.leftOut + (stats.leftOut ?? 0);
  for (const figure of ['sequences', 'events', 'badRecords', 'incompleteRows'] as const) {
    stats[figure] = (stats[figure] ?? 0) + (earlier[figure] ?? 0);
  }
}

/** For an outcome that no sequence holds: a remedy that names the item which is spelled most like it, if one is. */
async function nearestItem(
  outcome: string | undefined,
  rest: Counted,
  thread: ThreadContext,
): Promise<string | undefined> {
  if (outcome === undefined) return undefined;
  const named = new NamedItems([outcome]);
  for (const totals of rest.counts.totals()) await (totals ? named.see(totals, thread.pause) : thread.pause());
  return /; did you mean .*/s.exec(named.warningFor('', outcome) ?? '')?.[0];
}

async function offerFrequent(
  items: CommonestItems,
  { counts }: Counted,
  minCount: number,
  exclude: string[],
  named: NamedItems,
  thread: ThreadContext,
): Promise<void> {
  for (const totals of counts.totals()) {
    if (!totals) {
      await thread.pause();
      continue;
    }
    await named.see(totals, thread.pause);
    const excluded = new Set(exclude.map((name) => totals.findName(name)));
    for (let item = 0; item < totals.size; item++) {
      if (totals.support(item) < minCount || excluded.has(item)) continue;
      items.offer(totals, item);
      if (items.minCount === 1) continue;
      const cause = 'more items reach the threshold in a group than --memory has room to name';
      throw new SeqmineError('limit', `${cause}; raise it, or the threshold`);
    }
  }
}

/**
 * Pass 1, of one backend that parts its input or of a backend for each group. The vocabulary, which it builds in `arena`,
 * has the items that are frequent in either group, each with the sum of its supports in the groups where it is.
 */
export async function countGroups(
  job: JobContext,
  backends: Backend[],
  options: GroupsOptions,
  arena: Arena,
): Promise<{ groups: CountedGroup[]; vocabulary: Vocabulary }> {
  const thread = backends[0].pool.local;
  for (const backend of backends) await backend.prepare?.();
  using chosen = job.budget.shared('tree').hold('the frequent items');
  const items = new CommonestItems(chosen, 1, job.budget.plan.vocabularyBytes);
  const groups: CountedGroup[] = [];
  const named = new NamedItems(filteredItems(options));
  for (const backend of backends) {
    using counting = thread.region.hold('pass 1');
    const earlier = groups.length > 0 ? { ...job.stats } : {};
    const found = await backend.count(counting);
    addFigures(job.stats, earlier);
    for (const counted of found) {
      const { dataStats, timeLimits } = counted;
      if (dataStats.sequences === 0) {
        const nearest = groups.length === 0 ? await nearestItem(options.outcome, found[1], thread) : undefined;
        throw emptyGroup(groups.length, options, job.stats.sequences ?? 0, nearest);
      }
      const minCount = thresholdOf(options, dataStats.sequences) ?? 1;
      await offerFrequent(items, counted, minCount, options.exclude, named, thread);
      groups.push({ dataStats, timeLimits, backend, minCount });
    }
  }
  warnOfMissingItems(job, options, named);
  const { badRecords = 0 } = job.stats;
  if (badRecords > options.maxBadRecords) {
    const excess = `more than --max-bad-records ${options.maxBadRecords}`;
    throw new SeqmineError('input', `the two groups have ${badRecords} bad records in all, ${excess}`);
  }
  for (const [group, { minCount, dataStats }] of groups.entries()) {
    if (!options.minSupport || minCount > 1) continue;
    const among = `the ${GROUP_NAMES[group]}'s ${dataStats.sequences} sequences`;
    job.warn(`--min-support comes to a count of 1 among ${among}, so every subsequence of theirs is frequent`);
  }
  using scratch = thread.region.hold('the vocabulary');
  return { groups, vocabulary: Vocabulary.build(items.dictionary, items.bySupport(), arena, scratch) };
}

/** Pass 2: each group's shards, over one vocabulary, in `arena` and then in spill. Returns what searches each. */
export async function buildGroups(
  job: JobContext,
  groups: CountedGroup[],
  vocabulary: Vocabulary,
  options: GroupsOptions,
  arena: Arena,
  tuning: Tuning,
): Promise<SearchContext[]> {
  const dataStats = mergeDatasetStats(groups[0].dataStats, groups[1].dataStats);
  const searches: SearchContext[] = [];
  const trie = { depth: 0, nodes: 0, bytes: 0, shards: 0 };
  while (searches.length < groups.length) {
    const { backend, timeLimits } = groups[searches.length];
    const settings = builderSettings(vocabulary.size, { dataStats, timeLimits }, options);
    const { alphabet, longest } = settings;
    const shardMemory = arena.bytes(backend === groups[1].backend ? arena.free : arena.free >> 1);
    for (const [index, built] of (await backend.build(vocabulary, settings, shardMemory)).entries()) {
      const { set, sequences, supports } = built;
      if (!supports || sequences !== groups[searches.length].dataStats.sequences) throw changedBetweenPasses();
      const executor = backend.executor({ alphabet, longest, set, shardMemory, tuning }, vocabulary, index);
      const own = new GroupVocabulary(vocabulary, supports);
      searches.push({ job, thread: backend.pool.local, executor, vocabulary: own, tuning });
      trie.depth = Math.max(trie.depth, set.depth);
      for (const figure of ['nodes', 'bytes', 'shards'] as const) trie[figure] += set[figure];
    }
  }
  for (let item = 0; item < vocabulary.size; item++) {
    let sum = 0;
    for (let group = 0; group < groups.length; group++) {
      const support = searches[group].vocabulary.support(item);
      if (support >= groups[group].minCount) sum += support;
    }
    if (sum !== vocabulary.support(item)) throw changedBetweenPasses();
  }
  job.stats.trie = trie;
  return searches;
}
