import type { TimeLimits } from '../formats/time/time-limits.js';
import type { Arena } from '../memory/arena.js';
import type { JobContext } from '../memory/job-context.js';
import type { ThreadContext } from '../parallel/thread-context.js';
import { SeqmineError } from '../runtime/errors.js';
import { CommonestItems } from './commonest-items.js';
import type { DatasetStats } from './dataset-stats.js';
import type { ItemCounts } from './item-counts.js';
import type { NamedItems } from './named-items.js';
import { Vocabulary } from './vocabulary.js';

export interface ItemChoice {
  minCount: number;
  exclude: string[];
  /** Keep only this many of the commonest, and those tied with the last. */
  most?: number;
  /** Sees the support of every item. */
  onSupport?(support: number): void;
  /** Sees every item too. */
  named?: NamedItems;
}

/** It holds the tree's share of the memory until it is disposed of. */
export interface ChosenItems extends Disposable {
  /** Its `minCount` is above the threshold if some frequent items were left out. */
  items: CommonestItems;
  /** All the frequent items, and unless only the commonest were wanted, what a vocabulary of them would take. */
  frequent: number;
  frequentBytes: number;
}

/** All that pass 1 has found. */
export interface FirstPass extends ChosenItems {
  dataStats: DatasetStats;
  timeLimits?: TimeLimits;
  minCount: number;
}

/** Adds up the counts of pass 1 and picks out the items that patterns may hold. */
export async function chooseItems(
  job: JobContext,
  thread: ThreadContext,
  counts: ItemCounts,
  choice: ItemChoice,
): Promise<ChosenItems> {
  const { minCount, exclude, most, onSupport } = choice;
  const arena = job.budget.shared('tree').hold('the frequent items');
  const commonest = new CommonestItems(arena, minCount, job.budget.plan.vocabularyBytes);
  let distinct = 0;
  let frequent = 0;
  let frequentBytes = Vocabulary.FIXED_BYTES;
  let pruneAt = 4 * (most ?? Number.POSITIVE_INFINITY);
  for (const totals of counts.totals()) {
    if (!totals) {
      await thread.pause();
      continue;
    }
    await choice.named?.see(totals, thread.pause);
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
  job.stats.distinctItems = distinct;
  return { items: commonest, frequent, frequentBytes, [Symbol.dispose]: arena[Symbol.dispose] };
}

export function tooManyItems(minCount: number, items: CommonestItems): SeqmineError {
  const cause = `more items occur in ${minCount} or more sequences than --memory has room to name`;
  return new SeqmineError('limit', `${cause}; raise it, or the threshold to at least --min-count ${items.minCount}`);
}

/** Builds the vocabulary in `arena`, and disposes of the chosen items. */
export function vocabularyOf(chosen: ChosenItems, arena: Arena, thread: ThreadContext): Vocabulary {
  using _ = chosen;
  using scratch = thread.region.hold('the vocabulary');
  return Vocabulary.build(chosen.items.dictionary, chosen.items.bySupport(), arena, scratch);
}
