import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, SeqmineError } from '../errors.js';
import { formatSize } from './sizes.js';
import { SpillFile } from './spill-file.js';

/** What another thread needs to spill into the same folder, under the same cap. */
export interface SpillFolderHandle {
  path: string;
  maxBytes: number;
  counters: BigInt64Array;
}

const [ON_DISK, WRITTEN, FILES] = [0, 1, 2];

/** A run's private folder for spill files. It is made on first use, so a job that fits in memory leaves the disk alone. */
export class SpillFolder {
  readonly handle: SpillFolderHandle;
  private readonly open = new Set<SpillFile>();

  constructor(handle: SpillFolderHandle) {
    this.handle = handle;
  }

  static under(tempDir: string, maxBytes = Number.POSITIVE_INFINITY): SpillFolder {
    const path = join(tempDir, `seqmine-${process.pid}-${Math.random().toString(36).slice(2)}`);
    return new SpillFolder({ path, maxBytes, counters: new BigInt64Array(new SharedArrayBuffer(24)) });
  }

  /** All the bytes that any thread has written here, those since removed too. */
  get bytesWritten(): number {
    return Number(Atomics.load(this.handle.counters, WRITTEN));
  }

  /** A new, empty file. `purpose` goes into its name. */
  create(purpose: string): SpillFile {
    try {
      mkdirSync(this.handle.path, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw this.failure('write', error);
    }
    const serial = Atomics.add(this.handle.counters, FILES, 1n);
    return this.track(new SpillFile(this, join(this.handle.path, `${purpose}-${serial}`), 'create'));
  }

  /** Opens for reading a file that another thread wrote. */
  reopen(path: string): SpillFile {
    return this.track(new SpillFile(this, path, 'read'));
  }

  /** Counts bytes about to be written, or with a negative number removed, against the cap. */
  account(bytes: number): void {
    const { counters, maxBytes, path } = this.handle;
    const onDisk = Number(Atomics.add(counters, ON_DISK, BigInt(bytes))) + bytes;
    if (bytes <= 0) return;
    if (onDisk > maxBytes) {
      const message = `the spill in ${path} would pass --max-temp ${formatSize(maxBytes)}; raise it, --memory or the threshold`;
      throw new SeqmineError('limit', message);
    }
    Atomics.add(counters, WRITTEN, BigInt(bytes));
  }

  failure(action: 'read' | 'write', cause: unknown): SeqmineError {
    const { code } = cause as NodeJS.ErrnoException;
    const reason = code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : messageOf(cause);
    const message = `cannot ${action} the spill in ${this.handle.path} after ${formatSize(this.bytesWritten)} written: ${reason}; free some space or choose another --temp-dir`;
    return new SeqmineError('storage', message, { cause });
  }

  forget(file: SpillFile): void {
    this.open.delete(file);
  }

  /** Closes this thread's files. */
  close(): void {
    for (const file of this.open) file.close();
  }

  /** Removes the folder. Call it once the other threads have ended. */
  remove(): void {
    this.close();
    rmSync(this.handle.path, { recursive: true, force: true });
  }

  private track(file: SpillFile): SpillFile {
    this.open.add(file);
    return file;
  }
}
