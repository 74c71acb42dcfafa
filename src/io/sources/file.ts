import fs from 'node:fs';
import { borrowBuffer, returnBuffer } from '../buffer-pool.js';
import { codeOf, inputChanged, ioFailure } from '../failures.js';
import type { ByteRanges, Selection, StoredInput } from './source.js';

/** The change time also shows a rewrite that kept the size and set the modification time back, as `cp -p` does. */
type FileVersion = Pick<fs.BigIntStats, 'size' | 'mtimeNs' | 'ctimeNs'>;

function versionOf({ size, mtimeNs, ctimeNs }: FileVersion): string {
  return [size, BigInt.asIntN(64, mtimeNs), BigInt.asIntN(64, ctimeNs)].join('-');
}

/** What the files of one folder share. Each path ends where a file's own name starts. */
export interface FileFolder {
  name: string;
  location: string;
  selection?: Selection;
}

const stamp = new BigInt64Array(2);
const stampBytes = Buffer.from(stamp.buffer);

/** A regular file. It is open only while it is being read, and keeps few bytes, since a job may have very many. */
export class StoredFile implements StoredInput {
  readonly size: number;
  /** The two times of its version, as sixteen characters of a byte each. */
  private readonly stamp: string;

  constructor(
    readonly folder: FileFolder,
    readonly leaf: string,
    { size, mtimeNs, ctimeNs }: FileVersion,
  ) {
    this.size = Number(size);
    stamp.set([mtimeNs, ctimeNs]);
    this.stamp = stampBytes.toString('latin1');
  }

  /** One that shares nothing, in the version that these stats or this `version` give. */
  static at(name: string, location: string, version: FileVersion | string): StoredFile {
    const [size, mtimeNs, ctimeNs] = typeof version === 'string' ? version.split(/(?<=\d)-/).map(BigInt) : [];
    return new StoredFile({ name, location }, '', typeof version === 'string' ? { size, mtimeNs, ctimeNs } : version);
  }

  get name(): string {
    return this.folder.name + this.leaf;
  }

  get location(): string {
    return this.folder.location + this.leaf;
  }

  get selection(): Selection | undefined {
    return this.folder.selection;
  }

  get version(): string {
    stampBytes.write(this.stamp, 'latin1');
    return versionOf({ size: BigInt(this.size), mtimeNs: stamp[0], ctimeNs: stamp[1] });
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
