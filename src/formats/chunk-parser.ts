import type { Steps } from '../runtime/expressions.js';
import { waitFor } from '../runtime/expressions.js';
import type { Batch } from './batch.js';
import { totalWeight } from './batch.js';
import { BatchBuilder, type Scanner } from './batch-builder.js';
import { type BatchConsumer, Chooser, type LeftOutConsumer } from './choosing/chooser.js';
import type { Chunk, ParsedChunk, ParseSettings } from './dataset.js';
import type { OnFindings } from './findings.js';
import { isFatal, mergeFindings } from './findings.js';
import type { Converter } from './format.js';
import { SEQUENCE_FORMATS } from './formats.js';
import { TARGET } from './groups/grouping.js';
import { PACKED, PackedScanner } from './packed/sequences.js';
import { RECORDS, RecordWriter } from './records/records.js';
import { RecordsScanner } from './records/scanner.js';
import { Shaper } from './shaping/shaper.js';

function scannerFor(parser: string, memory: WebAssembly.Memory): Scanner {
  if (parser === PACKED.parser) return new PackedScanner();
  const scanner = parser === RECORDS.parser ? new RecordsScanner() : SEQUENCE_FORMATS.get(parser)?.scanner?.(memory);
  if (!scanner) throw new Error(`the format ${parser} has no scanner`);
  return scanner;
}

/** Turns chunks into batches of the sequences that count, on any thread and in any order. */
export class ChunkParser {
  private readonly batch: BatchBuilder;
  private readonly scanners = new Map<string, Scanner>();
  private readonly shaper: Shaper | undefined;
  private readonly chooser: Chooser | undefined;

  private readonly converters = new Map<string, Converter>();
  private writer: RecordWriter | undefined;

  /** `memory` is the calling thread's. */
  constructor(
    private readonly settings: ParseSettings,
    private readonly memory: WebAssembly.Memory,
    private readonly signal = new AbortController().signal,
  ) {
    this.batch = new BatchBuilder(settings);
    const { shaping, choosing, grouping, isRaw } = settings;
    this.shaper = shaping && !isRaw ? new Shaper(shaping, settings.limits) : undefined;
    this.chooser = (choosing || grouping) && !isRaw ? new Chooser(settings) : undefined;
  }

  /** Reads at most `limit` of the chunk's sequences, and hands those that are chosen to `consume`. What follows is not looked at. */
  *parse(
    chunk: Chunk,
    consume: BatchConsumer,
    limit = Number.POSITIVE_INFINITY,
    onLeftOut?: LeftOutConsumer,
  ): Steps<ParsedChunk> {
    const { chooser } = this;
    let weight = 0;
    const weigh = (batch: Batch, group = TARGET): void => {
      weight += totalWeight(batch);
      consume(batch, group);
    };
    chooser?.open(chunk.file, weigh, onLeftOut);
    const parsed = yield* this.convert(chunk, chooser ? (batch) => chooser.add(batch) : weigh, limit);
    const choices = parsed.sequences > 0 && chooser?.summary;
    return { ...parsed, weight, ...(choices && { findings: { ...parsed.findings, choices } }) };
  }

  private *convert(chunk: Chunk, consume: (batch: Batch) => void, limit: number): Steps<ParsedChunk> {
    const { parser } = chunk.syntax;
    if (parser !== 'table' && !SEQUENCE_FORMATS.get(parser)?.converter) return yield* this.shape(chunk, consume, limit);
    this.writer ??= new RecordWriter(this.settings.limits);
    const { writer } = this;
    const converter = this.converters.get(parser) ?? (yield* waitFor(this.converterFor(parser, writer)));
    this.converters.set(parser, converter);
    const parsed: ParsedChunk = { sequences: 0 };
    const report: OnFindings = (findings) => {
      parsed.findings = mergeFindings(parsed.findings, findings);
    };
    writer.drop();
    yield* converter.convert(chunk, report, () => this.shapeWritten(chunk, consume, limit, parsed));
    return parsed;
  }

  private async converterFor(parser: string, writer: RecordWriter): Promise<Converter> {
    const { settings, signal } = this;
    const converter = SEQUENCE_FORMATS.get(parser)?.converter?.(settings, writer);
    return converter ?? (await import('./tables/table-parser.js')).fieldConverter(settings.limits, writer, signal);
  }

  /** Parses the records that the writer holds, and adds them to `parsed`. Returns whether more are wanted. */
  private *shapeWritten(
    chunk: Chunk,
    consume: (batch: Batch) => void,
    limit: number,
    parsed: ParsedChunk,
  ): Steps<boolean> {
    const writer = this.writer as RecordWriter;
    const records = { ...chunk, bytes: writer.whole, syntax: RECORDS };
    const { sequences, findings } = yield* this.shape(records, consume, limit - parsed.sequences);
    writer.drop();
    parsed.sequences += sequences;
    if (findings) parsed.findings = mergeFindings(parsed.findings, findings);
    return parsed.sequences < limit && !isFatal(parsed.findings, this.settings.maxBadRecords);
  }

  /** It yields only while a regular expression is slow. A scanner cannot wait, so it then scans again for the batches that are left. */
  private *shape(chunk: Chunk, consume: (batch: Batch) => void, limit: number): Steps<ParsedChunk> {
    const { shaper } = this;
    if (!shaper) return this.scan(chunk, consume, limit);
    let [prepared, consumed] = [0, 0];
    for (;;) {
      let waiting: Steps<void> | undefined;
      let seen = 0;
      const onBatch = (batch: Batch): void => {
        if (waiting || seen++ < consumed) return;
        if (prepared === consumed) {
          prepared++;
          const steps = shaper.prepare(batch);
          if (!steps.next().done) waiting = steps;
        }
        if (waiting) return;
        consumed++;
        consume(shaper.finish(batch));
        this.chooser?.noteDropped(shaper.droppedItems);
      };
      const parsed = this.scan(chunk, onBatch, limit);
      if (!waiting) return parsed;
      yield;
      yield* waiting;
    }
  }

  private scan(chunk: Chunk, consume: (batch: Batch) => void, limit: number): ParsedChunk {
    const { parser } = chunk.syntax;
    const scanner = this.scanners.get(parser) ?? scannerFor(parser, this.memory);
    this.scanners.set(parser, scanner);
    const onBatch = (batch: Batch): void => {
      this.chooser?.prepare(batch);
      consume(batch);
    };
    this.batch.open(chunk, onBatch, limit);
    scanner.scan(chunk, this.batch);
    return this.batch.close();
  }
}
