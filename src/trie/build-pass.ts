import type { DatasetStats } from '../counts/dataset-stats.js';
import type { Vocabulary } from '../counts/vocabulary.js';
import { eachGroup } from '../formats/groups/grouping.js';
import type { Reading } from '../parallel/pass.js';
import { progressOf, runPass } from '../parallel/pass.js';
import { SeqmineError } from '../runtime/errors.js';
import { BuildStage, type BuiltShards } from './build-stage.js';
import { arenaBytesFor, type BuilderSettings } from './builder.js';
import { emptyShardSet, mergeShardSets, type ShardMemory, ShardWriter } from './shard-store.js';

export type { BuiltShards };

/** Pass 2 of a reading that is not parted into groups. */
export async function buildShards(...given: Parameters<typeof buildEachGroup>): Promise<BuiltShards> {
  return (await buildEachGroup(...given))[0];
}

export function noShards(vocabulary: Vocabulary): BuiltShards {
  return { set: emptyShardSet(), sequences: 0, supports: new Float64Array(vocabulary.size) };
}

/** Pass 2. The shards go to `shardMemory`, which all threads share, and then to spill files. */
export async function buildEachGroup(
  reading: Reading,
  vocabulary: Vocabulary,
  builder: BuilderSettings,
  shardMemory: ShardMemory,
): Promise<BuiltShards[]> {
  const { pool, dataset, limit } = reading;
  const settings = { ...builder, parse: dataset.settings, dictionary: vocabulary.state.dictionary, shardMemory };
  const groups = eachGroup(dataset.settings.grouping, () => noShards(vocabulary));
  await pool.fitArenas(arenaBytesFor(builder) * groups.length);
  ShardWriter.reset(shardMemory);
  await runPass(pool, dataset, {
    limit,
    open: (thread) => thread.open(BuildStage, settings),
    async end(stage) {
      for (const [group, { set, sequences, supports }] of (await stage.end()).entries()) {
        const built = groups[group];
        built.set = mergeShardSets(built.set, set);
        built.sequences += sequences;
        built.supports = supports && built.supports?.map((support, item) => support + supports[item]);
      }
    },
    onBytes: progressOf(reading, 'build'),
  });
  return groups;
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
