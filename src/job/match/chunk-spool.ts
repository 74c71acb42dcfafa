import { TEXT_PADDING } from '../../formats/batch.js';
import type { Chunk } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { Spool } from '../../memory/spool.js';

/** Keeps the chunks of a first pass on disk, so that later passes need not read the source again. */
export class ChunkSpool {
  private readonly spool: Spool;
  /** Each run of chunks that have the same file and syntax. */
  private readonly origins: Pick<Chunk, 'file' | 'input' | 'syntax' | 'header'>[] = [];
  /** The frame before each chunk's: its origin and its first line. */
  private readonly label = new Float64Array(2);
  private readonly labelBytes = new Uint8Array(this.label.buffer);
  private longest = this.labelBytes.length;
  private buffer: Buffer | undefined;

  constructor(job: JobContext) {
    this.spool = new Spool(job.spill, 'sequences');
  }

  get bytes(): number {
    return this.spool.size;
  }

  async *record(chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk> {
    for await (const chunk of chunks) {
      if (chunk.bytes.length > 0) this.add(chunk);
      yield chunk;
    }
  }

  add({ file, input, syntax, header, line, bytes }: Chunk): void {
    const last = this.origins.at(-1);
    if (last?.input !== input || last.file !== file || last.syntax !== syntax)
      this.origins.push({ file, input, syntax, header });
    this.label.set([this.origins.length - 1, line]);
    this.spool.write(this.labelBytes);
    this.spool.write(bytes);
    this.longest = Math.max(this.longest, bytes.length);
  }

  async *replay(onBytes: (bytes: number) => void): AsyncGenerator<Chunk> {
    this.buffer ??= Buffer.alloc(this.longest + TEXT_PADDING);
    const frames = this.spool.frames(this.buffer);
    for (const label of frames) {
      this.labelBytes.set(label);
      const bytes: Uint8Array = frames.next().value;
      onBytes(bytes.length);
      yield { ...this.origins[this.label[0]], line: this.label[1], bytes };
    }
  }

  remove(): void {
    this.spool.clear();
  }
}
