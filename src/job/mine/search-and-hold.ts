import type { Pool } from '../../parallel/pool.js';
import { HeldPatterns } from '../../patterns/held/held-patterns.js';
import type { SearchContext } from '../../search/context.js';
import type { Query } from '../../search/query.js';
import { searchAll } from '../../search/search-all.js';
import { estimateThreshold, lowerThreshold } from '../../search/top.js';
import { type Delivery, foundCounter, mostHeld } from './delivery.js';

export interface HoldingOptions {
  sort: boolean;
  top?: number;
  maxPatterns?: number;
}

/**
 * Answers a query whose patterns cannot be written as they are found: closed or maximal ones, the most frequent, or
 * sorted. Before it writes any, it calls `onTooFew` if fewer than `top` reach the query's threshold.
 */
export async function searchAndHold(
  searching: SearchContext,
  pool: Pool,
  query: Query,
  { sort, top, maxPatterns = Number.POSITIVE_INFINITY }: HoldingOptions,
  delivery: Delivery,
  onTooFew: () => void,
): Promise<void> {
  const { job, vocabulary } = searching;
  using arena = job.budget.shared('result').hold('the held patterns');
  using held = new HeldPatterns({ job, pool, vocabulary }, arena, query, delivery.sink);
  // What contains a pattern also has its items and its length, but need not start or end as it does.
  const contains = [...new Set([...query.contains, ...query.startsWith, ...query.endsWith])];
  const searched = query.only ? { ...query, startsWith: [], endsWith: [], contains } : query;
  const mostFound = query.only || top !== undefined ? mostHeld(maxPatterns) : maxPatterns;

  const searchAt = async (minCount: number): Promise<void> => {
    let found = 0;
    const note = foundCounter(job, mostFound, `over ${mostFound} patterns, for --max-patterns ${maxPatterns}`);
    await held.collect(({ encoding, output }) =>
      searchAll(
        searching,
        { ...searched, minCount },
        {
          encoding,
          onStored: (patterns) => note(found + patterns),
          async output(bytes, patterns) {
            found += patterns;
            note(found);
            await output(bytes, patterns);
          },
        },
      ),
    );
    if (query.only) await held.filter();
  };

  // Which patterns are maximal depends on the threshold, so that one cannot be moved.
  const movesThreshold = top !== undefined && query.only !== 'maximal';
  let minCount = movesThreshold
    ? Math.max(query.minCount, await estimateThreshold(searching, query, top))
    : query.minCount;
  await searchAt(minCount);
  while (movesThreshold && held.size < top && minCount > query.minCount) {
    minCount = Math.max(query.minCount, lowerThreshold(minCount, held.size, top));
    await searchAt(minCount);
  }
  if (top !== undefined && held.size < top) onTooFew();
  if (held.size === 0) return;
  delivery.startWriting();
  if (sort || top !== undefined) await held.sort();
  if (top === undefined) return await held.write();
  job.stats.minCount = held.supportAt(Math.min(top, held.size) - 1);
  await held.write(job.stats.minCount);
}
