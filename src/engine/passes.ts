import { type Census, emptyCensus, mergeCensus } from '../counts/census.js';
import type { ItemCounts } from '../counts/item-counts.js';
import type { Vocabulary } from '../counts/vocabulary.js';
import { SeqmineError } from '../errors.js';
import type { Dataset } from '../formats/dataset.js';
import type { Job, Phase } from '../job/job.js';
import type { BuilderSettings } from '../trie/builder.js';
import { emptyShardSet, mergeShardSets, type ShardSet, ShardWriter } from '../trie/shard-store.js';
import { CountStage } from './count-stage.js';
import { runPass } from './pass.js';
import { NO_HOST, type Pool } from './pool.js';
import type { Remote } from './stages.js';

/** An input, and the lanes to read it with. */
export interface Reading {
  job: Job;
  pool: Pool;
  dataset: Dataset;
  limit?: number;
}

export interface Counted {
  census: Census;
  /** They lie in the local lane, and last until it opens another stage. */
  counts: ItemCounts;
}

export interface BuiltShards {
  set: ShardSet;
  sequences: number;
  /** The items' supports in the shards, or undefined if a sequence was longer than any of pass 1. */
  supports: Float64Array | undefined;
}

function progressOf({ job, dataset }: Reading, phase: Phase): (bytes: number) => void {
  let done = 0;
  job.progress(phase, 0, dataset.bytes);
  return (bytes) => {
    done += bytes;
    job.progress(phase, done, dataset.bytes);
  };
}

/** Pass 1. With `sketch`, it also samples the distinct sequences. */
export async function countItems(reading: Reading, sketch = false): Promise<Counted> {
  const { job, pool, dataset, limit } = reading;
  const settings = { parse: dataset.settings, sketch };
  const local = new CountStage(pool.local, settings, NO_HOST);
  const { counts } = local;
  const host = { ...NO_HOST, output: async (records: Uint8Array) => counts.addRecords(records) };
  let census = emptyCensus();
  await runPass<Omit<Remote<CountStage>, 'counts'>>(pool, dataset, {
    limit,
    open: async (lane) => (lane.isLocal ? local : lane.open('count', settings, host)),
    async end(stage, lane) {
      const seen = await stage.census();
      census = mergeCensus(census, seen);
      if (!lane.isLocal) counts.adopt(await stage.handOver());
    },
    onBytes: progressOf(reading, 'count'),
    onFault: (fault) => dataset.skip(fault),
  });
  const { formats, badRecords, incompleteRows } = dataset;
  Object.assign(job.figures, {
    formats,
    badRecords,
    incompleteRows,
    sequences: census.sequences,
    events: census.events,
  });
  return { census, counts };
}

export function shardMemoryOf(job: Job): Uint8Array {
  return new Uint8Array(job.budget.arena('shardBytes').buffer);
}

/** Pass 2. */
export async function buildShards(
  reading: Reading,
  vocabulary: Vocabulary,
  builder: BuilderSettings,
): Promise<BuiltShards> {
  const { job, pool, dataset, limit } = reading;
  const shardMemory = shardMemoryOf(job);
  const settings = { ...builder, parse: dataset.settings, dictionary: vocabulary.state.dictionary, shardMemory };
  let set = emptyShardSet();
  let supports: Float64Array | undefined = new Float64Array(vocabulary.size);
  ShardWriter.reset(shardMemory);
  const sequences = await runPass(pool, dataset, {
    limit,
    open: (lane) => lane.open('build', settings, NO_HOST),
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
export function checkUnchanged({ sequences, supports }: BuiltShards, census: Census, vocabulary: Vocabulary): void {
  if (sequences === census.sequences && supports?.every((support, item) => support === vocabulary.support(item)))
    return;
  throw inputChanged();
}

export function inputChanged(): SeqmineError {
  return new SeqmineError('input', 'the input changed between the two passes; run again once it is complete');
}
