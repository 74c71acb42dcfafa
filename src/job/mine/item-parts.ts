import { countItems } from '../../counts/count-pass.js';
import type { ItemChoice } from '../../counts/frequent-items.js';
import { chooseItems, type FirstPass, tooManyItems } from '../../counts/frequent-items.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import { TEXT_PADDING } from '../../formats/batch.js';
import { CHUNK_BYTES } from '../../formats/dataset.js';
import { largestPiece } from '../../formats/records/records.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Reading } from '../../parallel/pass.js';
import { runPass } from '../../parallel/pass.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { RunStats } from '../../runtime/run-stats.js';
import { MiB } from '../../runtime/sizes.js';
import { changedBetweenPasses } from '../../trie/build-pass.js';
import { COMMON, ItemKeys, type KeyRange, RangeSplitter } from './item-ranges.js';
import { PartDataset } from './part-dataset.js';

const MOST_PARTS = 32;
/** Their hashes lie on the heap. */
const MOST_COMMON = 32_768;
/** The parsers and buffers of a part's stages. */
const PART_GARBAGE = 2 * MiB;

/** Mines one part, for the patterns with an item that `isOwn`. */
export type PartMiner = (
  reading: Reading,
  firstPass: FirstPass,
  isOwn: (vocabulary: Vocabulary, item: number) => boolean,
) => Promise<void>;

/** They take up to half of a part's vocabulary. */
function commonKeys({ items, frequent, frequentBytes }: FirstPass, job: JobContext): ItemKeys {
  const keys = new ItemKeys();
  const { dictionary } = items;
  const fitting = Math.floor((frequent * job.budget.plan.vocabularyBytes) / frequentBytes);
  for (const item of items.bySupport().subarray(0, Math.min(MOST_COMMON, fitting >> 1))) {
    keys.addCommon(dictionary.text, dictionary.nameStart(item), dictionary.nameLength(item));
  }
  return keys;
}

/** Cuts a range into enough parts for each to have about a quarter of the items that fit. */
function cut({ low, high }: KeyRange, { frequentBytes }: FirstPass, job: JobContext): KeyRange[] {
  const parts = Math.min(MOST_PARTS, high - low, Math.ceil((4 * frequentBytes) / job.budget.plan.vocabularyBytes));
  const edge = (part: number): number => low + Math.floor(((high - low) * part) / parts);
  return Array.from({ length: parts }, (_, part) => ({ low: edge(part), high: edge(part + 1) }));
}

async function countPart(reading: Reading, choice: ItemChoice): Promise<FirstPass> {
  const { job, pool } = reading;
  using arena = pool.local.region.hold('pass 1');
  const { dataStats, counts } = await countItems(reading, arena);
  return { dataStats, minCount: choice.minCount, ...(await chooseItems(job, pool.local, counts, choice)) };
}

/**
 * Mines data whose frequent items are too many to name at once. A pattern belongs to the range that has the lowest key
 * among its items. Each range gets a copy of the sequences that hold one of its items, and in those far fewer items are
 * frequent; a range that still has too many is cut again. Copying is the second and last read of the input.
 */
export async function mineInParts(
  whole: Reading,
  firstPass: FirstPass,
  options: { exclude: string[]; maxGap?: number },
  minePart: PartMiner,
): Promise<void> {
  const { job, pool } = whole;
  const { minCount, items } = firstPass;
  const keys = commonKeys(firstPass, job);
  const refusal = tooManyItems(minCount, items);
  firstPass[Symbol.dispose]();
  const capacity = CHUNK_BYTES + largestPiece(job.limits);
  const buffer = new Uint8Array(capacity + TEXT_PADDING).subarray(0, capacity);

  const split = async (
    { dataset, limit }: Reading,
    { dataStats }: FirstPass,
    ranges: KeyRange[],
  ): Promise<[KeyRange, PartDataset][]> => {
    using arena = pool.local.region.hold('the parts');
    const bytes = Math.min(CHUNK_BYTES, arena.free / ranges.length) & ~15;
    const parts = ranges.map((range): [KeyRange, PartDataset] => [
      range,
      new PartDataset(job, dataset.settings, arena.bytes(bytes), buffer),
    ]);
    const keepsPositions = options.maxGap !== undefined || dataset.settings.hasAttributes === true;
    const splitter = new RangeSplitter(dataset.settings, pool.local, keys, parts, keepsPositions);
    const ignore = (): void => {};
    // A limit keeps a pass on this thread, which has the parts.
    const plan = { limit: limit ?? Number.MAX_SAFE_INTEGER, onBytes: ignore };
    const sequences = await runPass(pool, dataset, { ...plan, open: async () => splitter, end: async () => {} });
    if (sequences !== dataStats.sequences) throw changedBetweenPasses();
    for (const [, part] of parts) part.flush();
    return parts;
  };

  job.progress('build', 0);
  const waiting = await split(whole, firstPass, [
    { low: COMMON, high: COMMON + 1 },
    ...cut({ low: 0, high: COMMON }, firstPass, job),
  ]);
  job.stats.patterns = 0;
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [range, dataset] = next;
    const stats: RunStats = { patterns: job.stats.patterns };
    const progress = (): void => job.progress('mine', stats.patterns ?? 0);
    const reading = { job: { ...job, stats, progress }, pool, dataset };
    using part = await countPart(reading, { ...options, minCount });
    part.timeLimits = firstPass.timeLimits;
    if (part.items.minCount === minCount) {
      await minePart(
        reading,
        part,
        ({ dictionary }, item) =>
          keys.of(dictionary.text, dictionary.nameStart(item), dictionary.nameLength(item)) < range.high,
      );
    } else if (range.high - range.low > 1) waiting.push(...(await split(reading, part, cut(range, part, job))));
    else throw refusal;
    job.stats.patterns = stats.patterns;
    dataset.remove();
    noteGarbage(PART_GARBAGE);
  }
}
