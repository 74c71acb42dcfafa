import { TEXT_PADDING } from '../formats/batch.js';
import type { Chunk, ParsedChunk, Position } from '../formats/dataset.js';
import type { Findings } from '../formats/findings.js';
import { errorFound, mergeFindings } from '../formats/findings.js';
import type { TableOptions } from '../formats/tables/row.js';
import type { RowBatches } from '../formats/tables/row-batches.js';
import { addRows, BATCH_BYTES, batchScratch } from '../formats/tables/row-batches.js';
import { ROWS } from '../formats/tables/row-chunks.js';
import { RowEncoder } from '../formats/tables/row-encoder.js';
import type { RecordSink } from '../formats/tables/row-record.js';
import { copy, keepsFileOrder, mostRecordBytes } from '../formats/tables/row-record.js';
import { RowSkipper } from '../formats/tables/row-skipper.js';
import { TableParser } from '../formats/tables/table-parser.js';
import { FrameWriter } from '../memory/frames.js';
import { loopsIn } from '../memory/loops.js';
import { LARGEST_BUFFER, SortBuffer } from '../memory/sort-buffer.js';
import { headerBytes, lengthAt, PADDING } from '../memory/sort-keys.js';
import type { Limits } from '../memory/workspace.js';
import type { StageContext } from '../parallel/stage.js';
import type { ThreadContext } from '../parallel/thread-context.js';
import type { Steps } from '../runtime/expressions.js';
import { runSteps } from '../runtime/expressions.js';
import { layoutOf, RowPacker } from './segments/packer.js';
import type { RowSegment } from './segments/segment.js';

const INPUT_BYTES = 4;

export interface RowSettings {
  options: TableOptions;
  limits: Limits;
  /** Where segments stay while there is room. */
  area: Uint8Array | undefined;
  /** Each segment is to have the rows of one input. */
  byInput: boolean;
}

/** segments/assembly/pack.ts documents it. */
interface GatherLoops {
  gatherRows(
    records: number,
    entry: number,
    end: number,
    skipped: number,
    input: number,
    out: number,
    full: number,
  ): number;
}

/** The second step of an event table: one thread parses any of its chunks, and sorts their rows into segments. */
export class RowStage implements RecordSink {
  static readonly id = 'rows';
  private readonly thread: ThreadContext;
  private readonly parser: TableParser;
  private readonly encoder: RowEncoder;
  private readonly packer: RowPacker;
  private readonly buffer: SortBuffer;
  /** The address of its bytes. */
  private readonly records: number;
  private readonly writer: FrameWriter;
  /** With `byInput`, room for a record after the number of the chunk's input. */
  private readonly numbered: Buffer | undefined;
  private readonly segments: RowSegment[] = [];

  constructor(
    { thread, arena }: StageContext,
    private readonly settings: RowSettings,
  ) {
    const { options, limits, area, byInput } = settings;
    this.thread = thread;
    this.parser = new TableParser(limits, thread.signal);
    const skips = options.neededItems && options.itemSeparator === undefined;
    this.encoder = new RowEncoder(options, limits, this, skips ? new RowSkipper(thread.memory, arena) : undefined);
    this.packer = new RowPacker(thread.memory, arena, layoutOf(options));
    const bytes = arena.bytes(Math.min(arena.free, LARGEST_BUFFER));
    this.buffer = new SortBuffer(
      bytes,
      new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
      bytes.length - PADDING,
    );
    this.records = bytes.byteOffset;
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
    if (!buffer.hasRoom(INPUT_BYTES + end - start)) this.writeSegments();
    if (numbered) buffer.add(numbered, 0, copy(bytes, start, end, numbered, INPUT_BYTES));
    else buffer.add(bytes, start, end);
  }

  end(): RowSegment[] {
    this.writeSegments();
    this.writer.close();
    return this.segments;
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

  /** Makes the buffer's rows a segment, or one for each input. */
  private writeSegments(): void {
    const { buffer, numbered } = this;
    const { memory } = this.thread;
    const loops = loopsIn<GatherLoops>(memory);
    const view = new DataView(memory.buffer);
    const { room } = batchScratch(memory);
    const entries = buffer.sortedEntries();
    const [records, out, end] = [this.records, room.byteOffset, entries.byteOffset + entries.byteLength];
    let entry = entries.byteOffset;
    function* batches(input = 0): RowBatches {
      for (let used = BATCH_BYTES; used >= BATCH_BYTES; ) {
        entry = loops.gatherRows(records, entry, end, numbered ? INPUT_BYTES : 0, input, out, out + BATCH_BYTES) >>> 0;
        used = view.getUint32(0, true) - out;
        if (used > 0) yield room.subarray(0, used);
      }
    }
    const packing = { hasPlaces: keepsFileOrder(this.settings.options) };
    while (entry < end) {
      const first = records + view.getInt32(entry + 4, true);
      const input = numbered && view.getInt32(first + headerBytes(lengthAt(view, first)), true);
      // These batches ask for no pause.
      this.segments.push({
        ...(this.packer.pack(batches(input), this.writer, packing).next().value as RowSegment),
        input,
      });
    }
    buffer.clear();
  }
}
