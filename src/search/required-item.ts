import type { SearchContext } from './context.js';
import type { Query } from './query.js';

/** A pass over the shards repays leaving out at least this share of the sequences. */
const LEAST_LEFT_OUT = 1 / 2;

/**
 * The same search on only the sequences that hold the rarest of the items which the query requires. They are all that a
 * wanted pattern occurs in, and so any pattern that contains one.
 */
export async function narrowed(searching: SearchContext, query: Query): Promise<SearchContext> {
  const { executor, vocabulary } = searching;
  const required = [...query.startsWith, ...query.endsWith, ...query.contains];
  if (required.length === 0 || executor.capacity.mostBranches === 0) return searching;
  // Items are numbered by falling support.
  const item = required.reduce((rarest, next) => Math.max(rarest, next));
  if (vocabulary.support(item) > (1 - LEAST_LEFT_OUT) * executor.data.set.weight) return searching;
  const none = new Int32Array(0);
  const [holding] = await executor.project(
    [{ prefix: none, items: none, steps: Int32Array.of(item << 1) }],
    false,
    true,
  );
  return { ...searching, executor: holding };
}
