import { noteGarbage } from '../runtime/garbage.js';
import { KiB } from '../runtime/sizes.js';
import { hasLimits } from '../trie/shard.js';
import type { SearchContext } from './context.js';
import type { PatternSink } from './output/output-buffer.js';
import { groupsByPass } from './projections/grouping.js';
import type { Query } from './query.js';
import type { FrontierEntry } from './rounds/frontier.js';
import { Frontier } from './rounds/frontier.js';
import { Rounds } from './rounds/rounds.js';
import type { Strategy } from './strategy.js';
import { chooseStrategy } from './strategy.js';

/** About what a group's shard lists, files and search leave on the heap. */
const GROUP_GARBAGE = 16 * KiB;

/** Sends every pattern of the query to the sink, once. */
export function searchAll(searching: SearchContext, query: Query, sink: PatternSink): Promise<void> {
  return searchBelow(searching, query, sink, undefined);
}

function strategyFor({ executor: { data, capacity }, tuning }: SearchContext, query: Query): Strategy {
  const { weight, rows, events } = data.set;
  const isLimited = hasLimits(data.alphabet);
  return chooseStrategy(
    {
      ...capacity,
      minCount: query.minCount,
      weight,
      rows,
      events,
      isLimited,
      hasOrder: data.alphabet.order !== undefined,
      prunes: query.only !== undefined,
    },
    tuning,
  );
}

/**
 * Searches all of some data, or with `start` what lies below that entry in its stored projection. Patterns with too many
 * sequences for a block are counted in rounds. The others get stored projections, which are searched in the same way.
 */
async function searchBelow(
  searching: SearchContext,
  query: Query,
  sink: PatternSink,
  start: FrontierEntry | undefined,
): Promise<void> {
  const { job, executor } = searching;
  const strategy = strategyFor(searching, query);
  if (strategy.kind === 'whole')
    return executor.finish([{ executor, task: { prefix: new Int32Array(0) } }], query, sink);

  const bufferBytes = Frontier.bytesFor(executor.data);
  const deferred = new Frontier(job.spill, new Uint8Array(bufferBytes));
  {
    using arena = job.budget.shared('tree').hold('the rounds');
    await new Rounds(arena, searching, query, sink, strategy, deferred).run(start);
  }
  for (const groups of groupsByPass(deferred.drain(), strategy.groupSupport, executor.capacity.mostGroups)) {
    const projected = await executor.project(groups, query.only === undefined);
    const parts = groups.map(({ prefix, steps }, index) => ({
      executor: projected[index],
      task: { prefix, visit: steps },
    }));
    const fitting = parts.filter((part) => part.executor.capacity.holdsAll);
    if (fitting.length > 0) await executor.finish(fitting, query, sink);
    for (const [index, projection] of projected.entries()) {
      const entry = { ...groups[index], mustCount: false };
      if (!projection.capacity.holdsAll) await searchBelow({ ...searching, executor: projection }, query, sink, entry);
      projection.remove();
    }
    noteGarbage(groups.length * GROUP_GARBAGE);
  }
  noteGarbage(bufferBytes);
}
