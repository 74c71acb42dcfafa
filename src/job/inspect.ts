import { type Census, estimateLayers } from '../counts/census.js';
import { countItems } from '../engine/passes.js';
import { withPool } from '../engine/pool.js';
import type { Dataset } from '../formats/dataset.js';
import { DEEPEST_AUTO } from '../trie/builder.js';
import { bestDepth, boundNodes, frozenSizes, trieBytes } from '../trie/cost-model.js';
import { widthOf } from '../trie/shard.js';
import { chooseItems } from './frequent-items.js';
import type { Job } from './job.js';
import { type ThresholdOptions, thresholdOf } from './threshold.js';

const COMMONEST = 20;

/** What the first pass tells of a data set. Lengths count events. */
export interface Inspection {
  formats: string[];
  sequences: number;
  events: number;
  distinctItems: number;
  longestSequence: number;
  meanSequence: number;
  largestItemset: number;
  meanItemset: number;
  commonestItems: { item: string; support: number }[];
  /** Given a threshold. */
  minCount?: number;
  frequentItems?: number;
  estimate?: { trieDepth: number; trieBytes: number; memoryForTrie: number; spills: boolean };
}

function estimateTrie(census: Census, items: number, keptEvents: number): { trieDepth: number; trieBytes: number } {
  const alphabet = { items, itemsets: census.widest > 1, maxGap: 0 };
  const { sequences, events } = estimateLayers(census, items > 0 ? keptEvents / census.events : 0, DEEPEST_AUTO + 1);
  const symbols = new Array<number>(DEEPEST_AUTO).fill(items * (alphabet.itemsets ? 2 : 1));
  const layers = { nodes: boundNodes(symbols, sequences), sequences, events, items };
  const sizes = frozenSizes(widthOf(alphabet));
  const trieDepth = bestDepth(layers, sizes);
  return { trieDepth, trieBytes: Math.round(trieBytes(layers, trieDepth, sizes)) };
}

export function inspectDataset(
  job: Job,
  dataset: Dataset,
  options: ThresholdOptions & { limit?: number },
): Promise<Inspection> {
  return withPool(job, async (pool) => {
    const { census, counts } = await countItems({ job, pool, dataset, limit: options.limit }, true);
    const minCount = thresholdOf(options, census.sequences);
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
      sequences: census.sequences,
      events: census.events,
      distinctItems: job.figures.distinctItems ?? 0,
      longestSequence: census.longest,
      meanSequence: census.events / Math.max(1, census.sequences),
      largestItemset: census.widest,
      meanItemset: census.events / Math.max(1, census.itemsets),
      commonestItems: Array.from(items.bySupport().subarray(0, COMMONEST), (item) => ({
        item: items.dictionary.name(item),
        support: items.dictionary.support(item),
      })),
    };
    if (minCount === undefined) return inspection;
    Object.assign(job.figures, { minCount, frequentItems });
    const trie = estimateTrie(census, frequentItems, census.events - droppedEvents);
    const memoryForTrie = job.budget.plan.shardBytes;
    const estimate = { ...trie, memoryForTrie, spills: trie.trieBytes > memoryForTrie };
    return { ...inspection, minCount, frequentItems, estimate };
  });
}
