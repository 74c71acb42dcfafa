import { SubsumptionFilter } from '../../patterns/closed/subsumption.js';
import { PatternSorter } from '../../patterns/sorter.js';
import type { SearchContext } from '../../search/context.js';
import type { PatternSink } from '../../search/output/output-buffer.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../../search/output/pattern-batch.js';
import { Conditions, type Query } from '../../search/query.js';
import { searchAll } from '../../search/search-all.js';
import { estimateThreshold, lowerThreshold } from '../../search/top.js';
import { asBatch, type Delivery, mostHeld, tooManyPatterns } from './delivery.js';

export interface HoldingOptions {
  sort: boolean;
  top?: number;
  maxPatterns?: number;
}

/** Moves the patterns that pass to the front of the batch. */
function keepAccepted(batch: PatternBatch, conditions: Conditions): PatternBatch {
  if (!conditions.namesItems) return batch;
  let kept = 0;
  for (let at = 0, next = 0; at < batch.length; at = next) {
    next = nextPattern(batch, at);
    if (!conditions.accepts(batch, at + PATTERN_HEADER, batch[at], supportAt(batch, at))) continue;
    batch.copyWithin(kept, at, next);
    kept += next - at;
  }
  return batch.subarray(0, kept);
}

/**
 * Answers a query whose patterns cannot be written as they are found: closed or maximal ones, the most frequent, or
 * sorted. Before it writes any, it calls `onTooFew` if fewer than `top` reach the query's threshold.
 */
export async function searchAndHold(
  searching: SearchContext,
  query: Query,
  { sort, top, maxPatterns = Number.POSITIVE_INFINITY }: HoldingOptions,
  delivery: Delivery,
  onTooFew: () => void,
): Promise<void> {
  const { job, vocabulary } = searching;
  using arena = job.budget.shared('result').hold('the held patterns');
  const sorts = sort || top !== undefined;
  const filter = query.only && new SubsumptionFilter(query.only, sorts ? arena.split(arena.free / 2) : arena, job);
  const sorter = sorts ? new PatternSorter(vocabulary, arena, job) : undefined;
  const conditions = new Conditions(query, false);
  // What contains a pattern also has its items and its length, but need not start or end as it does.
  const contains = [...new Set([...query.contains, ...query.startsWith, ...query.endsWith])];
  const searched = filter ? { ...query, startsWith: [], endsWith: [], contains } : query;
  const mostFound = filter || top !== undefined ? mostHeld(maxPatterns) : maxPatterns;

  const searchAt = async (minCount: number): Promise<void> => {
    let found = 0;
    const sink: PatternSink = {
      encoding: 'batch',
      async output(bytes, patterns) {
        found += patterns;
        if (found > mostFound) throw tooManyPatterns(`over ${mostFound} patterns, for --max-patterns ${maxPatterns}`);
        job.progress('mine', found);
        (filter ?? sorter)?.add(asBatch(bytes));
      },
    };
    await searchAll(searching, { ...searched, minCount }, sink);
    await filter?.drain(async (batch) => {
      if (sorter) sorter.add(keepAccepted(batch, conditions));
      else await delivery.write(keepAccepted(batch, conditions));
    });
  };

  // Which patterns are maximal depends on the threshold, so that one cannot be moved.
  const movesThreshold = top !== undefined && query.only !== 'maximal';
  let minCount = movesThreshold
    ? Math.max(query.minCount, await estimateThreshold(searching, query, top))
    : query.minCount;
  await searchAt(minCount);
  while (sorter && movesThreshold && sorter.size < top && minCount > query.minCount) {
    minCount = Math.max(query.minCount, lowerThreshold(minCount, sorter.size, top));
    sorter.clear();
    await searchAt(minCount);
  }
  if (sorter && top !== undefined && sorter.size < top) onTooFew();
  await sorter?.drain((batch) => {
    for (let at = 0; top !== undefined && at < batch.length; at = nextPattern(batch, at)) {
      job.stats.minCount = supportAt(batch, at);
    }
    return delivery.write(batch);
  }, top);
}
