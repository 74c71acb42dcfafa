import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, ioFailure } from '../../io/failures.js';
import { SpillFile } from '../../memory/spill-file.js';
import { SpillFolder } from '../../memory/spill-folder.js';
import type { SeqmineError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import type { Fetched, Range, WorkFolder } from './folder.js';

/** Frames in the work folder are not spill: no cap counts them, and a failure is not that of --temp-dir. */
class WorkFiles extends SpillFolder {
  constructor(
    path: string,
    private readonly label: string,
  ) {
    super({ path, maxBytes: Number.POSITIVE_INFINITY, counters: new BigInt64Array(4) });
  }

  override failure(action: 'read' | 'write', cause: unknown): SeqmineError {
    return ioFailure(`${action} ${this.label}`, cause);
  }
}

/** A folder that every machine has mounted at the same path. Objects are written and read where they lie. */
export class SharedFolder implements WorkFolder {
  readonly reader: SpillFolder;

  constructor(
    readonly name: string,
    private readonly label = `the work folder ${name}`,
  ) {
    this.reader = new WorkFiles(name, label);
  }

  /** Workers may run as other users, so the folder and its files are as open as the folder above. */
  async create(): Promise<void> {
    this.guard('write', () => {
      const above = dirname(this.name);
      const isNew = fs.mkdirSync(this.name, { recursive: true }) !== undefined;
      const { mode } = fs.statSync(above);
      // The sticky bit marks a folder such as /tmp, where each user's files are their own.
      if (isNew) fs.chmodSync(this.name, mode & 0o1000 ? 0o700 : mode & 0o2777);
    });
  }

  draft(object: string): SpillFile {
    return new SpillFile(this.reader, join(this.name, `${object}.draft-${newToken()}`), 'create');
  }

  async publish(draft: SpillFile, object: string): Promise<void> {
    this.guard('write', () => {
      draft.close();
      fs.chmodSync(draft.path, fs.statSync(this.name).mode & 0o666);
      fs.renameSync(draft.path, join(this.name, object));
    });
  }

  async fetch(object: string, range: Range | undefined): Promise<Fetched | undefined> {
    const path = join(this.name, object);
    const size = this.guard('read', () => fs.statSync(path, { throwIfNoEntry: false })?.size);
    if (size === undefined || size < (range?.end ?? 0)) return undefined;
    return { path, start: range?.start ?? 0, end: range?.end ?? size, spillBytes: 0, drop: () => {} };
  }

  async list(prefix: string): Promise<string[]> {
    const names = this.guard('read', () => (fs.existsSync(this.name) ? fs.readdirSync(this.name) : []));
    return names.filter((name) => name.startsWith(prefix));
  }

  async remove(prefix: string): Promise<void> {
    await this.delete(prefix ? await this.list(prefix) : ['']);
  }

  async delete(objects: string[]): Promise<void> {
    try {
      // A worker that has yet to hear of the end may add a file, or on NFS hold one open.
      for (const name of objects) {
        await fs.promises.rm(join(this.name, name), { recursive: true, force: true, maxRetries: 5 });
      }
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw ioFailure(`clear ${this.label}`, error);
    }
  }

  protected guard<Result>(action: 'read' | 'write', work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.reader.failure(action, error);
    }
  }
}
