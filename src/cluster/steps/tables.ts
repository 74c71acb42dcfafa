import { chunksOf } from '../../formats/dataset.js';
import { SplitDataset } from '../../formats/splits/split-dataset.js';
import { needsTimes } from '../../formats/time/time-limits.js';
import { timingOf } from '../../formats/time/timing.js';
import { FrameWriter, removeFrames } from '../../memory/frames.js';
import { SpillFile } from '../../memory/spill-file.js';
import { progressOf } from '../../parallel/pass.js';
import { EventTables } from '../../prepare/event-tables.js';
import { segmentAreaIn } from '../../prepare/memory.js';
import { tablesOf } from '../../prepare/open.js';
import { rowsIn } from '../../prepare/ranges.js';
import type { RowSegment } from '../../prepare/segments/segment.js';
import { packetsOf, SegmentWriter } from '../../prepare/segments/segment.js';
import { removeStored } from '../../prepare/stored.js';
import type { Extent, StoredSegment, TaskOf, TaskValues } from '../protocol.js';
import { sizeOf, storedBytesOf, type WorkStore } from '../work-folder/store.js';
import { countStored, openFiles } from './reading.js';
import type { TaskContext } from './task-context.js';

/** A range of ids takes whole pieces of each segment, and the coordinator keeps a list of all. */
const MOST_PIECES = 128;

/** Parses event tables, and stores their rows as one segment. */
export async function parse(context: TaskContext, { files }: TaskOf<'parse'>): Promise<TaskValues['parse']> {
  const { job, pool, store } = context;
  const dataset = await tablesOf('events', ...(await openFiles(context, files)), job);
  using arena = job.budget.shared('tree').hold('the segments of rows');
  const tables = new EventTables(job, pool, dataset.options, segmentAreaIn(arena));
  const onBytes = progressOf({ job, pool, dataset }, 'prepare');
  const parsed = await tables.parse(dataset, { onBytes, onFindings: (findings) => dataset.report(findings) });
  const [segments] = await tables.merger.consolidate([parsed]);
  const pieceBytes = segments.reduce((sum, { frames }) => sum + frames.bytes, 0) / MOST_PIECES;
  const writer = store.writer(context.stem('rows'));
  const pieces: StoredSegment['pieces'] = [];
  for await (const [packet, firstId] of packetsOf(segments, job)) {
    const last = pieces.at(-1);
    if (firstId !== undefined && (!last || sizeOf(last[1]) >= pieceBytes)) pieces.push([firstId, []]);
    writer.add(packet);
    extend(pieces[pieces.length - 1][1], writer.cut()[0]);
    await writer.flush();
  }
  await writer.end();
  removeFrames(
    job.spill,
    segments.map(({ frames }) => frames),
  );
  const most = (size: 'packetBytes' | 'idBytes'): number => Math.max(0, ...segments.map((segment) => segment[size]));
  return { rows: rowsIn(segments), packetBytes: most('packetBytes'), idBytes: most('idBytes'), pieces };
}

/** Adds an extent to some, as part of the last if it follows that. */
function extend(extents: Extent[], next: Extent): void {
  const last = extents.at(-1);
  if (last?.object !== next.object || last.end !== next.start) extents.push({ ...next });
  else Object.assign(last, { end: next.end, largest: Math.max(last.largest, next.largest) });
}

async function fetchSegment(
  store: WorkStore,
  { pieces, ...sizes }: StoredSegment,
  frames: FrameWriter,
): Promise<RowSegment | undefined> {
  const writer = new SegmentWriter(frames, false);
  const ids = new Map(pieces.map(([id, [{ object, start }]]) => [`${object} ${start}`, id]));
  const extents: Extent[] = [];
  for (const extent of pieces.flatMap(([, own]) => own)) extend(extents, extent);
  writer.count(sizes);
  for (const extent of extents) {
    let { start } = extent;
    for await (const packet of store.frames([extent])) {
      writer.addPacket(packet, ids.get(`${extent.object} ${start}`));
      start = SpillFile.after(start, packet);
    }
  }
  return writer.finish();
}

/** Merges a range of ids into sequences, stores those for pass 2, and counts their items. */
export async function assemble(context: TaskContext, task: TaskOf<'assemble'>): Promise<TaskValues['assemble']> {
  const { job, pool, store } = context;
  using arena = job.budget.shared('tree').hold('the segments of rows');
  const area = segmentAreaIn(arena);
  const fetched = new FrameWriter(job.spill, 'sort', area);
  const segments: (RowSegment | undefined)[] = [];
  for (const segment of task.segments) {
    segments.push(await fetchSegment(store, segment, fetched));
    job.progress('count', storedBytesOf(task.segments.slice(0, segments.length)));
  }
  fetched.close();
  const dataset = new SplitDataset(task.format, job);
  if (needsTimes(task.format)) dataset.timeLimits = timingOf(task.format, task.time).timeLimits;
  const tables = new EventTables(job, pool, task.format, area);
  await tables.assemble(
    dataset,
    'the table',
    segments.filter((segment) => segment !== undefined),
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
