import { closeSync, existsSync, openSync, readFileSync, readlinkSync, rmSync, statSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Server } from 'node:net';
import { hostname, uptime } from 'node:os';
import { join } from 'node:path';

/**
 * The run that owns a lock or a spill folder, as stored there. It is alive while its Unix socket accepts connections,
 * which holds however busy it is, and whatever process ids or containers are involved. Only a run on another machine,
 * or on a file system without sockets, is judged by its process id and heartbeat.
 */
export interface Owner {
  version: 1;
  token: string;
  pid: number;
  host: string;
  /** Tells one boot of one machine from any other. */
  kernel: string;
  pidSpace: string;
}

const HEARTBEAT_MS = 30_000;
/** The shortest limit on a socket's path, which is macOS's. */
const SOCKET_PATH_BYTES = 103;

const net = (): typeof import('node:net') => createRequire(import.meta.url)('node:net');

export const TOKEN = /[a-z\d]{12}/;

export function newToken(): string {
  return Array.from({ length: 12 }, () => Math.floor(Math.random() * 36).toString(36)).join('');
}

function thisMachine(): Pick<Owner, 'host' | 'kernel' | 'pidSpace'> {
  const host = hostname();
  try {
    const kernel = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return { host, kernel, pidSpace: readlinkSync('/proc/self/ns/pid') };
  } catch {
    return { host, kernel: host, pidSpace: '' };
  }
}

export const newOwner = (): Owner => ({ version: 1, token: newToken(), pid: process.pid, ...thisMachine() });

/** Whether the owner was a process beside this one, and is gone. Only Linux tells one boot and container from another. */
export function hasEnded({ pid, kernel, pidSpace }: Owner): boolean {
  const here = thisMachine();
  const isLocal = here.pidSpace !== '' && kernel === here.kernel && pidSpace === here.pidSpace;
  return !isProcessAlive(pid, isLocal, Number.POSITIVE_INFINITY);
}

/** Names, in a form fit for a file name, the processes that share our process ids: the host, and on Linux the container. */
export function processSpace(): string {
  const namespace = statSync('/proc/self/ns/pid', { throwIfNoEntry: false })?.ino ?? '';
  return `${hostname().replace(/\W/g, '').slice(0, 40)}_${namespace}`;
}

/** Keeps the modification time of `path` fresh, until the returned interval is cleared. */
export function startHeartbeat(path: string): NodeJS.Timeout {
  const beat = (): void => {
    try {
      utimesSync(path, new Date(), new Date());
    } catch {
      // The next beat may succeed.
    }
  };
  return setInterval(beat, HEARTBEAT_MS).unref();
}

export function parseOwner(text: string): Owner | undefined {
  try {
    const owner = JSON.parse(text);
    return owner.version === 1 && owner.pid > 0 && TOKEN.exec(owner.token)?.[0] === owner.token ? owner : undefined;
  } catch {
    return undefined;
  }
}

const socketName = (owner: Owner): string => `.seqmine-${owner.token}.sock`;

export function removeSocket(owner: Owner, folder: string): void {
  rmSync(join(folder, socketName(owner)), { force: true });
}

/** Binding and connecting happen within `use`. A path that is too long for them is reached through the open folder. */
function atSocket<Result>(owner: Owner, folder: string, use: (path: string) => Result): Result | undefined {
  const path = join(folder, socketName(owner));
  if (process.platform === 'win32') return undefined;
  if (Buffer.byteLength(path) <= SOCKET_PATH_BYTES) return use(path);
  if (!existsSync('/proc/self/fd')) return undefined;
  const descriptor = openSync(folder, 'r');
  try {
    return use(`/proc/self/fd/${descriptor}/${socketName(owner)}`);
  } finally {
    closeSync(descriptor);
  }
}

/** This run's socket and heartbeat in a folder. Make it before storing `owner`, so that the record never lacks them. */
export class Presence {
  readonly owner: Owner;
  private readonly server: Server;
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(private readonly folder: string) {
    this.owner = newOwner();
    this.server = net().createServer((connection) => connection.destroy());
    // Without a socket, the process id and the heartbeat remain.
    this.server.unref().on('error', () => {});
    try {
      atSocket(this.owner, folder, (path) => this.server.listen({ path, exclusive: true, writableAll: true }));
    } catch {
      removeSocket(this.owner, folder);
    }
  }

  /** Keeps the time of the file that holds `owner` fresh. */
  keepFresh(record: string): void {
    this.heartbeat = startHeartbeat(record);
  }

  end(): void {
    clearInterval(this.heartbeat);
    this.server.close();
    removeSocket(this.owner, this.folder);
  }
}

/** Whether the owner's socket is listened on, or undefined if there is no telling. */
async function answers(owner: Owner, folder: string): Promise<boolean | undefined> {
  const connection = atSocket(owner, folder, (path) => net().connect(path));
  const code = await new Promise<string | undefined>((resolve) => {
    if (!connection) resolve(undefined);
    connection?.on('connect', () => resolve('answered'));
    connection?.on('error', (error: NodeJS.ErrnoException) => resolve(error.code));
  });
  connection?.destroy();
  // EAGAIN is a listener that has a full backlog.
  if (code === 'answered' || code === 'EAGAIN') return true;
  return code === 'ECONNREFUSED' ? false : undefined;
}

/** Judges an owner that has no socket. Its `pid` means something only if it `isLocal`. `staleAt` is in epoch ms. */
export function isProcessAlive(pid: number, isLocal: boolean, staleAt: number): boolean {
  try {
    if (isLocal) process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return false;
  }
  return Date.now() < staleAt;
}

/** `lastBeat` is the time of the owner's record, which is stale `staleMs` later. */
export async function isAlive(owner: Owner, folder: string, lastBeat: number, staleMs: number): Promise<boolean> {
  const here = thisMachine();
  const isSameBoot = owner.kernel === here.kernel;
  const hasRebooted = !isSameBoot && owner.host === here.host && Date.now() - lastBeat > uptime() * 1000;
  if (hasRebooted) return false;
  const answer = isSameBoot ? await answers(owner, folder) : undefined;
  return answer ?? isProcessAlive(owner.pid, isSameBoot && owner.pidSpace === here.pidSpace, lastBeat + staleMs);
}
