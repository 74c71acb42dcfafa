import type { DatasetStats } from '../counts/dataset-stats.js';
import type { Vocabulary } from '../counts/vocabulary.js';
import type { Reading } from '../parallel/pass.js';
import { progressOf, runPass } from '../parallel/pass.js';
import { SeqmineError } from '../runtime/errors.js';
import { BuildStage } from './build-stage.js';
import type { BuilderSettings } from './builder.js';
import type { ShardSet } from './shard-store.js';
import { emptyShardSet, mergeShardSets, ShardWriter } from './shard-store.js';

export interface BuiltShards {
  set: ShardSet;
  sequences: number;
  /** The items' supports in the shards, or undefined if a sequence was longer than any of pass 1. */
  supports: Float64Array | undefined;
}

/** Pass 2. The shards go to `shardMemory`, which all threads share, and then to spill files. */
export async function buildShards(
  reading: Reading,
  vocabulary: Vocabulary,
  builder: BuilderSettings,
  shardMemory: Uint8Array,
): Promise<BuiltShards> {
  const { pool, dataset, limit } = reading;
  const settings = { ...builder, parse: dataset.settings, dictionary: vocabulary.state.dictionary, shardMemory };
  let set = emptyShardSet();
  let supports: Float64Array | undefined = new Float64Array(vocabulary.size);
  ShardWriter.reset(shardMemory);
  const sequences = await runPass(pool, dataset, {
    limit,
    open: (thread) => thread.open(BuildStage, settings),
    async end(stage) {
      const { set: more, supports: added } = await stage.end();
      set = mergeShardSets(set, more);
      supports = added && supports?.map((support, item) => support + added[item]);
    },
    onBytes: progressOf(reading, 'build'),
    // Pass 1 has told of them.
    onFault: () => {},
  });
  return { set, sequences, supports };
}

/** A source notices most changes by itself. This catches one that kept a file's size and time. */
export function checkUnchanged(
  { sequences, supports }: BuiltShards,
  dataStats: DatasetStats,
  vocabulary: Vocabulary,
): void {
  if (sequences === dataStats.sequences && supports?.every((support, item) => support === vocabulary.support(item)))
    return;
  throw changedBetweenPasses();
}

export function changedBetweenPasses(): SeqmineError {
  return new SeqmineError('input', 'the input changed between the two passes; run again once it is complete');
}
