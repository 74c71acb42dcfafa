import type { Pool } from '../../parallel/pool.js';
import { hasLimits } from '../../trie/shard.js';
import { Miner } from '../depth-first/miner.js';
import { type ShardData, ShardSearch } from '../depth-first/shard-search.js';
import type { Query } from '../query.js';
import type { PatternTree } from '../rounds/pattern-tree.js';
import { TaskQueue } from '../tasks/task-queue.js';
import type { SampleCounts } from './candidate-generator.js';
import { CandidateStage } from './candidate-stage.js';
import { TopSupports } from './top-supports.js';

/** A share of some data's sequences on this machine, which a block holds. It is kept until it is disposed of. */
export interface Sampled extends Disposable {
  data: ShardData;
  rate: number;
}

/** Grows a tree of candidates, which must be in shared memory, on all the threads. */
export function addCandidates(
  pool: Pool,
  { data }: Sampled,
  { words, sums }: PatternTree,
  query: Query,
  counts: SampleCounts,
): Promise<void> {
  const queue = new TaskQueue([{ prefix: Int32Array.from(data.prefix ?? []), source: 0 }]);
  return queue.run(pool, CandidateStage, { data, words, sums, query, counts });
}

/**
 * The support, in a sample, of the last of the `top` most frequent patterns; 0 if fewer reach `least`. The sample must
 * leave the arena a word for each.
 */
export async function probe(pool: Pool, { data }: Sampled, query: Query, top: number, least: number): Promise<number> {
  using arena = pool.local.region.hold('the sample');
  const heap = arena.int32s(top);
  const shards = new ShardSearch(pool.local, arena, data);
  const search = await shards.load();
  let support = 0;
  // A search that starts too low wanders among rare patterns before it can raise its threshold, so start high.
  for (let minCount = search.block.weight; support === 0 && minCount > least; ) {
    minCount = Math.max(least, minCount >> 1);
    const supports = new TopSupports(heap, (lowest) => {
      support = lowest;
      miner.minCount = lowest + 1;
    });
    const miner = new Miner(search, { ...query, minCount }, hasLimits(data.alphabet), supports);
    await shards.complete(miner);
  }
  return support;
}
