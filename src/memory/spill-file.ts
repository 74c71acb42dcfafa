import fs from 'node:fs';
import { createRequire } from 'node:module';

/** "SQS" and the format's version. */
const MAGIC = 0x02535153;
/**
 * Each frame starts with four little-endian words: the magic, the payload's length, its CRC-32, and the frame's offset
 * plus the file's id. By the last, a sound frame that lies in another's place, or in another file, is damage too.
 */
const HEADER_BYTES = 16;

let zlib: typeof import('node:zlib') | undefined;

export function checksum(bytes: Uint8Array): number {
  zlib ??= createRequire(import.meta.url)('node:zlib') as typeof import('node:zlib');
  return zlib.crc32(bytes);
}

/** Whether an error, which may have crossed from another thread, is that of a file whose frames are not as written. */
export function tellsOfDamage(error: unknown): boolean {
  return error instanceof Error && / (is damaged|ends early,) at byte \d/.test(error.message);
}

/** What a spill file needs of its folder. */
export interface FileOwner {
  account(bytes: number): void;
  failure(action: 'read' | 'write', error: unknown): Error;
  forget(file: SpillFile): void;
}

/** A file of checksummed frames. Its calls are synchronous, so hot loops on any thread can spill. */
export class SpillFile {
  /** The file's length, which is also the offset of the next frame. */
  size = 0;
  /** Unless it is set before, the checksum of the first frame. In a copy of a range, that range's start is added. */
  id: number | undefined;
  private readonly header = new Uint32Array(HEADER_BYTES / 4);
  private readonly headerBytes = new Uint8Array(this.header.buffer);
  private descriptor: number | undefined;

  constructor(
    private readonly folder: FileOwner,
    readonly path: string,
    mode: 'create' | 'read',
  ) {
    try {
      this.descriptor = fs.openSync(path, mode === 'create' ? 'wx+' : 'r', 0o600);
      if (mode === 'read') this.size = fs.fstatSync(this.descriptor).size;
    } catch (error) {
      throw folder.failure(mode === 'create' ? 'write' : 'read', error);
    }
  }

  /** Writes a frame and returns its offset. */
  append(payload: Uint8Array): number {
    const offset = this.size;
    this.folder.account(HEADER_BYTES + payload.length);
    const sum = checksum(payload);
    this.id ??= sum;
    this.header.set([MAGIC, payload.length, sum, this.id + offset]);
    this.transfer('write', this.headerBytes, offset);
    this.transfer('write', payload, offset + HEADER_BYTES);
    this.size = SpillFile.after(offset, payload);
    return offset;
  }

  /** Writes bytes that are frames already, cut anywhere: the copy of another such file. */
  appendFramed(bytes: Uint8Array): void {
    this.folder.account(bytes.length);
    this.size += bytes.length;
    this.transfer('write', bytes, this.size - bytes.length);
  }

  /** The offset of the frame that follows the one at `offset`. */
  static after(offset: number, payload: Uint8Array): number {
    return offset + HEADER_BYTES + payload.length;
  }

  /** Reads the frame at `offset` into the start of `into`, which must hold the largest frame written. */
  read(offset: number, into: Uint8Array): Uint8Array {
    if (offset > 0) this.id ??= this.idAt(0);
    const id = this.idAt(offset);
    this.id ??= id;
    const [magic, length, expected] = this.header;
    if (magic === MAGIC && id === this.id && length <= into.length) {
      const payload = into.subarray(0, length);
      this.transfer('read', payload, offset + HEADER_BYTES);
      // A first frame whose id is not its own checksum may have been moved there, which the next one shows.
      const next = SpillFile.after(offset, payload);
      const isInPlace = offset > 0 || id === expected || next + HEADER_BYTES > this.size || this.idAt(next) === id;
      if (isInPlace && checksum(payload) === expected) return payload;
    }
    throw this.folder.failure('read', new Error(`${this.path} is damaged at byte ${offset}`));
  }

  /** The id of the file, according to the frame at `offset`. */
  idAt(offset: number): number {
    this.transfer('read', this.headerBytes, offset);
    return (this.header[3] - offset) >>> 0;
  }

  /** Each frame from `start` to `end` in turn, each overwriting the one before it. */
  *frames(into: Uint8Array, start = 0, end = this.size): Generator<Uint8Array> {
    for (let offset = start; offset < end; ) {
      const payload = this.read(offset, into);
      offset = SpillFile.after(offset, payload);
      yield payload;
    }
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
    this.folder.forget(this);
  }

  remove(): void {
    this.close();
    fs.rmSync(this.path, { force: true });
    this.folder.account(-this.size);
    this.size = 0;
  }

  private transfer(action: 'read' | 'write', bytes: Uint8Array, position: number): void {
    try {
      const move: (...args: [number, Uint8Array, number, number, number]) => number =
        action === 'read' ? fs.readSync : fs.writeSync;
      for (let done = 0; done < bytes.length; ) {
        const moved = move(this.descriptor as number, bytes, done, bytes.length - done, position + done);
        if (moved === 0) throw new Error(`${this.path} ends early, at byte ${position + done}`);
        done += moved;
      }
    } catch (error) {
      throw this.folder.failure(action, error);
    }
  }
}
