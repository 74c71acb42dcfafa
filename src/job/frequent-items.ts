import type { Census } from '../counts/census.js';
import { CommonestItems } from '../counts/commonest-items.js';
import type { ItemCounts } from '../counts/item-counts.js';
import { Vocabulary } from '../counts/vocabulary.js';
import { arenaOf, type Lane } from '../engine/lane.js';
import { SeqmineError } from '../errors.js';
import type { Job } from './job.js';

export interface ItemChoice {
  minCount: number;
  exclude: string[];
  /** Keep only this many of the commonest, and those tied with the last. */
  most?: number;
  /** Sees the support of every item. */
  onSupport?(support: number): void;
}

export interface ChosenItems {
  /** Its floor is above the threshold if some frequent items were left out. */
  items: CommonestItems;
  /** All the frequent items, and unless only the commonest were wanted, what a vocabulary of them would take. */
  frequent: number;
  frequentBytes: number;
}

/** All that pass 1 has found. */
export interface Survey extends ChosenItems {
  census: Census;
  minCount: number;
}

/** Adds up the counts of pass 1 and picks out the items that patterns may hold. */
export async function chooseItems(job: Job, lane: Lane, counts: ItemCounts, choice: ItemChoice): Promise<ChosenItems> {
  const { minCount, exclude, most, onSupport } = choice;
  const commonest = new CommonestItems(job.budget.arena('treeBytes'), minCount, job.budget.plan.vocabularyBytes);
  let distinct = 0;
  let frequent = 0;
  let frequentBytes = Vocabulary.FIXED_BYTES;
  let pruneAt = 4 * (most ?? Number.POSITIVE_INFINITY);
  for (const totals of counts.totals()) {
    if (!totals) {
      await lane.pause();
      continue;
    }
    const excluded = new Set(exclude.map((name) => totals.findName(name)));
    distinct += totals.size;
    for (let item = 0; item < totals.size; item++) {
      onSupport?.(totals.support(item));
      if (totals.support(item) < minCount || excluded.has(item)) continue;
      frequent++;
      if (most === undefined) frequentBytes += Vocabulary.bytesFor(totals, item);
      commonest.offer(totals, item);
      if (most === undefined || commonest.dictionary.size < pruneAt) continue;
      commonest.keepCommonest(most);
      pruneAt = Math.max(pruneAt, 2 * commonest.dictionary.size);
    }
  }
  if (most !== undefined) commonest.keepCommonest(most);
  job.figures.distinctItems = distinct;
  return { items: commonest, frequent, frequentBytes };
}

export function tooManyItems(minCount: number, { floor }: CommonestItems): SeqmineError {
  const cause = `more items occur in ${minCount} or more sequences than --memory has room to name`;
  return new SeqmineError('limit', `${cause}; raise it, or the threshold to at least --min-count ${floor}`);
}

/** The counts in the lane are lost. */
export function vocabularyOf(job: Job, lane: Lane, commonest: CommonestItems): Vocabulary {
  return Vocabulary.build(
    commonest.dictionary,
    commonest.bySupport(),
    job.budget.arena('vocabularyBytes'),
    arenaOf(lane),
  );
}
