import type { Workspace } from '../../memory/workspace.js';
import { CHUNK_BYTES } from '../dataset.js';
import { pastLimit } from '../limits.js';

export const LF = 0x0a;

/** Room for the longest record, its line end, and the mark after it. Untouched pages cost nothing. */
export function windowBuffer({ limits }: Workspace): Uint8Array {
  return new Uint8Array(limits.recordBytes + 3);
}

/**
 * A view that slides over decoded text. What it shows rests on the text alone, never on the pieces that it came in.
 * The text's last line is given its end, and `bytes[end]` is always LF, so that scans need no other bound.
 */
export class TextWindow {
  readonly bytes: Uint8Array;
  /** The first byte that the reader has not used up, and the number of its line. */
  start = 0;
  line = 1;
  end = 0;
  /** No text follows `end`. */
  isLast = false;
  private readonly file: string;
  private readonly workspace: Workspace;
  private readonly pieces: AsyncIterator<Uint8Array>;
  private piece: Uint8Array = new Uint8Array(0);

  constructor(pieces: AsyncIterable<Uint8Array>, file: string, buffer: Uint8Array, workspace: Workspace) {
    this.pieces = pieces[Symbol.asyncIterator]();
    this.file = file;
    this.bytes = buffer;
    this.workspace = workspace;
  }

  /** The line that the text taken in so far ends in. */
  get lastLine(): number {
    return this.bytes.subarray(this.start, this.end).reduce((line, byte) => line + (byte === LF ? 1 : 0), this.line);
  }

  /** Whether what is left is too long to be the start of a record. */
  get isFull(): boolean {
    return this.end - this.start > this.workspace.limits.recordBytes;
  }

  /** Drops what is used up, and at least doubles the rest, so that a long record is scanned only a few times. */
  async extend(): Promise<void> {
    const { bytes, workspace } = this;
    if (this.isFull) throw pastLimit(`${this.file}:${this.line}`, 'recordBytes', workspace.limits);
    await new Promise(setImmediate);
    workspace.signal.throwIfAborted();
    bytes.copyWithin(0, this.start, this.end);
    this.end -= this.start;
    this.start = 0;
    const wanted = Math.min(Math.max(CHUNK_BYTES, 2 * this.end), workspace.limits.recordBytes + 1);
    while (this.end < wanted && !this.isLast) {
      const taken = this.piece.subarray(0, wanted - this.end);
      bytes.set(taken, this.end);
      this.end += taken.length;
      this.piece = this.piece.subarray(taken.length);
      if (this.end === wanted) break;
      const next = await this.pieces.next();
      if (next.done) this.isLast = true;
      else this.piece = next.value;
    }
    if (this.isLast && this.end > 0 && bytes[this.end - 1] !== LF) bytes[this.end++] = LF;
    bytes[this.end] = LF;
  }

  async close(): Promise<void> {
    await this.pieces.return?.();
  }
}
