import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { startHeartbeat } from '../../runtime/owner.js';
import { formatSize, MiB } from '../../runtime/sizes.js';
import { sleep } from '../../runtime/waiting.js';
import { codeOf, ioFailure } from '../failures.js';
import { statIfPresent } from '../sources/local.js';
import type { Destination } from './destination.js';
import { clearDrafts, draftPath } from './file-drafts.js';
import { StreamDestination } from './stream.js';

/** The file is synced after each so many bytes, so that the last sync has little left to wait for. */
const SYNC_BYTES = 64 * MiB;
const PIPE_POLL_MILLISECONDS = 25;

/** The file that writing to `path` would reach, whether or not it exists yet. */
export function realTarget(path: string): string {
  if (statIfPresent(path, 'write')) return fs.realpathSync.native(path);
  const target = join(fs.realpathSync.native(dirname(path)), basename(path));
  const isLink = fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? realTarget(resolve(dirname(target), fs.readlinkSync(target))) : target;
}

class FileDestination implements Destination {
  private readonly heartbeat: NodeJS.Timeout | undefined;
  private written = 0;
  private syncedAt = 0;
  private syncing: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly handle: FileHandle,
    private readonly signal: AbortSignal,
    /** Undefined for a device, which is written directly. */
    private readonly rename?: { from: string; to: string },
  ) {
    this.heartbeat = rename && startHeartbeat(rename.from);
  }

  async write(bytes: Uint8Array): Promise<void> {
    try {
      for (let done = 0; done < bytes.length; ) done += (await this.handle.write(bytes, done)).bytesWritten;
    } catch (error) {
      throw this.failure(error);
    }
    this.written += bytes.length;
    if (!this.rename || this.syncing || this.written - this.syncedAt < SYNC_BYTES) return;
    this.syncedAt = this.written;
    // The kernel reports a failed sync only once, so the rejected promise stays for `publish` to find.
    this.syncing = this.handle.datasync().then(() => {
      this.syncing = undefined;
    });
    this.syncing.catch(() => {});
  }

  async publish(): Promise<void> {
    clearInterval(this.heartbeat);
    try {
      await this.syncing;
      if (this.rename) await this.handle.sync();
      await this.handle.close();
      if (!this.rename) return;
      if (!this.signal.aborted) fs.renameSync(this.rename.from, this.rename.to);
    } catch (error) {
      throw this.failure(error);
    }
    this.signal.throwIfAborted();
    // The result is published. Not every file system can sync a folder, and that must not fail the run.
    const folder = await fs.promises.open(dirname(this.rename.to)).catch(() => undefined);
    await folder?.sync().catch(() => {});
    await folder?.close();
  }

  async discard(): Promise<void> {
    clearInterval(this.heartbeat);
    if (this.rename) await fs.promises.unlink(this.rename.from).catch(() => {});
    await this.handle.close().catch(() => {});
  }

  private failure(cause: unknown): Error {
    return ioFailure(`write ${this.name} after ${formatSize(this.written)}`, cause);
  }
}

/** Standard output that leads to a file. Node's own stream for one takes a short write on a full disk for a whole one. */
export function openRedirected(descriptor: number, name: string): Destination {
  const writeSome = (bytes: Uint8Array): Promise<number> =>
    new Promise((resolve, reject) =>
      fs.write(descriptor, bytes, (error, count) => (error ? reject(error) : resolve(count))),
    );
  return {
    async write(bytes) {
      try {
        for (let done = 0; done < bytes.length; ) done += await writeSome(bytes.subarray(done));
      } catch (error) {
        throw ioFailure(`write ${name}`, error);
      }
    },
    publish: async () => {},
    discard: async () => {},
  };
}

/** Waits for a reader without blocking a thread, which would keep the process from exiting. */
async function openPipe(path: string, signal: AbortSignal): Promise<Destination> {
  const { Socket } = await import('node:net');
  for (;;) {
    try {
      const fd = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
      return new StreamDestination(new Socket({ fd, readable: false, writable: true }), path, 'pipe', signal);
    } catch (error) {
      if (codeOf(error) !== 'ENXIO') throw error;
    }
    await sleep(PIPE_POLL_MILLISECONDS, signal);
  }
}

async function openDraft(path: string, earlier: fs.BigIntStats | undefined, signal: AbortSignal): Promise<Destination> {
  const to = realTarget(path);
  // A rename would replace a read-only file that its owner meant to keep.
  if (earlier) fs.accessSync(to, fs.constants.W_OK);
  await clearDrafts(dirname(to));
  const from = draftPath(to);
  const handle = await fs.promises.open(from, 'wx', earlier ? 0o600 : 0o666);
  if (earlier) {
    // Only root may give a file away, and some file systems have no owners or modes.
    const [uid, gid] = [Number(earlier.uid), Number(earlier.gid)];
    await handle.chown(uid, gid).catch(() => handle.chown(-1, gid).catch(() => {}));
    await handle.chmod(Number(earlier.mode) & 0o777).catch(() => {});
  }
  return new FileDestination(path, handle, signal, { from, to });
}

/** A regular file appears whole or not at all. A device, a pipe or an inherited descriptor is written directly. */
export async function openFile(path: string, signal: AbortSignal): Promise<Destination> {
  try {
    const stats = statIfPresent(path, 'write');
    if (stats?.isDirectory() || path.endsWith('/')) throw ioFailure(`write ${path}`, { code: 'EISDIR' });
    if (stats?.isFIFO()) return await openPipe(path, signal);
    if (!stats || (stats.isFile() && !path.startsWith('/dev/fd/'))) return await openDraft(path, stats, signal);
    return new FileDestination(path, await fs.promises.open(path, 'a'), signal);
  } catch (error) {
    signal.throwIfAborted();
    throw ioFailure(`write ${path}`, error);
  }
}
