import fs from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../failures.js';

const DRAFT = /^\..*\.seqmine-(\w+)-(\d+)-\w+\.tmp$/s;
/** Another machine's process cannot be asked after, so its draft counts as left behind once untouched for this long. */
const STALE_MILLISECONDS = 6 * 3600_000;
export const TOUCH_MILLISECONDS = 60_000;

/** Names the set of processes in which a process id means something: the host, and on Linux the container. */
function processSpace(): string {
  const namespace = fs.statSync('/proc/self/ns/pid', { throwIfNoEntry: false })?.ino ?? '';
  return `${hostname().replace(/\W/g, '').slice(0, 40)}_${namespace}`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** Where `path` is written until it is whole: beside it, and hidden, so that no folder or glob takes it as an input. */
export function draftPath(path: string): string {
  const owner = `${processSpace()}-${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
  return join(dirname(path), `.${[...basename(path)].slice(0, 32).join('')}.seqmine-${owner}.tmp`);
}

/** Removes the drafts that killed runs left in `folder`. */
export async function clearDrafts(folder: string): Promise<void> {
  const here = processSpace();
  for (const name of await fs.promises.readdir(folder).catch(() => [])) {
    const [, space, pid] = DRAFT.exec(name) ?? [];
    if (!space) continue;
    try {
      const path = join(folder, name);
      const isLeft =
        space === here ? !isRunning(Number(pid)) : Date.now() - fs.statSync(path).mtimeMs > STALE_MILLISECONDS;
      if (isLeft) await fs.promises.unlink(path);
    } catch {
      // It may be another user's, and another run may be clearing it too.
    }
  }
}
