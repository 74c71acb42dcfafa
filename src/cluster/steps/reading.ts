import { ItemCounts } from '../../counts/item-counts.js';
import { arenaOf } from '../../engine/lane.js';
import { buildShards, countItems, shardMemoryOf } from '../../engine/passes.js';
import { SeqmineError } from '../../errors.js';
import { BaseDataset } from '../../formats/base-dataset.js';
import type { Chunk, Dataset } from '../../formats/dataset.js';
import { openDataset } from '../../formats/open.js';
import { chunkSized, RECORDS } from '../../formats/records.js';
import { KiB, MiB } from '../../memory/sizes.js';
import { reopenSource } from '../../sources/resolve.js';
import type { Source } from '../../sources/source.js';
import { readShards, type ShardSet } from '../../trie/shard-store.js';
import type { CountedPart, Extent, Files, StoredShards, TaskOf, TaskValues } from '../protocol.js';
import { storeCounts } from '../work-folder/partitions.js';
import { sizeOf } from '../work-folder/store.js';
import type { Desk } from './desk.js';

/** The coordinator adds up this many items of a task in about the time that another task would take to start. */
const FEW_ITEMS = 128 * KiB;
/** An extent of shards is the least that a later task takes, so even one input is cut into this many. */
const EXTENTS_PER_TASK = 32;
const LARGEST_EXTENT = 16 * MiB;

/** Sequences that an `assemble` task made of an event table's rows. */
export class StoredRecords extends BaseDataset {
  private readonly desk: Desk;
  private readonly extents: Extent[];

  constructor(desk: Desk, extents: Extent[]) {
    super({}, desk.job);
    this.desk = desk;
    this.extents = extents;
    this.bytes = sizeOf(extents);
  }

  protected async *read(onBytes?: (bytes: number) => void): AsyncGenerator<Chunk> {
    for await (const records of this.desk.store.frames(this.extents)) {
      onBytes?.(records.length);
      for (const bytes of chunkSized(records)) yield { bytes, syntax: RECORDS, file: 'the table', input: 0, line: 1 };
    }
  }
}

export async function openFiles({ job, storage }: Desk, { pins, noSignRequest }: Files): Promise<Source[]> {
  const sources: Source[] = [];
  for (const pin of pins) sources.push(await reopenSource(pin, storage(noSignRequest), job));
  return sources;
}

/** Only the coordinator knows how many bad records came before, so it judges them. More than all may have ends the task. */
export function faultNoter({ note }: Pick<Desk, 'note'>, { format }: Files): (fault: string) => void {
  let faults = 0;
  return (fault) => {
    note(['fault', fault]);
    if (++faults > format.maxBadRecords) throw new SeqmineError('input', fault);
  };
}

async function openPart(desk: Desk, files: Files): Promise<Dataset> {
  const part = { firstInput: files.firstInput, skip: faultNoter(desk, files) };
  return openDataset(await openFiles(desk, files), { ...files.format, part }, desk.job);
}

export async function countDataset(desk: Desk, dataset: Dataset): Promise<CountedPart> {
  const { job, pool, store } = desk;
  const { census, counts } = await countItems({ job, pool, dataset });
  const spilled = counts.release();
  counts.adopt(spilled);
  const areFew = spilled.flat().length === 0 && counts.dictionary.size <= FEW_ITEMS;
  const stem = desk.stem('counts');
  return {
    census,
    formats: dataset.formats,
    counts: areFew
      ? [await store.putFrames(stem, counts.records())]
      : await storeCounts(job, counts, store.writer(stem)),
  };
}

export async function count(desk: Desk, { files }: TaskOf<'count'>): Promise<TaskValues['count']> {
  return countDataset(desk, await openPart(desk, files));
}

/** Adds up one hash partition's counts, and keeps the items that reach the floor. */
export async function total(desk: Desk, task: TaskOf<'total'>): Promise<TaskValues['total']> {
  const { job, pool, store } = desk;
  // These records have been partitioned once, so the hash that did it cannot part them further.
  const counts = new ItemCounts(arenaOf(pool.local), job.spill, job.limits.itemBytes, 1);
  const writer = store.writer(desk.stem('totals'));
  let rare = 0;
  for await (const records of store.frames(task.counts)) counts.addRecords(records);
  for (const totals of counts.totals()) {
    if (totals) {
      const { size } = totals;
      totals.retain(size, (item) => totals.support(item) >= task.floor);
      rare += size - totals.size;
      for (const records of counts.records()) writer.add(records);
    }
    await writer.flush();
    await pool.local.pause();
  }
  return { counts: await writer.end(), rare };
}

/** Moves shards from this worker's memory and spill to the work folder. */
export async function storeShards(desk: Desk, set: ShardSet): Promise<StoredShards> {
  const { job, pool, store } = desk;
  const writer = store.writer(desk.stem('shards'), Math.min(LARGEST_EXTENT, set.bytes / EXTENTS_PER_TASK));
  const buffer = arenaOf(pool.local).bytes(set.largestSpilled);
  for (const run of set.runs) {
    for (const shard of readShards(run, shardMemoryOf(job), job.spill, buffer)) {
      writer.add(shard.bytes);
      await writer.flush();
      await pool.local.pause();
    }
  }
  for (const path of new Set(set.runs.map((run) => run.path))) if (path) job.spill.reopen(path).remove();
  return { extents: await writer.end(), set: { ...set, runs: [] } };
}

export async function build(desk: Desk, task: TaskOf<'build'>): Promise<TaskValues['build']> {
  const { pool, store } = desk;
  const { from } = task;
  const vocabulary = await desk.vocabularies.load(desk, task.vocabulary);
  // Pass 1 has told all there is to tell of the input.
  const job = { ...desk.job, warn: () => {} };
  const quiet = { ...desk, job, note: () => {} };
  const dataset = Array.isArray(from) ? new StoredRecords(quiet, from) : await openPart(quiet, from);
  const { set, sequences, supports } = await buildShards({ job, pool, dataset }, vocabulary, task.settings);
  return {
    ...(await storeShards(desk, set)),
    sequences,
    supports: supports && (await store.putArray(desk.stem('supports'), supports)),
  };
}
