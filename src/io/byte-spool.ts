import type { SpillFile } from '../memory/spill-file.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { BLOCK_BYTES, borrowBlock, returnBlock } from './sources/blocks.js';

/** Bytes that can be read from any offset while more are appended. They reach the disk only if they outgrow a block. */
export class ByteSpool {
  size = 0;
  /** Whole blocks, a frame each, so that an offset gives its frame. */
  private file: SpillFile | undefined;
  private frames = 0;
  private tail: Buffer | undefined;

  constructor(
    private readonly folder: SpillFolder,
    private readonly purpose: string,
  ) {}

  append(bytes: Uint8Array): void {
    this.tail ??= borrowBlock();
    for (let start = 0; start < bytes.length; ) {
      if (this.size === (this.frames + 1) * BLOCK_BYTES) {
        this.file ??= this.folder.create(this.purpose);
        this.file.append(this.tail);
        this.frames++;
      }
      const used = this.size - this.frames * BLOCK_BYTES;
      const part = bytes.subarray(start, start + BLOCK_BYTES - used);
      this.tail.set(part, used);
      this.size += part.length;
      start += part.length;
    }
  }

  /** Each piece overwrites the one before it. */
  *pieces(start = 0, end = this.size): Generator<Uint8Array> {
    const block = borrowBlock();
    try {
      for (let position = start; position < end; ) {
        const frame = Math.floor(position / BLOCK_BYTES);
        const from = position % BLOCK_BYTES;
        const to = Math.min(BLOCK_BYTES, from + end - position);
        if (this.file && frame < this.frames) this.file.read(frame * (this.file.size / this.frames), block);
        else (this.tail as Buffer).copy(block, from, from, to);
        position += to - from;
        yield block.subarray(from, to);
      }
    } finally {
      returnBlock(block);
    }
  }

  /** Frees the disk and the memory. The spool is not to be used again. */
  remove(): void {
    this.file?.remove();
    if (this.tail) returnBlock(this.tail);
    this.file = this.tail = undefined;
  }
}
