import { countItems } from '../../counts/count-pass.js';
import { type DatasetStats, estimateLayers } from '../../counts/dataset-stats.js';
import { chooseItems } from '../../counts/frequent-items.js';
import { type ThresholdOptions, thresholdOf } from '../../counts/threshold.js';
import type { Dataset } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import { DEEPEST_AUTO, type TrieDepth } from '../../trie/builder.js';
import { bestDepth, boundNodes, frozenSizes, trieBytes } from '../../trie/cost-model.js';
import { widthOf } from '../../trie/shard.js';
import { warnOfSingleItems } from '../sequence-count.js';
import { firstSequences, type ShownSequence } from './first-sequences.js';

const COMMONEST = 20;

/** What the first pass tells of a data set. Lengths count events. */
export interface Inspection {
  /** The formats of the inputs. */
  formats: string[];
  /** The number of sequences. */
  sequences: number;
  /** The number of events. An event is one item of one itemset. */
  events: number;
  /** The number of different items. */
  distinctItems: number;
  /** The events in the longest sequence. */
  longestSequence: number;
  /** The mean number of events in a sequence. */
  meanSequence: number;
  /** The items in the largest itemset. */
  largestItemset: number;
  /** The mean number of items in an itemset. */
  meanItemset: number;
  /** Up to 20 items, by falling support. */
  commonestItems: { item: string; support: number }[];
  /** With `show`: that many sequences from the start, as they will be mined. */
  firstSequences?: ShownSequence[];
  /** Given a threshold: that threshold, as a number of sequences. */
  minCount?: number;
  /** Given a threshold: the number of items that reach it. */
  frequentItems?: number;
  /** Given a threshold: the trie's likely depth and bytes, the bytes of memory for it, and whether it would spill. */
  estimate?: { trieDepth: number; trieBytes: number; memoryForTrie: number; spills: boolean };
}

function estimateTrie(
  dataStats: DatasetStats,
  items: number,
  keptEvents: number,
  depth: TrieDepth,
): { trieDepth: number; trieBytes: number } {
  const alphabet = { items, itemsets: dataStats.widest > 1, maxGap: 0 };
  const deepest = depth === 'auto' ? DEEPEST_AUTO : Math.min(dataStats.longest, depth === 'full' ? Infinity : depth);
  const { sequences, events } = estimateLayers(dataStats, items > 0 ? keptEvents / dataStats.events : 0, deepest + 1);
  const symbols = new Array<number>(deepest).fill(items * (alphabet.itemsets ? 2 : 1));
  const layers = { nodes: boundNodes(symbols, sequences), sequences, events, items };
  const sizes = frozenSizes(widthOf(alphabet));
  const trieDepth = depth === 'auto' ? bestDepth(layers, sizes) : deepest;
  return { trieDepth, trieBytes: Math.round(trieBytes(layers, trieDepth, sizes)) };
}

export function inspectDataset(
  job: JobContext,
  dataset: Dataset,
  options: ThresholdOptions & { limit?: number; show?: number; trieDepth: TrieDepth },
): Promise<Inspection> {
  return withPool(job, async (pool) => {
    using arena = pool.local.region.hold('pass 1');
    const { dataStats, counts } = await countItems({ job, pool, dataset, limit: options.limit }, arena, true);
    warnOfSingleItems(job, dataStats, dataset.formats);
    const minCount = thresholdOf(options, dataStats.sequences);
    let frequentItems = 0;
    // A rare item seldom repeats in a sequence, so its support is about its events.
    let droppedEvents = 0;
    const onSupport = (support: number): void => {
      if (support >= (minCount ?? 1)) frequentItems++;
      else droppedEvents += support;
    };
    const { items } = await chooseItems(job, pool.local, counts, {
      minCount: 1,
      exclude: [],
      most: COMMONEST,
      onSupport,
    });
    const inspection: Inspection = {
      formats: dataset.formats,
      sequences: dataStats.sequences,
      events: dataStats.events,
      distinctItems: job.stats.distinctItems ?? 0,
      longestSequence: dataStats.longest,
      meanSequence: dataStats.events / Math.max(1, dataStats.sequences),
      largestItemset: dataStats.widest,
      meanItemset: dataStats.events / Math.max(1, dataStats.itemsets),
      commonestItems: Array.from(items.bySupport().subarray(0, COMMONEST), (item) => ({
        item: items.dictionary.name(item),
        support: items.dictionary.support(item),
      })),
    };
    if (options.show !== undefined) {
      const shown = Math.min(options.show, dataStats.sequences);
      inspection.firstSequences = shown > 0 ? await firstSequences({ job, pool, dataset }, shown) : [];
    }
    if (minCount === undefined) return inspection;
    Object.assign(job.stats, { minCount, frequentItems });
    const trie = estimateTrie(dataStats, frequentItems, dataStats.events - droppedEvents, options.trieDepth);
    const memoryForTrie = job.budget.plan.shardBytes;
    const estimate = { ...trie, memoryForTrie, spills: trie.trieBytes > memoryForTrie };
    return { ...inspection, minCount, frequentItems, estimate };
  });
}
