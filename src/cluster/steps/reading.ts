import { countEachGroup } from '../../counts/count-pass.js';
import { ItemCounts } from '../../counts/item-counts.js';
import { NamedItems } from '../../counts/named-items.js';
import type { Chunk, Dataset, SplitOutput } from '../../formats/dataset.js';
import type { FormatOptions } from '../../formats/format-options.js';
import { chunkSized, RECORDS } from '../../formats/records/records.js';
import { SplitDataset } from '../../formats/splits/split-dataset.js';
import type { TimeLimits } from '../../formats/time/time-limits.js';
import type { Source } from '../../io/sources/source.js';
import type { InputReader } from '../../prepare/open.js';
import { FROM_SOURCES, openDataset, tablesOf } from '../../prepare/open.js';
import { removeStored, storeSequences } from '../../prepare/stored.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import { buildEachGroup } from '../../trie/build-pass.js';
import { readShards, removeShards, type ShardMemory, type ShardSet, shardMemoryIn } from '../../trie/shard-store.js';
import type { CountedPart, Extent, Files, StoredShards, TaskOf, TaskValues } from '../protocol.js';
import { storeCounts } from '../work-folder/partitions.js';
import { sizeOf } from '../work-folder/store.js';
import { storeRecords } from './copying.js';
import type { TaskContext } from './task-context.js';

/** The coordinator adds up this many items of a task in about the time that another task would take to start. */
const FEW_ITEMS = 128 * KiB;
/** An extent of shards is the least that a later task takes, so even one input is cut into this many. */
const EXTENTS_PER_TASK = 32;
const LARGEST_EXTENT = 16 * MiB;

/** Sequences that a task of pass 1 has stored, such as those made of an event table's rows. */
export function storedRecords(
  { job, store }: TaskContext,
  extents: Extent[],
  format: Files['format'],
  timeLimits: TimeLimits | undefined,
): Dataset {
  const dataset = new SplitDataset(format, job);
  dataset.timeLimits = timeLimits;
  async function* chunks({ onBytes }: SplitOutput): AsyncGenerator<Chunk> {
    for await (const records of store.frames(extents)) {
      onBytes(records.length);
      for (const bytes of chunkSized(records)) yield { bytes, syntax: RECORDS, file: 'the table', input: 0, line: 1 };
    }
  }
  dataset.splits = [{ kind: 'made', chunks, bytes: sizeOf(extents) }];
  return dataset;
}

/** A task's inputs, and its options, by which findings go to the coordinator. It fails once it alone has too many bad records. */
export async function openFiles({ openInput, report }: TaskContext, files: Files): Promise<[Source[], FormatOptions]> {
  const { refs, noSignRequest, format, firstInput, bytes } = files;
  const sources: Source[] = [];
  for (const ref of refs) sources.push(await openInput(ref, noSignRequest));
  return [sources, { ...format, part: { firstInput, bytes, report } }];
}

async function openPart(context: TaskContext, files: Files): Promise<Dataset> {
  const parquet: InputReader['parquet'] = async (sources, options, job) => {
    const dataset = await tablesOf('parquet', sources, options, job);
    await storeSequences({ job, pool: context.pool, dataset });
    return dataset;
  };
  return openDataset(...(await openFiles(context, files)), context.job, { ...FROM_SOURCES, parquet });
}

export async function countDataset(context: TaskContext, dataset: Dataset): Promise<CountedPart> {
  const { job, pool, store } = context;
  using arena = pool.local.region.hold('pass 1');
  // Only the coordinator knows whether an item is in none of the tasks.
  const quiet = { ...job, warn: () => {} };
  const groups: CountedPart['groups'] = [];
  for (const { dataStats, counts } of await countEachGroup({ job: quiet, pool, dataset }, arena)) {
    const spilled = counts.release();
    counts.adopt(spilled);
    const areFew = spilled.flat().length === 0 && counts.dictionary.size <= FEW_ITEMS;
    const stem = context.stem(`counts${groups.length}`);
    const stored = areFew
      ? [await store.putFrames(stem, counts.records())]
      : await storeCounts(job, counts, store.writer(stem));
    groups.push({ dataStats, counts: stored });
  }
  const { formats, timeLimits, timeUnit, choices } = dataset;
  return { formats, timeLimits, timeUnit, choices, groups };
}

/** Counts the sequences that this task has just stored. Its progress was that of storing them. */
export function countStored(context: TaskContext, dataset: Dataset): Promise<CountedPart> {
  return countDataset({ ...context, job: { ...context.job, progress: () => {} } }, dataset);
}

export async function count(context: TaskContext, { files }: TaskOf<'count'>): Promise<TaskValues['count']> {
  const dataset = await openPart(context, files);
  const records = files.format.durations ? await storeRecords(context, dataset) : undefined;
  const counted = await (records
    ? countStored(context, storedRecords(context, records, files.format, dataset.timeLimits))
    : countDataset(context, dataset));
  removeStored(context.job.spill, dataset);
  const { formats, timeLimits, timeUnit } = dataset;
  return { ...counted, records, formats, timeLimits, timeUnit };
}

/** Adds up one hash partition's counts, and keeps the items that reach `minCount`, are `named`, or come nearest to a name. */
export async function total(context: TaskContext, task: TaskOf<'total'>): Promise<TaskValues['total']> {
  const { job, pool, store } = context;
  using arena = pool.local.region.hold('the totals');
  // These records have been partitioned once, so the hash that did it cannot split them further.
  const counts = new ItemCounts(arena, job.spill, job.limits.itemBytes, 1);
  const writer = store.writer(context.stem('totals'));
  const named = new NamedItems(task.named);
  let rare = 0;
  for await (const records of store.frames(task.counts)) counts.addRecords(records);
  for (const totals of counts.totals()) {
    if (totals) {
      const { size } = totals;
      const telling = await named.see(totals, pool.local.pause);
      totals.retain(size, (item) => totals.support(item) >= task.minCount || telling.has(item));
      rare += size - totals.size;
      for (const records of counts.records()) writer.add(records);
    }
    await writer.flush();
    await pool.local.pause();
  }
  return { counts: await writer.end(), rare };
}

/** Moves sets of shards from this worker's memory and spill to the work folder. */
export async function storeShards(
  context: TaskContext,
  sets: ShardSet[],
  shardMemory: ShardMemory,
): Promise<StoredShards[]> {
  const { job, pool, store } = context;
  const bytes = sets.reduce((sum, set) => sum + set.bytes, 0);
  const writer = store.writer(context.stem('shards'), Math.min(LARGEST_EXTENT, bytes / EXTENTS_PER_TASK));
  using arena = pool.local.region.hold('the copying of shards');
  const buffer = arena.bytes(Math.max(...sets.map((set) => set.largestSpilled)));
  const stored: StoredShards[] = [];
  for (const set of sets) {
    for (const range of set.ranges) {
      for (const shard of readShards(range, shardMemory, job.spill, buffer)) {
        writer.add(shard.bytes);
        await writer.flush();
        await pool.local.pause();
      }
    }
    removeShards(set, job.spill);
    stored.push({ extents: writer.cut(), set: { ...set, ranges: [] } });
  }
  await writer.end();
  return stored;
}

export async function build(context: TaskContext, task: TaskOf<'build'>): Promise<TaskValues['build']> {
  const { pool, store } = context;
  const { from } = task;
  const vocabulary = await context.vocabularies.load(context, task.vocabulary);
  // Pass 1 has already reported the warnings and bad records.
  const job = { ...context.job, warn: () => {} };
  const quiet = { ...context, job, report: () => {} };
  const dataset =
    'records' in from
      ? storedRecords(quiet, from.records, from.format, task.settings.timeLimits)
      : await openPart(quiet, from);
  using arena = job.budget.shared('shard').hold('the shards');
  const shardMemory = shardMemoryIn(arena);
  const groups = await buildEachGroup({ job, pool, dataset }, vocabulary, task.settings, shardMemory);
  removeStored(job.spill, dataset);
  const stored = await storeShards(
    context,
    groups.map(({ set }) => set),
    shardMemory,
  );
  const built: TaskValues['build'] = [];
  for (const [group, { sequences, supports }] of groups.entries()) {
    const stem = context.stem(`supports${group}`);
    built.push({ ...stored[group], sequences, supports: supports && (await store.putArray(stem, supports)) });
  }
  return built;
}
