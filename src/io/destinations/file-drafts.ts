import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isProcessAlive, newToken, processSpace } from '../../runtime/owner.js';

/** A draft's name records its owner: the process space, then the process id. */
const DRAFT = /^\..*\.seqmine-(\w+)-(\d+)-\w+\.tmp$/s;
/** A draft from another machine or container is abandoned once its heartbeat is this old. */
const STALE_MS = 6 * 3600_000;

/** Where `path` is written until it is whole: beside it, and hidden, so that no folder or glob takes it as an input. */
export function draftPath(path: string): string {
  const owner = `${processSpace()}-${process.pid}-${newToken()}`;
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
      const staleAt = space === here ? Number.POSITIVE_INFINITY : fs.statSync(path).mtimeMs + STALE_MS;
      if (!isProcessAlive(Number(pid), space === here, staleAt)) await fs.promises.unlink(path);
    } catch {
      // It may be another user's, and another run may be clearing it too.
    }
  }
}
