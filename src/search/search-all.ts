import { noteGarbage } from '../runtime/garbage.js';
import { KiB } from '../runtime/sizes.js';
import type { SearchContext } from './context.js';
import type { OnShare } from './depth-first/estimate.js';
import { partOfWork } from './depth-first/estimate.js';
import type { SearchExecutor } from './executor.js';
import { SearchWatch } from './forecast/watch.js';
import type { PatternSink } from './output/output-buffer.js';
import { branchesByPass } from './projections/branches.js';
import type { Query } from './query.js';
import type { FrontierEntry } from './rounds/frontier.js';
import { Frontier } from './rounds/frontier.js';
import { Rounds } from './rounds/rounds.js';
import { strategyFor } from './strategy.js';

/** About what a branch's shard lists, files and search leave on the heap. */
const BRANCH_GARBAGE = 16 * KiB;

/** How much of a search the rounds are taken to be, if projections follow. */
const ROUNDS_SHARE = 0.05;

/** The sequences of a projection are taken to be so many times as large as most. */
const PROJECTED_SIZE = 1.5;
/** To keep projections off the disk is worth so many passes over shards that are in memory. */
const MOST_PASSES_IN_MEMORY = 12;

/** The support of the projections that one pass can keep in memory, if they are to be kept to that. */
function supportInMemory(executor: SearchExecutor, support: number): number {
  const { bytes, weight, largestSpilled } = executor.data.set;
  using memory = executor.borrow?.();
  const fitting = ((memory?.bytes ?? 0) * weight) / (PROJECTED_SIZE * bytes);
  return largestSpilled === 0 && fitting * MOST_PASSES_IN_MEMORY > support ? fitting : Number.POSITIVE_INFINITY;
}

/** Sends every pattern of the query to the sink, once. */
export async function searchAll(searching: SearchContext, query: Query, sink: PatternSink): Promise<void> {
  const { job, executor, tuning } = searching;
  if (tuning.kernel === 'trie' && !executor.capacity.holdsInPlace) {
    job.warn(
      '--kernel trie has no effect: it needs the whole trie in --memory, no gap or time limit, and neither --cluster nor --checkpoint',
    );
  }
  const watch = new SearchWatch(searching, query, sink);
  await searchBelow({ ...searching, interlude: watch }, query, watch.sink, undefined, watch.onShare);
  await executor.storage?.sendStored(sink);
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
  onShare: OnShare,
): Promise<void> {
  const { job, executor, vocabulary, tuning, interlude } = searching;
  // The trie kernel starts only from the empty pattern.
  const capacity = start ? { ...executor.capacity, holdsInPlace: false } : executor.capacity;
  const strategy = strategyFor(executor.data, capacity, query, vocabulary.commonest, tuning);
  if (interlude?.isDue) await interlude.run();
  if (strategy.kind === 'whole') {
    const task = { prefix: new Int32Array(0), share: 1 };
    return executor.finish([{ executor, task, isInPlace: strategy.isInPlace }], query, sink, onShare, interlude);
  }

  const bufferBytes = Frontier.bytesFor(executor.data);
  const deferred = new Frontier(job.spill, new Uint8Array(bufferBytes));
  let finished = strategy.projectedSupport > 0 ? ROUNDS_SHARE : 1;
  {
    using arena = job.budget.shared('tree').hold('the rounds');
    using rounds = new Rounds(arena, searching, query, sink, strategy, deferred, partOfWork(onShare, 0, finished));
    await rounds.run(start);
  }
  const shareOfSupport = (1 - finished) / deferred.support;
  const passSupport = supportInMemory(executor, deferred.support);
  for (const branches of branchesByPass(deferred.drain(), strategy.branchSupport, capacity.mostBranches, passSupport)) {
    using _memory = executor.borrow?.();
    const projected = await executor.project(branches, query.only === undefined, true);
    const pieces = branches.map(({ prefix, steps, supports }, index) => {
      const share = shareOfSupport * supports.reduce((sum, support) => sum + support, 0);
      return { executor: projected[index], task: { prefix, visit: steps, share } };
    });
    const fitting = pieces.filter((piece) => piece.executor.capacity.holdsAll);
    if (fitting.length > 0) await executor.finish(fitting, query, sink, partOfWork(onShare, finished, 1), interlude);
    for (const { task } of fitting) finished += task.share;
    for (const [index, { executor: projection, task }] of pieces.entries()) {
      if (!projection.capacity.holdsAll) {
        const entry = { ...branches[index], mustCount: false };
        await searchBelow(
          { ...searching, executor: projection },
          query,
          sink,
          entry,
          partOfWork(onShare, finished, task.share),
        );
        finished += task.share;
      }
      projection.remove();
    }
    noteGarbage(branches.length * BRANCH_GARBAGE);
  }
  noteGarbage(bufferBytes);
}
