import type { SpillFile } from './spill-file.js';
import type { SpillFolder } from './spill-folder.js';

/**
 * Pieces of bytes that are written once and read any number of times. They gather in `buffer`, and reach the disk only
 * if they outgrow it. A piece is never split between two frames.
 */
export class Spool {
  /** The bytes written since the last `clear`. */
  size = 0;
  private used = 0;
  private file: SpillFile | undefined;

  constructor(
    private readonly folder: SpillFolder,
    private readonly purpose: string,
    private readonly buffer: Uint8Array = new Uint8Array(0),
  ) {}

  get isEmpty(): boolean {
    return this.size === 0;
  }

  write(piece: Uint8Array): void {
    if (this.used + piece.length > this.buffer.length) this.flush();
    // Without a buffer, even an empty piece is a frame of its own.
    if (piece.length > this.buffer.length || this.buffer.length === 0) this.append(piece);
    else {
      this.buffer.set(piece, this.used);
      this.used += piece.length;
    }
    this.size += piece.length;
  }

  /** Moves what the buffer holds to disk. */
  flush(): void {
    if (this.used > 0) this.append(this.buffer.subarray(0, this.used));
    this.used = 0;
  }

  /** The frames in order, each overwriting the last. Those on disk are read into `into`, which must hold the longest. */
  *frames(into = this.buffer): Generator<Uint8Array> {
    if (this.file) {
      this.flush();
      yield* this.file.frames(into);
    } else if (this.used > 0) yield this.buffer.subarray(0, this.used);
  }

  /** Copies out the frame that holds byte `offset`. Every frame on disk must have filled the buffer exactly. */
  copyFrameAt(offset: number, into: Uint8Array): void {
    const { buffer, file, used } = this;
    const framesOnDisk = (this.size - used) / buffer.length;
    const frame = Math.floor(offset / buffer.length);
    if (file && frame < framesOnDisk) file.read(frame * (file.size / framesOnDisk), into);
    else into.set(buffer.subarray(offset % buffer.length, used), offset % buffer.length);
  }

  clear(): void {
    this.file?.remove();
    this.file = undefined;
    this.size = this.used = 0;
  }

  private append(frame: Uint8Array): void {
    this.file ??= this.folder.create(this.purpose);
    this.file.append(frame);
  }
}
