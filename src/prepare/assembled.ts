import { TEXT_PADDING } from '../formats/batch.js';
import { CHUNK_BYTES, type Chunk } from '../formats/dataset.js';
import { SpooledDataset } from '../formats/datasets/spooled-dataset.js';
import { SCOPED_OPTIONS } from '../formats/reader-options.js';
import { chunkSized, largestPiece, RECORDS, RecordWriter } from '../formats/records/records.js';
import type { TableOptions } from '../formats/tables/row.js';
import type { RowBatches } from '../formats/tables/row-batches.js';
import { SequenceBuilder } from '../formats/tables/sequence-builder.js';
import type { TimeFacts } from '../formats/time/time-facts.js';
import { TIME_FLAGS } from '../formats/time/time-limits.js';
import type { Limits } from '../memory/workspace.js';
import type { ThreadContext } from '../parallel/thread-context.js';

/** Records are written in frames of a little more than this, so that a frame is one chunk. */
const FRAME_BYTES = CHUNK_BYTES * (7 / 8);

export interface AssembleSettings {
  options: TableOptions;
  /** Those of all the job's rows. */
  time: TimeFacts;
  limits: Limits;
}

/** The sequences of a range of ids, as records in a spill file. */
export interface Assembled {
  path: string;
  bytes: number;
  warnings: string[];
}

/** As plain data, without the options that a thread has no need of. */
export function assembleSettings(given: TableOptions, time: TimeFacts, limits: Limits): AssembleSettings {
  const plain = [...SCOPED_OPTIONS, ...Object.keys(TIME_FLAGS)] as (keyof TableOptions)[];
  return { options: Object.fromEntries(plain.map((name) => [name, given[name]])), time, limits };
}

/** Makes sequences of the sorted rows of some whole ids, on any thread. */
export async function assembleRows(
  rows: RowBatches,
  { options, time, limits }: AssembleSettings,
  thread: ThreadContext,
): Promise<Assembled> {
  const file = thread.spill.create('records');
  const assembled: Assembled = { path: file.path, bytes: 0, warnings: [] };
  const emit = (records: Uint8Array): void => {
    file.append(records);
    assembled.bytes += records.length;
  };
  try {
    const writer = new RecordWriter(limits, emit, FRAME_BYTES);
    const warn = (message: string): void => void assembled.warnings.push(message);
    await new SequenceBuilder(options, time, writer, { limits, warn }).build(rows, thread.memory, thread.pause);
    writer.flush();
  } catch (error) {
    file.remove();
    throw error;
  }
  file.close();
  return assembled;
}

/** Sequences that one thread has written to the spool, or that several have written to a file for each range of ids. */
export class AssembledDataset extends SpooledDataset {
  private parts: Assembled[] = [];
  private frame: Uint8Array | undefined;

  adopt(parts: Assembled[]): void {
    for (const warning of new Set(parts.flatMap(({ warnings }) => warnings))) this.workspace.warn(warning);
    this.parts = parts;
    this.bytes = parts.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  protected override *read(onBytes?: (bytes: number) => void): Generator<Chunk> {
    const { spill, limits } = this.workspace;
    yield* super.read(onBytes);
    for (const { path } of this.parts) {
      this.frame ??= new Uint8Array(FRAME_BYTES + largestPiece(limits) + TEXT_PADDING).subarray(0, -TEXT_PADDING);
      const file = spill.reopen(path);
      try {
        for (const frame of file.frames(this.frame)) {
          onBytes?.(frame.length);
          for (const bytes of chunkSized(frame)) yield { bytes, syntax: RECORDS, file: this.name, input: 0, line: 1 };
        }
      } finally {
        file.close();
      }
    }
  }
}
