import type { Partitions } from '../../counts/item-counts.js';
import { RecordWriter } from '../../formats/records/records.js';
import { addRows, batchesOf } from '../../formats/tables/row-batches.js';
import { copy, idEnd, type RecordSink, RowEncoder } from '../../formats/tables/row-encoder.js';
import { LENGTH_BYTES } from '../../formats/tables/row-layout.js';
import { SequenceBuilder } from '../../formats/tables/sequence-builder.js';
import { TableReader } from '../../formats/tables/table-reader.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import { KiB } from '../../runtime/sizes.js';
import type { TaskOf, TaskValues } from '../protocol.js';
import { storePartitions } from '../work-folder/partitions.js';
import { countRecords, faultRecorder, openFiles } from './reading.js';
import type { TaskContext } from './task-context.js';

/** A frame is a batch of rows, and holds the longest row record: an id, an item and a time. */
const FRAME_BYTES = 256 * KiB;

/** Partitions row records by a hash of their id. */
class RowPartitioner implements RecordSink {
  /** For a record that is longer than its partition's buffer, and then for reading the frames back. */
  readonly spare: Uint8Array;
  private readonly buffers: Uint8Array[];
  private readonly used: Int32Array;
  private readonly files: (SpillFile | undefined)[] = [];

  constructor(
    arena: Arena,
    private readonly spill: SpillFolder,
    partitions: number,
  ) {
    this.spare = arena.bytes(FRAME_BYTES);
    const bufferBytes = Math.min(FRAME_BYTES, Math.floor(arena.free / partitions) & ~15);
    this.buffers = Array.from({ length: partitions }, () => arena.bytes(bufferBytes));
    this.used = new Int32Array(partitions);
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    // Not the hash of --sample, which would leave some partitions empty.
    let hash = 0x2545f491;
    for (let at = start, last = idEnd(bytes, start); at < last; at++) {
      hash = Math.imul(hash ^ bytes[at] ^ (hash >>> 13), 0x5bd1e995);
    }
    const partition = (hash >>> 8) % this.buffers.length;
    const length = end - start;
    const isOversize = LENGTH_BYTES + length > this.buffers[partition].length;
    const buffer = isOversize ? this.spare : this.buffers[partition];
    if (isOversize || this.used[partition] + LENGTH_BYTES + length > buffer.length) this.flush(partition);
    const at = this.used[partition];
    for (let byte = 0; byte < LENGTH_BYTES; byte++) buffer[at + byte] = length >> (8 * byte);
    this.used[partition] = copy(bytes, start, end, buffer, at + LENGTH_BYTES);
    if (isOversize) this.flush(partition, buffer);
  }

  end(): Partitions {
    return this.buffers.map((_, partition) => {
      this.flush(partition);
      const file = this.files[partition];
      file?.close();
      return file ? [file.path] : [];
    });
  }

  private flush(partition: number, buffer = this.buffers[partition]): void {
    if (this.used[partition] === 0) return;
    this.files[partition] ??= this.spill.create('rows');
    this.files[partition].append(buffer.subarray(0, this.used[partition]));
    this.used[partition] = 0;
  }
}

/** Reads event tables, and stores their rows so that all those of an id are in one partition. */
export async function partition(context: TaskContext, task: TaskOf<'partition'>): Promise<TaskValues['partition']> {
  const { job, store } = context;
  const { files } = task;
  using arena = job.budget.thread.region.hold('the partitioning of rows');
  const partitioner = new RowPartitioner(arena, job.spill, task.partitions);
  const encoder = new RowEncoder(files.format, job, partitioner, faultRecorder(context, files));
  Object.assign(encoder.facts.time, task.earlier);
  context.facts = encoder.facts;
  let done = 0;
  const reader = new TableReader(files.format, job, (bytes) => {
    done += bytes;
    job.progress('prepare', done);
  });
  const formats: string[] = [];
  for (const [index, source] of (await openFiles(context, files)).entries()) {
    const format = await reader.read(source, files.firstInput + index, encoder);
    if (format && !formats.includes(format)) formats.push(format);
  }
  const rows = await storePartitions(
    job.spill,
    partitioner.end(),
    partitioner.spare,
    store.writer(context.stem('rows')),
  );
  return { rows, formats, facts: encoder.facts };
}

/** Sorts one partition's rows into sequences, stores those for pass 2, and counts their items. */
export async function assemble(
  context: TaskContext,
  { rows, format, time }: TaskOf<'assemble'>,
): Promise<TaskValues['assemble']> {
  const { job, store } = context;
  const stored = store.writer(context.stem('records'));
  const writer = new RecordWriter(job.limits, (records) => stored.add(records));
  const builder = new SequenceBuilder(format, time, writer, job);
  using arena = job.budget.thread.region.hold('the sort of rows');
  const sorter = new ExternalSorter(arena, job);
  let done = 0;
  for await (const frame of store.frames(rows)) {
    addRows(sorter, frame);
    done += frame.length;
    job.progress('count', done);
  }
  const { memory } = job.budget.thread;
  await builder.build(batchesOf(sorter.sorted(), memory), memory);
  writer.flush();
  sorter.clear();
  arena[Symbol.dispose]();
  return { ...(await countRecords(context, await stored.end(), format)), ...builder.timing };
}
