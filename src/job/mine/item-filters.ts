import { type ChosenItems, chooseItems, type ItemChoice } from '../../counts/frequent-items.js';
import type { ItemCounts } from '../../counts/item-counts.js';
import type { JobContext } from '../../memory/job-context.js';
import { flagOf } from '../../options/table.js';
import type { ThreadContext } from '../../parallel/thread-context.js';

const FILTERS = ['startsWith', 'endsWith', 'contains', 'exclude'] as const;

const MOST_WARNINGS = 8;

type ItemFilters = Record<(typeof FILTERS)[number], string[]>;

/** The items that the filters name. */
export const filteredItems = (filters: ItemFilters): string[] => FILTERS.flatMap((filter) => filters[filter]);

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
  const warnings = FILTERS.flatMap((filter) =>
    filters[filter].flatMap((name) => named?.warningFor(flagOf(filter), name) ?? []),
  );
  for (const warning of warnings.slice(0, MOST_WARNINGS)) job.warn(warning);
  if (warnings.length > MOST_WARNINGS) job.warn(`${warnings.length - MOST_WARNINGS} more filters name no item either`);
  return chosen;
}
