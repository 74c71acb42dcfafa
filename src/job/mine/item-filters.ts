import { type ChosenItems, chooseItems, type ItemChoice } from '../../counts/frequent-items.js';
import type { ItemCounts } from '../../counts/item-counts.js';
import type { NamedItems } from '../../counts/named-items.js';
import type { JobContext } from '../../memory/job-context.js';
import { flagOf } from '../../options/table.js';
import type { ThreadContext } from '../../parallel/thread-context.js';

const FILTERS = ['startsWith', 'endsWith', 'contains', 'exclude'] as const;

const MOST_WARNINGS = 8;

export type ItemFilters = Record<(typeof FILTERS)[number], string[]>;

/** The items that the filters name. */
export const filteredItems = (filters: ItemFilters): string[] => FILTERS.flatMap((filter) => filters[filter]);

/** Warns of each item that a filter names and that `named` has not seen. */
export function warnOfMissingItems(job: JobContext, filters: ItemFilters, named: NamedItems): void {
  const warnings = FILTERS.flatMap((filter) =>
    filters[filter].flatMap((name) => named.warningFor(flagOf(filter), name) ?? []),
  );
  for (const warning of warnings.slice(0, MOST_WARNINGS)) job.warn(warning);
  if (warnings.length > MOST_WARNINGS) job.warn(`${warnings.length - MOST_WARNINGS} more filters name no item either`);
}

/** Chooses the items that patterns may hold, and warns of each that a filter names and no sequence has. */
export async function chooseFilteredItems(
  job: JobContext,
  thread: ThreadContext,
  counts: ItemCounts,
  filters: ItemFilters,
  choice: Omit<ItemChoice, 'exclude' | 'named'>,
): Promise<ChosenItems> {
  const names = job.stats.sequences === 0 ? [] : filteredItems(filters);
  const named = names.length > 0 ? new (await import('../../counts/named-items.js')).NamedItems(names) : undefined;
  const chosen = await chooseItems(job, thread, counts, { ...choice, exclude: filters.exclude, named });
  if (named) warnOfMissingItems(job, filters, named);
  return chosen;
}
