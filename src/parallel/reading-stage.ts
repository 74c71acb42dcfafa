import type { Batch } from '../formats/batch.js';
import { ChunkParser } from '../formats/chunk-parser.js';
import type { Chunk, ParsedChunk, ParseSettings } from '../formats/dataset.js';
import { PACKED } from '../formats/packed/sequences.js';
import { runSteps } from '../runtime/expressions.js';
import type { ThreadContext } from './thread-context.js';

/** A stage that parses the chunks of a pass, and consumes their sequences in batches. */
export abstract class ReadingStage {
  private readonly parser: ChunkParser;
  private readonly onBatch = (batch: Batch, group: number): void => this.consume(batch, group);

  constructor(
    settings: ParseSettings,
    private readonly thread: Pick<ThreadContext, 'pause' | 'memory' | 'signal'>,
  ) {
    this.parser = new ChunkParser(settings, thread.memory, thread.signal);
  }

  read(chunk: Chunk, limit?: number): ParsedChunk | Promise<ParsedChunk> {
    return runSteps(this.parser.parse(chunk, this.onBatch, limit), this.thread.pause);
  }

  /** Whether a chunk is a packet of the cache, all of whose sequences are wanted. A stage may then skip `read`. */
  protected isWholePacket(chunk: Chunk, limit: number): boolean {
    return chunk.syntax.parser === PACKED.parser && !Number.isFinite(limit);
  }

  protected abstract consume(batch: Batch, group: number): void;
}
