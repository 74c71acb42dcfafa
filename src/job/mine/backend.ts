import type { Counted } from '../../counts/count-pass.js';
import { countEachGroup } from '../../counts/count-pass.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Dataset } from '../../formats/dataset.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Reading } from '../../parallel/pass.js';
import type { Pool } from '../../parallel/pool.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import type { SearchExecutor } from '../../search/executor.js';
import { LocalExecutor } from '../../search/local-executor.js';
import type { BuiltShards } from '../../trie/build-pass.js';
import { buildEachGroup } from '../../trie/build-pass.js';
import type { BuilderSettings } from '../../trie/builder.js';
import type { MatchPasses } from '../match/match-passes.js';

/** Does the heavy steps of a job: on this machine's threads, or on a cluster. */
export interface Backend {
  pool: Pool;
  /** The input, if this machine reads it. */
  reading?: Reading;
  /** What comes before `count`, and needs the calling thread's arena free. */
  prepare?(): Promise<void>;
  /** Pass 1, into the calling thread's arena. Both passes give a result for each group: one, unless the job compares. */
  count(arena: Arena): Promise<Counted[]>;
  build(vocabulary: Vocabulary, settings: BuilderSettings, shardMemory: Uint8Array): Promise<BuiltShards[]>;
  executor(data: ShardData, vocabulary: Vocabulary, group?: number): SearchExecutor;
  /** What matches patterns against the sequences once more, after the search of a job with `durations`. */
  matchPasses(job: JobContext): Promise<MatchPasses>;
}

export function localBackend(job: JobContext, pool: Pool, dataset: Dataset, limit?: number): Backend {
  const reading = { job, pool, dataset, limit };
  return {
    pool,
    reading,
    count: (arena) => countEachGroup(reading, arena),
    build: (...given) => buildEachGroup(reading, ...given),
    executor: (data, vocabulary) => new LocalExecutor(pool, data, vocabulary.state),
    async matchPasses(matching) {
      const { LocalMatchPasses } = await import('../match/match-passes.js');
      return new LocalMatchPasses(matching, pool, dataset, limit, true);
    },
  };
}
