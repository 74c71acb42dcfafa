import type { Chunk } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { MiB } from '../../runtime/sizes.js';
import { ChunkSpool } from '../match/chunk-spool.js';

const MOST_BYTES = 64 * MiB;
const MOST_CHUNKS = 8192;
/** Fewer chunks would say little of data that is sorted, or that changes along the way. */
const LEAST_CHUNKS = 24;

/** How often 2 divides a chunk's number. Dropping the lowest level halves a sample, and leaves it evenly spread. */
const levelOf = (index: number): number => 31 - Math.clz32(index & -index);

/** Keeps every nth chunk of a pass on disk, and doubles n whenever they grow too many. */
export class ChunkSample {
  private readonly levels: { spool: ChunkSpool; chunks: number }[] = [];
  /** The lowest level that is kept, and the lowest that is replayed. */
  private kept = 0;
  private chosen = 0;
  private seen = 0;
  /** What it takes of the spill folder. */
  diskBytes = 0;

  constructor(private readonly job: JobContext) {}

  get bytes(): number {
    return this.from(this.chosen).reduce((sum, { spool }) => sum + spool.bytes, 0);
  }

  /** Replays about this share of the input or more, if it has that much. Returns the share. */
  choose(share: number): number {
    const suffices = (level: number): boolean => 2 ** -level >= share && this.chunksFrom(level) >= LEAST_CHUNKS;
    for (this.chosen = this.kept; suffices(this.chosen + 1); ) this.chosen++;
    return this.chunksFrom(this.chosen) / this.seen;
  }

  async *record(chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk> {
    for await (const chunk of chunks) {
      const level = levelOf(++this.seen);
      const before = this.job.spill.bytesOnDisk;
      if (level >= this.kept) {
        this.levels[level] ??= { spool: new ChunkSpool(this.job), chunks: 0 };
        this.levels[level].spool.add(chunk);
        this.levels[level].chunks++;
      }
      if ((this.bytes > MOST_BYTES && this.levels[this.kept + 1]) || this.chunksFrom(this.kept) > MOST_CHUNKS) {
        this.levels[this.kept].spool.remove();
        this.chosen = ++this.kept;
      }
      this.diskBytes += this.job.spill.bytesOnDisk - before;
      yield chunk;
    }
  }

  async *replay(onBytes: (bytes: number) => void): AsyncGenerator<Chunk> {
    const levels = this.levels.map(({ spool }) => spool.replay(onBytes));
    try {
      for (let index = 2 ** this.chosen; index <= this.seen; index += 2 ** this.chosen)
        yield (await levels[levelOf(index)].next()).value;
    } finally {
      for (const level of levels) await level.return(undefined);
    }
  }

  remove(): void {
    for (const { spool } of this.from(this.kept)) spool.remove();
  }

  private from(level: number): ChunkSample['levels'] {
    return this.levels.slice(level);
  }

  private chunksFrom(level: number): number {
    return this.from(level).reduce((sum, { chunks }) => sum + chunks, 0);
  }
}
