import type { Batch } from './batch.js';
import { BatchBuilder, type Scanner } from './batch-builder.js';
import { FastaScanner } from './bio/fasta.js';
import { FastqScanner } from './bio/fastq.js';
import { CriteoScanner } from './criteo/scanner.js';
import type { Chunk, ParsedChunk, ParseSettings } from './dataset.js';
import { LinesScanner } from './lines/lines.js';
import { SignedScanner } from './lines/signed.js';
import { SpmfScanner } from './lines/spmf.js';
import { RecordsScanner } from './records/scanner.js';

const SCANNERS: Record<string, new () => Scanner> = {
  lines: LinesScanner,
  spmf: SpmfScanner,
  signed: SignedScanner,
  criteo: CriteoScanner,
  fastq: FastqScanner,
  fasta: FastaScanner,
  records: RecordsScanner,
};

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
    const scanner = this.scanners.get(parser) ?? new SCANNERS[parser]();
    this.scanners.set(parser, scanner);
    this.batch.open(chunk, consume, limit);
    scanner.scan(chunk, this.batch);
    return this.batch.close();
  }
}
