import { TEXT_PADDING } from '../../formats/batch.js';
import type { Chunk, Dataset, Syntax } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { SpillFile } from '../../memory/spill-file.js';

/** Keeps the chunks of a first pass on disk, so that later passes need not read the source again. */
export class ChunkSpool {
  private readonly file: SpillFile;
  /** Each run of chunks that have the same file and syntax. */
  private readonly origins: { file: string; input: number; syntax: Syntax }[] = [];
  /** The frame before each chunk's: its origin and its first line. */
  private readonly label = new Float64Array(2);
  private readonly labelBytes = new Uint8Array(this.label.buffer);
  private longest = 0;
  private buffer: Buffer | undefined;

  constructor(job: JobContext) {
    this.file = job.spill.create('sequences');
  }

  get bytes(): number {
    return this.file.size;
  }

  async *record(chunks: ReturnType<Dataset['chunks']>): AsyncGenerator<Chunk> {
    for await (const chunk of chunks) {
      const { file, input, syntax, line, bytes } = chunk;
      const last = this.origins.at(-1);
      if (last?.input !== input || last.file !== file || last.syntax !== syntax)
        this.origins.push({ file, input, syntax });
      this.label.set([this.origins.length - 1, line]);
      this.file.append(this.labelBytes);
      this.file.append(bytes);
      this.longest = Math.max(this.longest, bytes.length);
      yield chunk;
    }
  }

  async *replay(onBytes: (bytes: number) => void): AsyncGenerator<Chunk> {
    this.buffer ??= Buffer.alloc(this.longest + TEXT_PADDING);
    for (let offset = 0; offset < this.file.size; ) {
      offset = SpillFile.after(offset, this.file.read(offset, this.labelBytes));
      const bytes = this.file.read(offset, this.buffer);
      offset = SpillFile.after(offset, bytes);
      onBytes(bytes.length);
      yield { ...this.origins[this.label[0]], line: this.label[1], bytes };
    }
  }

  remove(): void {
    this.file.remove();
  }
}
