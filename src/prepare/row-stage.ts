import { TEXT_PADDING } from '../formats/batch.js';
import type { Chunk, ParsedChunk, Position } from '../formats/dataset.js';
import type { Findings } from '../formats/findings.js';
import { errorFound, mergeFindings } from '../formats/findings.js';
import { wordAt } from '../formats/records/records.js';
import type { TableOptions } from '../formats/tables/row.js';
import { addRows, batchesOf } from '../formats/tables/row-batches.js';
import { ROWS } from '../formats/tables/row-chunks.js';
import type { RecordSink } from '../formats/tables/row-encoder.js';
import { copy, keepsFileOrder, mostRecordBytes, RowEncoder } from '../formats/tables/row-encoder.js';
import { TableParser } from '../formats/tables/table-parser.js';
import { FrameWriter } from '../memory/frames.js';
import { LARGEST_BUFFER, SortBuffer } from '../memory/sort-buffer.js';
import { PADDING } from '../memory/sort-keys.js';
import type { SortedRecords } from '../memory/sort-merge.js';
import type { Limits } from '../memory/workspace.js';
import type { StageContext } from '../parallel/stage.js';
import type { ThreadContext } from '../parallel/thread-context.js';
import type { Steps } from '../runtime/expressions.js';
import { runSteps } from '../runtime/expressions.js';
import { layoutOf, RowPacker } from './runs/packer.js';
import type { RowRun } from './runs/run.js';

const INPUT_BYTES = 4;

export interface RowSettings {
  options: TableOptions;
  limits: Limits;
  /** Where runs stay while there is room. */
  area: Uint8Array | undefined;
  /** Each run is to have the rows of one input. */
  byInput: boolean;
}

/** Sorted records that each start with their input's number, as the records of one input after another. */
class RecordsOfInput implements SortedRecords {
  readonly bytes: Uint8Array;
  start = 0;
  end = 0;
  hasMore: boolean;
  private input = 0;

  constructor(private readonly records: SortedRecords) {
    this.bytes = records.bytes;
    this.hasMore = records.next();
  }

  /** Goes on to the next input, and returns its number. */
  nextInput(): number {
    this.input = wordAt(this.bytes, this.records.start);
    return this.input;
  }

  next(): boolean {
    const { records } = this;
    if (!this.hasMore || wordAt(this.bytes, records.start) !== this.input) return false;
    this.start = records.start + INPUT_BYTES;
    this.end = records.end;
    this.hasMore = records.next();
    return true;
  }
}

/** The second step of an event table: one thread parses any of its chunks, and sorts their rows into runs. */
export class RowStage implements RecordSink {
  static readonly id = 'rows';
  private readonly thread: ThreadContext;
  private readonly parser: TableParser;
  private readonly encoder: RowEncoder;
  private readonly packer: RowPacker;
  private readonly buffer: SortBuffer;
  private readonly writer: FrameWriter;
  /** With `byInput`, room for a record after the number of the chunk's input. */
  private readonly numbered: Buffer | undefined;
  private readonly runs: RowRun[] = [];

  constructor(
    { thread, arena }: StageContext,
    private readonly settings: RowSettings,
  ) {
    const { options, limits, area, byInput } = settings;
    this.thread = thread;
    this.parser = new TableParser(limits, thread.signal);
    this.encoder = new RowEncoder(options, limits, this);
    this.packer = new RowPacker(thread.memory, arena, layoutOf(options));
    const bytes = arena.bytes(Math.min(arena.free, LARGEST_BUFFER));
    this.buffer = new SortBuffer(
      bytes,
      new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
      bytes.length - PADDING,
    );
    this.writer = new FrameWriter(thread.spill, 'sort', area);
    this.numbered = byInput ? Buffer.alloc(INPUT_BYTES + mostRecordBytes(limits) + TEXT_PADDING) : undefined;
  }

  read(chunk: Chunk): ParsedChunk | Promise<ParsedChunk> {
    this.numbered?.writeInt32LE(chunk.input);
    if (chunk.syntax.parser !== ROWS.parser) return runSteps(this.parse(chunk), this.thread.pause);
    addRows(this, chunk.bytes);
    return { sequences: 0 };
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    const { buffer, numbered } = this;
    if (!buffer.hasRoom(INPUT_BYTES + end - start)) this.writeRuns();
    if (numbered) buffer.add(numbered, 0, copy(bytes, start, end, numbered, INPUT_BYTES));
    else buffer.add(bytes, start, end);
  }

  end(): RowRun[] {
    this.writeRuns();
    this.writer.close();
    return this.runs;
  }

  private *parse(chunk: Chunk): Steps<ParsedChunk> {
    const { encoder } = this;
    const findings: Findings = {};
    const report = (more: Findings): void => void mergeFindings(findings, more);
    encoder.start(chunk.position as Position, report);
    try {
      yield* this.parser.parse(chunk, encoder, report);
    } catch (error) {
      report(errorFound(error));
    }
    report({ rows: encoder.summarize() });
    return { sequences: 0, findings };
  }

  private writeRuns(): void {
    const { buffer } = this;
    if (!this.numbered) this.writeRun(buffer.sorted());
    else
      for (const records = new RecordsOfInput(buffer.sorted()); records.hasMore; )
        this.writeRun(records, records.nextInput());
    buffer.clear();
  }

  private writeRun(records: SortedRecords, input?: number): void {
    const packing = { hasPlaces: keepsFileOrder(this.settings.options) };
    // These batches ask for no pause.
    const run = this.packer.pack(batchesOf(records, this.thread.memory), this.writer, packing).next().value as
      | RowRun
      | undefined;
    if (run) this.runs.push({ ...run, input });
  }
}
