import type { SpillFile } from './spill-file.js';
import type { SpillFolder } from './spill-folder.js';

/** Pieces of bytes to be written once and then read any number of times. They reach the disk only if they outgrow the buffer. */
export class Spool {
  private used = 0;
  private file: SpillFile | undefined;

  /** No piece may be longer than `buffer`. */
  constructor(
    private readonly folder: SpillFolder,
    private readonly purpose: string,
    private readonly buffer: Uint8Array,
  ) {}

  get isEmpty(): boolean {
    return this.used === 0 && !this.file;
  }

  write(piece: Uint8Array): void {
    if (this.used + piece.length > this.buffer.length) this.flush();
    this.buffer.set(piece, this.used);
    this.used += piece.length;
  }

  /** The pieces in order, in blocks of whole pieces. Each block starts where the buffer does and overwrites the last. */
  *blocks(): Generator<Uint8Array> {
    if (this.file) {
      this.flush();
      yield* this.file.frames(this.buffer);
    } else if (this.used > 0) yield this.buffer.subarray(0, this.used);
  }

  clear(): void {
    this.file?.remove();
    this.file = undefined;
    this.used = 0;
  }

  private flush(): void {
    if (this.used === 0) return;
    this.file ??= this.folder.create(this.purpose);
    this.file.append(this.buffer.subarray(0, this.used));
    this.used = 0;
  }
}
