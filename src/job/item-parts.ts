import type { CommonestItems } from '../counts/commonest-items.js';
import type { Vocabulary } from '../counts/vocabulary.js';
import { COMMON, ItemKeys, type KeyRange, RangeSplitter } from '../engine/item-ranges.js';
import { arenaOf } from '../engine/lane.js';
import { runPass } from '../engine/pass.js';
import { countItems, inputChanged, type Reading } from '../engine/passes.js';
import { TEXT_PADDING } from '../formats/batch.js';
import { CHUNK_BYTES } from '../formats/dataset.js';
import { PartDataset } from '../formats/part-dataset.js';
import { largestPiece } from '../formats/records.js';
import { noteGarbage } from '../memory/garbage.js';
import { MiB } from '../memory/sizes.js';
import { chooseItems, type Survey, tooManyItems } from './frequent-items.js';
import type { Figures, Job } from './job.js';

const MOST_PARTS = 32;
/** Their hashes lie on the heap. */
const MOST_COMMON = 32_768;
/** The parsers and buffers of a part's stages. */
const PART_GARBAGE = 2 * MiB;

/** Mines one part, for the patterns with an item that `isOwn`. */
export type PartMiner = (
  reading: Reading,
  survey: Survey,
  isOwn: (vocabulary: Vocabulary, item: number) => boolean,
) => Promise<void>;

function commonKeys(items: CommonestItems): ItemKeys {
  const keys = new ItemKeys();
  const { dictionary } = items;
  for (const item of items.bySupport().subarray(0, Math.min(MOST_COMMON, dictionary.size >> 1))) {
    keys.addCommon(dictionary.text, dictionary.nameStart(item), dictionary.nameLength(item));
  }
  return keys;
}

/** Cuts a range into enough parts for each to have about a quarter of the items that fit. */
function cut({ low, high }: KeyRange, { frequentBytes }: Survey, job: Job): KeyRange[] {
  const parts = Math.min(MOST_PARTS, high - low, Math.ceil((4 * frequentBytes) / job.budget.plan.vocabularyBytes));
  const edge = (part: number): number => low + Math.floor(((high - low) * part) / parts);
  return Array.from({ length: parts }, (_, part) => ({ low: edge(part), high: edge(part + 1) }));
}

/**
 * Mines data whose frequent items are too many to name at once. A pattern belongs to the range that has the lowest key
 * among its items. Each range gets a copy of the sequences that hold one of its items, and in those far fewer items are
 * frequent; a range that still has too many is cut again. Copying is the second and last read of the input.
 */
export async function mineInParts(
  whole: Reading,
  survey: Survey,
  options: { exclude: string[]; maxGap?: number },
  minePart: PartMiner,
): Promise<void> {
  const { job, pool } = whole;
  const { minCount, items } = survey;
  const keys = commonKeys(items);
  const refusal = tooManyItems(minCount, items);
  const capacity = CHUNK_BYTES + largestPiece(job.limits);
  const buffer = new Uint8Array(capacity + TEXT_PADDING).subarray(0, capacity);

  const split = async (
    { dataset, limit }: Reading,
    { census }: Survey,
    ranges: KeyRange[],
  ): Promise<[KeyRange, PartDataset][]> => {
    const arena = arenaOf(pool.local);
    const bytes = Math.min(CHUNK_BYTES, arena.free / ranges.length) & ~15;
    const parts = ranges.map((range): [KeyRange, PartDataset] => [
      range,
      new PartDataset(job.spill, dataset.settings, arena.bytes(bytes), buffer),
    ]);
    const splitter = new RangeSplitter(dataset.settings, keys, parts, options.maxGap !== undefined);
    const ignore = (): void => {};
    // A limit keeps a pass on this thread, which has the parts.
    const plan = { limit: limit ?? Number.MAX_SAFE_INTEGER, onBytes: ignore, onFault: ignore };
    const sequences = await runPass(pool, dataset, { ...plan, open: async () => splitter, end: async () => {} });
    if (sequences !== census.sequences) throw inputChanged();
    for (const [, part] of parts) part.flush();
    return parts;
  };

  job.progress('build', 0);
  const waiting = await split(whole, survey, [
    { low: COMMON, high: COMMON + 1 },
    ...cut({ low: 0, high: COMMON }, survey, job),
  ]);
  job.figures.patterns = 0;
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [range, dataset] = next;
    const figures: Figures = { patterns: job.figures.patterns };
    const progress = (): void => job.progress('mine', figures.patterns ?? 0);
    const reading = { job: { ...job, figures, progress }, pool, dataset };
    const { census, counts } = await countItems(reading);
    const part = {
      census,
      minCount,
      ...(await chooseItems(reading.job, pool.local, counts, { ...options, minCount })),
    };
    if (part.items.floor === minCount) {
      await minePart(
        reading,
        part,
        ({ dictionary }, item) =>
          keys.of(dictionary.text, dictionary.nameStart(item), dictionary.nameLength(item)) < range.high,
      );
    } else if (range.high - range.low > 1) waiting.push(...(await split(reading, part, cut(range, part, job))));
    else throw refusal;
    job.figures.patterns = figures.patterns;
    dataset.remove();
    noteGarbage(PART_GARBAGE);
  }
}
