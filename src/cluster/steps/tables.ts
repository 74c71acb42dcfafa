import { chunksOf } from '../../formats/dataset.js';
import { SplitDataset } from '../../formats/splits/split-dataset.js';
import { needsTimes } from '../../formats/time/time-limits.js';
import { timingOf } from '../../formats/time/timing.js';
import { FrameWriter, removeFrames } from '../../memory/frames.js';
import { SpillFile } from '../../memory/spill-file.js';
import { progressOf } from '../../parallel/pass.js';
import { EventTables } from '../../prepare/event-tables.js';
import { runAreaIn } from '../../prepare/memory.js';
import { tablesOf } from '../../prepare/open.js';
import { rowsIn } from '../../prepare/ranges.js';
import type { RowRun } from '../../prepare/runs/run.js';
import { blocksOf, RunWriter } from '../../prepare/runs/run.js';
import { removeStored } from '../../prepare/stored.js';
import type { Extent, StoredRun, TaskOf, TaskValues } from '../protocol.js';
import { sizeOf, storedBytesOf, type WorkStore } from '../work-folder/store.js';
import { countStored, openFiles } from './reading.js';
import type { TaskContext } from './task-context.js';

/** A range of ids takes whole pieces of each run, and the coordinator keeps a list of all. */
const MOST_PIECES = 128;

/** Parses event tables, and stores their rows as one run. */
export async function parse(context: TaskContext, { files }: TaskOf<'parse'>): Promise<TaskValues['parse']> {
  const { job, pool, store } = context;
  const dataset = await tablesOf('events', ...(await openFiles(context, files)), job);
  using arena = job.budget.shared('tree').hold('the runs of rows');
  const tables = new EventTables(job, pool, dataset.options, runAreaIn(arena));
  const onBytes = progressOf({ job, pool, dataset }, 'prepare');
  const parsed = await tables.parse(dataset, { onBytes, onFindings: (findings) => dataset.report(findings) });
  const [runs] = await tables.merger.consolidate([parsed]);
  const pieceBytes = runs.reduce((sum, { frames }) => sum + frames.bytes, 0) / MOST_PIECES;
  const writer = store.writer(context.stem('rows'));
  const pieces: StoredRun['pieces'] = [];
  for await (const [block, firstId] of blocksOf(runs, job)) {
    const last = pieces.at(-1);
    if (firstId !== undefined && (!last || sizeOf(last[1]) >= pieceBytes)) pieces.push([firstId, []]);
    writer.add(block);
    extend(pieces[pieces.length - 1][1], writer.cut()[0]);
    await writer.flush();
  }
  await writer.end();
  removeFrames(
    job.spill,
    runs.map(({ frames }) => frames),
  );
  const most = (size: 'blockBytes' | 'idBytes'): number => Math.max(0, ...runs.map((run) => run[size]));
  return { rows: rowsIn(runs), blockBytes: most('blockBytes'), idBytes: most('idBytes'), pieces };
}

/** Adds an extent to some, as part of the last if it follows that. */
function extend(extents: Extent[], next: Extent): void {
  const last = extents.at(-1);
  if (last?.object !== next.object || last.end !== next.start) extents.push({ ...next });
  else Object.assign(last, { end: next.end, largest: Math.max(last.largest, next.largest) });
}

async function fetchRun(
  store: WorkStore,
  { pieces, ...sizes }: StoredRun,
  frames: FrameWriter,
): Promise<RowRun | undefined> {
  const writer = new RunWriter(frames, false);
  const ids = new Map(pieces.map(([id, [{ object, start }]]) => [`${object} ${start}`, id]));
  const extents: Extent[] = [];
  for (const extent of pieces.flatMap(([, own]) => own)) extend(extents, extent);
  writer.count(sizes);
  for (const extent of extents) {
    let { start } = extent;
    for await (const block of store.frames([extent])) {
      writer.addBlock(block, ids.get(`${extent.object} ${start}`));
      start = SpillFile.after(start, block);
    }
  }
  return writer.finish();
}

/** Merges a range of ids into sequences, stores those for pass 2, and counts their items. */
export async function assemble(context: TaskContext, task: TaskOf<'assemble'>): Promise<TaskValues['assemble']> {
  const { job, pool, store } = context;
  using arena = job.budget.shared('tree').hold('the runs of rows');
  const area = runAreaIn(arena);
  const fetched = new FrameWriter(job.spill, 'sort', area);
  const runs: (RowRun | undefined)[] = [];
  for (const run of task.runs) {
    runs.push(await fetchRun(store, run, fetched));
    job.progress('count', storedBytesOf(task.runs.slice(0, runs.length)));
  }
  fetched.close();
  const dataset = new SplitDataset(task.format, job);
  if (needsTimes(task.format)) dataset.timeLimits = timingOf(task.format, task.time).timeLimits;
  const tables = new EventTables(job, pool, task.format, area);
  await tables.assemble(
    dataset,
    'the table',
    runs.filter((run) => run !== undefined),
    task.time,
    area,
    task.range,
  );
  const stored = store.writer(context.stem('records'));
  for await (const { bytes } of chunksOf(dataset)) {
    stored.add(bytes);
    await stored.flush();
  }
  const counted = await countStored(context, dataset);
  removeStored(job.spill, dataset);
  return { ...counted, records: await stored.end() };
}
