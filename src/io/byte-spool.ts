import type { SpillFolder } from '../memory/spill-folder.js';
import { Spool } from '../memory/spool.js';
import { KiB } from '../runtime/sizes.js';
import { borrowBuffer, returnBuffer } from './buffer-pool.js';

const FRAME_BYTES = 256 * KiB;

/** A spool of a byte stream. Its frames are of one length, so it can be read from any offset while more is appended. */
export class ByteSpool {
  private readonly spool: Spool;
  private buffer: Buffer | undefined;

  constructor(folder: SpillFolder, purpose: string) {
    this.buffer = borrowBuffer();
    this.spool = new Spool(folder, purpose, this.buffer.subarray(0, FRAME_BYTES));
  }

  get size(): number {
    return this.spool.size;
  }

  append(bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length; ) {
      const piece = bytes.subarray(start, start + FRAME_BYTES - (this.size % FRAME_BYTES));
      this.spool.write(piece);
      start += piece.length;
    }
  }

  /** Each piece overwrites the one before it. */
  *pieces(start = 0, end = this.size): Generator<Uint8Array> {
    const frame = borrowBuffer();
    try {
      for (let offset = start; offset < end; ) {
        this.spool.copyFrameAt(offset, frame);
        const from = offset % FRAME_BYTES;
        const piece = frame.subarray(from, Math.min(FRAME_BYTES, from + end - offset));
        offset += piece.length;
        yield piece;
      }
    } finally {
      returnBuffer(frame);
    }
  }

  /** Frees the disk and the memory. The spool is not to be used again. */
  remove(): void {
    this.spool.clear();
    if (this.buffer) returnBuffer(this.buffer);
    this.buffer = undefined;
  }
}
