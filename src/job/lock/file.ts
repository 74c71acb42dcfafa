import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf, SeqmineError } from '../../runtime/errors.js';
import { isAlive, type Owner, Presence, parseOwner, removeSocket } from '../../runtime/owner.js';
import { heldBy, LONGEST_RECORD, type Lock, lockLost, NotALock } from './lock.js';

/** The lock of a holder on another machine is taken once its heartbeat is this old: twenty missed beats. */
const STALE_MS = 600_000;
/** A lock file is empty between its making and its writing. One that stays empty this long has no holder. */
const WRITING_MS = 1000;

interface LockFile {
  /** Undefined for an empty file. */
  owner: Owner | undefined;
  /** Tells this lock from any later one at the same path. */
  identity: string;
  touched: number;
}

function readLock(path: string): LockFile | undefined {
  try {
    const stats = statSync(path);
    const text = stats.isFile() && stats.size <= LONGEST_RECORD ? readFileSync(path, 'utf8') : undefined;
    const owner = text ? parseOwner(text) : undefined;
    if (!owner && text !== '') throw new NotALock(path);
    return { owner, identity: owner?.token ?? String(Math.floor(stats.mtimeMs)), touched: stats.mtimeMs };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

function create(path: string, owner: Owner): boolean {
  try {
    writeFileSync(path, `${JSON.stringify(owner)}\n`, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

/** Makes `path` ours, or returns the living run that has it. */
async function take(path: string, self: Owner): Promise<Owner | undefined> {
  for (let tries = 0; tries < 200; tries++) {
    if (create(path, self)) return undefined;
    const found = readLock(path);
    if (!found) continue;
    const { owner, identity, touched } = found;
    if (owner && (await isAlive(owner, dirname(path), touched, STALE_MS))) return owner;
    if (!owner && Math.abs(Date.now() - touched) < WRITING_MS) {
      await new Promise((resume) => setTimeout(resume, 20));
      continue;
    }
    // Several runs may find the same dead holder. Replacing it takes a second lock, so that only one does.
    const takeover = `${path}.${identity}`;
    const rival = await take(takeover, self);
    if (rival) return rival;
    if (readLock(path)?.identity === identity) {
      renameSync(takeover, path);
      if (owner) removeSocket(owner, dirname(path));
      return undefined;
    }
    rmSync(takeover, { force: true });
  }
  throw new Error('it can be neither made nor read');
}

export async function lockFile(name: string): Promise<Lock> {
  const path = resolve(name);
  let presence: Presence | undefined;
  try {
    mkdirSync(dirname(path), { recursive: true });
    presence = new Presence(dirname(path));
    const holder = await take(path, presence.owner);
    if (holder) throw heldBy(name, holder);
  } catch (error) {
    presence?.end();
    if (error instanceof SeqmineError) throw error;
    const message = `cannot take the lock ${name}: ${messageOf(error)}; choose another --lock`;
    throw new SeqmineError('storage', message, { cause: error });
  }
  const held = presence;
  held.keepFresh(path);
  const holder = (): string | undefined => {
    try {
      return readLock(path)?.owner?.token;
    } catch {
      return undefined;
    }
  };
  return {
    // A file that a cleaner of temporary folders has removed lets no other run in, until one makes its own.
    async confirm() {
      if ((holder() ?? held.owner.token) !== held.owner.token) throw lockLost(name);
    },
    async release() {
      if (holder() === held.owner.token) await rm(path).catch(() => {});
      held.end();
    },
  };
}
