import { countItems } from '../../counts/count-pass.js';
import { type DatasetStats, estimateLayers } from '../../counts/dataset-stats.js';
import { chooseItems, type FirstPass } from '../../counts/frequent-items.js';
import { thresholdOf } from '../../counts/threshold.js';
import type { Dataset } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { withPool } from '../../parallel/pool.js';
import { capacityOf } from '../../search/capacity.js';
import { strategyFor, TUNING } from '../../search/strategy.js';
import { builderSettings, DEEPEST_AUTO, type TrieDepth } from '../../trie/builder.js';
import { bestDepth, boundNodes, frozenSizes, trieBytes } from '../../trie/cost-model.js';
import { widthOf } from '../../trie/shard.js';
import { emptyShardSet, type ShardSet } from '../../trie/shard-store.js';
import { RepeatedDataset } from '../match/repeated-dataset.js';
import { warnOfSingleItems } from '../sequence-count.js';
import { ChunkSample } from './chunk-sample.js';
import { firstSequences, type ShownSequence } from './first-sequences.js';
import type { Forecast } from './forecast.js';

const COMMONEST = 20;
/** What a run takes before it opens its input. */
const START_SECONDS = 0.1;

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
  /** Given a threshold: the trie's likely depth and bytes, the bytes of memory for it, and whether the job would spill. */
  estimate?: { trieDepth: number; trieBytes: number; memoryForTrie: number; spills: boolean };
  /** With `forecast`: what mining would find and take, by falling threshold. */
  forecast?: Forecast[];
}

function estimateTrie(
  dataStats: DatasetStats,
  items: number,
  keptEvents: number,
  depth: TrieDepth,
): { trieDepth: number; trieBytes: number; set: ShardSet } {
  const alphabet = { items, itemsets: dataStats.widest > 1, maxGap: 0 };
  const deepest = depth === 'auto' ? DEEPEST_AUTO : Math.min(dataStats.longest, depth === 'full' ? Infinity : depth);
  const { sequences, events } = estimateLayers(dataStats, items > 0 ? keptEvents / dataStats.events : 0, deepest + 1);
  const symbols = new Array<number>(deepest).fill(items * (alphabet.itemsets ? 2 : 1));
  const layers = { nodes: boundNodes(symbols, sequences), sequences, events, items };
  const sizes = frozenSizes(widthOf(alphabet));
  const trieDepth = depth === 'auto' ? bestDepth(layers, sizes) : deepest;
  const bytes = Math.round(trieBytes(layers, trieDepth, sizes));
  const nodes = layers.nodes.slice(0, trieDepth).reduce((sum, layer) => sum + layer, 0);
  const counts = { bytes, nodes, depth: trieDepth, weight: dataStats.sequences, rows: sequences[0], events };
  return { trieDepth, trieBytes: bytes, set: { ...emptyShardSet(), ...counts } };
}

/** Whether the search of such shards would store projections. */
function storesProjections(
  job: JobContext,
  firstPass: FirstPass,
  set: ShardSet,
  items: number,
  options: Options,
): boolean {
  const data = { ...builderSettings(items, firstPass, options), set, shardMemory: new Uint8Array(0), tuning: TUNING };
  const query = {
    minCount: firstPass.minCount,
    only: options.closed || options.maximal ? ('closed' as const) : undefined,
  };
  const { dictionary } = firstPass.items;
  const commonest = dictionary.support(firstPass.items.bySupport()[0]);
  const strategy = strategyFor(data, capacityOf(job.budget.plan.threadBytes, data), query, commonest);
  return strategy.kind === 'rounds' && strategy.projectedSupport > 0;
}

export async function inspectDataset(
  job: JobContext,
  open: () => Promise<Dataset>,
  options: Options,
): Promise<Inspection> {
  const started = process.uptime();
  const dataset = await open();
  const opened = { at: process.uptime(), peakBytes: job.spill.peakBytes };
  const sample = options.forecast ? new ChunkSample(job) : undefined;
  return withPool(job, async (pool) => {
    const reading = {
      job,
      pool,
      dataset: sample ? new RepeatedDataset(dataset, sample) : dataset,
      limit: options.limit,
    };
    using arena = pool.local.region.hold('pass 1');
    const { dataStats, counts, timeLimits } = await countItems(reading, arena, true);
    const counted = { at: process.uptime(), bytes: job.spill.bytesOnDisk - (sample?.diskBytes ?? 0) };
    warnOfSingleItems(job, dataStats, dataset.formats);
    const minCount = thresholdOf(options, dataStats.sequences);
    let frequentItems = 0;
    // A rare item seldom repeats in a sequence, so its support is about its events.
    let droppedEvents = 0;
    const onSupport = (support: number): void => {
      if (support >= (minCount ?? 1)) frequentItems++;
      else droppedEvents += support;
    };
    const choice = sample ? { exclude: options.exclude } : { exclude: [], most: COMMONEST };
    using chosen = await chooseItems(job, pool.local, counts, { ...choice, minCount: 1, onSupport });
    const { items } = chosen;
    const firstPass = { ...chosen, dataStats, timeLimits, minCount: minCount ?? 1 };
    const readingSpills = opened.peakBytes + counted.bytes > 0;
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
    arena[Symbol.dispose]();
    if (sample && dataStats.sequences > 0) {
      const { forecastLadder } = await import('./forecast.js');
      const cost = {
        seconds: START_SECONDS + counted.at - started,
        passSeconds: counted.at - opened.at,
        peakBytes: Math.max(opened.peakBytes, counted.bytes),
        keptBytes: job.spill.bytesOnDisk - sample.diskBytes,
      };
      const quiet = { ...reading, job: { ...job, progress: () => {} } };
      inspection.forecast = await forecastLadder(quiet, sample, firstPass, cost, options);
    } else if (sample) inspection.forecast = [];
    if (minCount === undefined) return inspection;
    Object.assign(job.stats, { minCount, frequentItems });
    const { set, ...trie } = estimateTrie(
      dataStats,
      frequentItems,
      dataStats.events - droppedEvents,
      options.trieDepth,
    );
    const memoryForTrie = job.budget.plan.shardBytes;
    const forecast = inspection.forecast?.find(({ isGiven }) => isGiven)?.tempBytes.estimate ?? undefined;
    const spills =
      forecast === undefined
        ? readingSpills ||
          trie.trieBytes > memoryForTrie ||
          (frequentItems > 0 && storesProjections(job, firstPass, set, frequentItems, options))
        : forecast > 0;
    const estimate = { ...trie, memoryForTrie, spills };
    return { ...inspection, minCount, frequentItems, estimate };
  });
}
