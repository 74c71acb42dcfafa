import type { Batch } from '../formats/batch.js';
import { ChunkParser } from '../formats/chunk-parser.js';
import type { Chunk, ParsedChunk, ParseSettings, Syntax } from '../formats/dataset.js';

/** A syntax may hold a large table of names, so a chunk comes without it if it is that of the chunk before. */
export type SentChunk = Omit<Chunk, 'syntax'> & { syntax?: Syntax };

/** A thread's part in a pass over the input. */
export abstract class ReadingStage {
  private readonly parser: ChunkParser;
  private syntax: Syntax | undefined;
  private readonly onBatch = (batch: Batch): void => this.consume(batch);

  constructor(settings: ParseSettings) {
    this.parser = new ChunkParser(settings);
  }

  read(chunk: SentChunk, limit?: number): ParsedChunk {
    this.syntax = chunk.syntax ?? this.syntax;
    return this.parser.parse({ ...chunk, syntax: this.syntax as Syntax }, this.onBatch, limit);
  }

  protected abstract consume(batch: Batch): void;
}
