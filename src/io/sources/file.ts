import fs from 'node:fs';
import { borrowBuffer, returnBuffer } from '../buffer-pool.js';
import { codeOf, inputChanged, ioFailure } from '../failures.js';
import type { ByteRanges, Selection, StoredInput } from './source.js';

/** The change time also shows a rewrite that kept the size and set the modification time back, as `cp -p` does. */
function versionOf({ size, mtimeNs, ctimeNs }: fs.BigIntStats): string {
  // `join` makes one flat string. A template literal would retain five strings for each of many files.
  return [size, mtimeNs, ctimeNs].join('-');
}

/** A regular file. It is open only while it is being read, so a job may have any number of them. */
export class StoredFile implements StoredInput {
  readonly size: number;
  readonly version: string;

  constructor(
    readonly name: string,
    readonly location: string,
    stats: fs.BigIntStats | Pick<StoredFile, 'size' | 'version'>,
    readonly selection?: Selection,
  ) {
    this.size = Number(stats.size);
    this.version = 'version' in stats ? stats.version : versionOf(stats);
  }

  async *pieces(): AsyncGenerator<Uint8Array> {
    const descriptor = this.open();
    let [current, spare] = [borrowBuffer(), borrowBuffer()];
    let ahead: Promise<number> | undefined = this.readAt(descriptor, current, 0);
    try {
      for (let position = 0; ahead; [current, spare] = [spare, current]) {
        const length: number = await ahead;
        if (length === 0) return;
        position += length;
        // Files that the kernel makes up as they are read claim to be empty, so a size of 0 ends nothing.
        ahead = position === this.size ? undefined : this.readAt(descriptor, spare, position);
        ahead?.catch(() => {});
        yield current.subarray(0, length);
      }
    } finally {
      await ahead?.catch(() => {});
      fs.closeSync(descriptor);
      returnBuffer(current);
      returnBuffer(spare);
    }
  }

  async ranges(): Promise<ByteRanges> {
    const read = async (start: number, end: number): Promise<Uint8Array> => {
      const bytes = new Uint8Array(Math.max(0, Math.min(end, this.size) - start));
      const descriptor = this.open();
      try {
        for (let done = 0; done < bytes.length; ) {
          const length = await this.readAt(descriptor, bytes.subarray(done), start + done);
          if (length === 0) throw inputChanged(this.name);
          done += length;
        }
      } finally {
        fs.closeSync(descriptor);
      }
      return bytes;
    };
    return { size: this.size, read };
  }

  private open(): number {
    try {
      return fs.openSync(this.location, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? inputChanged(this.name) : ioFailure(`read ${this.name}`, error);
    }
  }

  /** The version is checked after each read, so no byte of another version is ever handed out. */
  private async readAt(descriptor: number, into: Uint8Array, position: number): Promise<number> {
    try {
      const length = await new Promise<number>((resolve, reject) => {
        const wanted = Math.min(into.length, 2 ** 30);
        fs.read(descriptor, into, 0, wanted, position, (error, read) => (error ? reject(error) : resolve(read)));
      });
      if (versionOf(fs.fstatSync(descriptor, { bigint: true })) !== this.version) throw inputChanged(this.name);
      return length;
    } catch (error) {
      throw ioFailure(`read ${this.name}`, error);
    }
  }
}
