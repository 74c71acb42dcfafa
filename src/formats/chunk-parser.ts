import type { Batch } from './batch.js';
import { BatchBuilder, type Scanner } from './batch-builder.js';
import type { Chunk, ParsedChunk, ParseSettings } from './dataset.js';
import { SEQUENCE_FORMATS } from './formats.js';
import { RECORDS } from './records/records.js';
import { RecordsScanner } from './records/scanner.js';

function scannerFor(parser: string): Scanner {
  const scanner = parser === RECORDS.parser ? new RecordsScanner() : SEQUENCE_FORMATS.get(parser)?.scanner?.();
  if (!scanner) throw new Error(`the format ${parser} has no scanner`);
  return scanner;
}

/** Turns chunks into batches, on any thread and in any order. */
export class ChunkParser {
  private readonly batch: BatchBuilder;
  private readonly scanners = new Map<string, Scanner>();

  constructor(settings: ParseSettings) {
    this.batch = new BatchBuilder(settings);
  }

  /** Hands the chunk's sequences to `consume`, at most `limit` of them. What follows the last is not looked at. */
  parse(chunk: Chunk, consume: (batch: Batch) => void, limit = Number.POSITIVE_INFINITY): ParsedChunk {
    const { parser } = chunk.syntax;
    const scanner = this.scanners.get(parser) ?? scannerFor(parser);
    this.scanners.set(parser, scanner);
    this.batch.open(chunk, consume, limit);
    scanner.scan(chunk, this.batch);
    return this.batch.close();
  }
}
