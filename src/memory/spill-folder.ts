import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { isAlive, newToken, Presence, parseOwner, TOKEN } from '../runtime/owner.js';
import { formatSize } from '../runtime/sizes.js';
import { SpillFile } from './spill-file.js';

/** What another thread needs to spill into the same folder, under the same cap. */
export interface SpillFolderHandle {
  path: string;
  maxBytes: number;
  counters: BigInt64Array;
}

const [ON_DISK, WRITTEN, FILES, PEAK] = [0, 1, 2, 3];

/** A run's folder holds its owner's record and socket, and the spill in a folder below. */
const RUN_FOLDER = new RegExp(`^seqmine-\\d+-${TOKEN.source}$`);
const OWNER_FILE = 'owner.json';
const SPILL = 'spill';
/** A run without a socket is dead once its heartbeat is this old. Clearing too late costs only space, so this is long. */
const STALE_MS = 24 * 3_600_000;

export const isRunFolder = (name: string): boolean => RUN_FOLDER.test(name);

/** The spill goes first, so that a removal that is cut short leaves the owner's record to judge the rest by. */
function removeRunFolder(folder: string): void {
  for (const path of [join(folder, SPILL), folder]) rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

async function isAbandoned(folder: string): Promise<boolean> {
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) return false;
  const record = join(folder, OWNER_FILE);
  const recordStats = lstatSync(record, { throwIfNoEntry: false });
  const owner = recordStats && parseOwner(readFileSync(record, 'utf8'));
  if (!owner) return Date.now() - stats.mtimeMs > STALE_MS;
  return !(await isAlive(owner, folder, recordStats.mtimeMs, STALE_MS));
}

/** Removes what this user's killed runs left in `tempDir`. It never fails: another run may be doing the same. */
export async function clearAbandonedSpill(tempDir: string): Promise<void> {
  let names: string[];
  try {
    names = readdirSync(tempDir);
  } catch {
    return;
  }
  for (const name of names.filter(isRunFolder)) {
    const folder = join(tempDir, name);
    await isAbandoned(folder)
      .then((abandoned) => abandoned && removeRunFolder(folder))
      .catch(() => {});
  }
}

/** A run's private folder for spill files. It is made on first use, so a small job leaves the disk alone. */
export class SpillFolder {
  private readonly open = new Set<SpillFile>();
  /** True on the thread that began the run, until it has made the run's folder or ended. */
  private mustClaim = false;
  private presence: Presence | undefined;

  constructor(private readonly shared: SpillFolderHandle) {}

  static under(tempDir: string, maxBytes = Number.POSITIVE_INFINITY): SpillFolder {
    const path = resolve(tempDir, `seqmine-${process.pid}-${newToken()}`, SPILL);
    const folder = new SpillFolder({ path, maxBytes, counters: new BigInt64Array(new SharedArrayBuffer(32)) });
    folder.mustClaim = true;
    return folder;
  }

  /** For another thread. The socket and heartbeat have to outlast that thread, so this one claims the folder first. */
  get handle(): SpillFolderHandle {
    try {
      this.claim();
    } catch {
      // A job that never spills needs no disk, and one that does will fail in `create`.
    }
    return this.shared;
  }

  /** All the bytes that any thread has written here, those since removed too. */
  get bytesWritten(): number {
    return Number(Atomics.load(this.shared.counters, WRITTEN));
  }

  get bytesOnDisk(): number {
    return Number(Atomics.load(this.shared.counters, ON_DISK));
  }

  /** The most that it has held at one time. */
  get peakBytes(): number {
    return Number(Atomics.load(this.shared.counters, PEAK));
  }

  /** What the cap and the disk would still take. */
  get freeBytes(): number {
    const { path, maxBytes } = this.shared;
    try {
      this.claim();
      const { bavail, bsize } = statfsSync(dirname(path));
      return Math.min(bavail * bsize, maxBytes - this.bytesOnDisk);
    } catch {
      return 0;
    }
  }

  /** A new, empty file. `purpose` goes into its name. */
  create(purpose: string): SpillFile {
    try {
      this.claim();
      // Not recursive: a thread that is still running must not bring back a folder that has been removed.
      mkdirSync(this.shared.path, { mode: 0o700 });
    } catch (error) {
      const { code, path } = error as NodeJS.ErrnoException;
      if (code !== 'EEXIST' || path !== this.shared.path) throw this.failure('write', error);
    }
    const serial = Atomics.add(this.shared.counters, FILES, 1n);
    return this.track(new SpillFile(this, join(this.shared.path, `${purpose}-${serial}`), 'create'));
  }

  /** Opens for reading a file that another thread wrote. */
  reopen(path: string): SpillFile {
    return this.track(new SpillFile(this, path, 'read'));
  }

  /** Counts bytes about to be written, or with a negative number removed, against the cap. */
  account(bytes: number): void {
    const { counters, maxBytes, path } = this.shared;
    const onDisk = Number(Atomics.add(counters, ON_DISK, BigInt(bytes))) + bytes;
    if (bytes <= 0) return;
    if (onDisk > maxBytes) {
      const message = `the spill in ${path} would pass --max-temp ${formatSize(maxBytes)}; raise it, --memory or the threshold`;
      throw new SeqmineError('limit', message);
    }
    Atomics.add(counters, WRITTEN, BigInt(bytes));
    if (onDisk > this.peakBytes) Atomics.store(counters, PEAK, BigInt(onDisk));
  }

  failure(action: 'read' | 'write', cause: unknown): SeqmineError {
    const { code } = cause as NodeJS.ErrnoException;
    const reason = code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : messageOf(cause);
    const message = `cannot ${action} the spill in ${this.shared.path} after ${formatSize(this.bytesWritten)} written: ${reason}; free some space or choose another --temp-dir`;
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
    this.mustClaim = false;
    try {
      if (this.presence) removeRunFolder(dirname(this.shared.path));
    } finally {
      this.presence?.end();
      this.presence = undefined;
    }
  }

  private claim(): void {
    if (!this.mustClaim) return;
    const folder = dirname(this.shared.path);
    mkdirSync(dirname(folder), { recursive: true });
    mkdirSync(folder, { mode: 0o700 });
    const presence = new Presence(folder);
    try {
      writeFileSync(join(folder, OWNER_FILE), JSON.stringify(presence.owner));
    } catch (error) {
      presence.end();
      removeRunFolder(folder);
      throw error;
    }
    presence.keepFresh(join(folder, OWNER_FILE));
    this.presence = presence;
    this.mustClaim = false;
  }

  private track(file: SpillFile): SpillFile {
    this.open.add(file);
    return file;
  }
}
