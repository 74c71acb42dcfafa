import fs from 'node:fs';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Readable } from 'node:stream';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { codeOf, ioFailure } from '../failures.js';
import { StoredFile } from './file.js';
import { checkTable, foldersAbove, type LakeTable, type ReadLog, tableAt } from './lake-tables.js';
import { byBytes, type Filter, folderFilter, globFilter, isGlob, warnOfUnderscores } from './selection.js';
import type { Selection, StoredInput } from './source.js';
import { StoredStream } from './stream.js';

const GARBAGE_PER_ENTRY = 4096;
const ENTRIES_BETWEEN_PAUSES = 1000;

/** Follows links. Undefined if there is nothing at `path`. */
export function statIfPresent(path: string, action = 'read'): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw ioFailure(`${action} ${path}`, error);
  }
}

export function isSameFile(a: fs.BigIntStats, b: fs.BigIntStats | undefined): boolean {
  return a.ino === b?.ino && a.dev === b.dev;
}

/** A pipe is read by the event loop, since a thread that is blocked on one would keep the process from exiting. */
async function openSpecial(path: string, stats: fs.BigIntStats, signal: AbortSignal): Promise<Readable> {
  try {
    if (!stats.isFIFO()) return fs.createReadStream(path, { signal });
    const { Socket } = await import('node:net');
    const fd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const pipe = new Socket({ fd, readable: true, writable: false, signal });
    return pipe.on('pause', () => pipe.unref()).on('resume', () => pipe.isPaused() || pipe.ref());
  } catch (error) {
    throw ioFailure(`read ${path}`, error);
  }
}

function selectionOf(name: string, filter: Filter): Selection {
  const root = fs.realpathSync(filter.base || '.');
  return {
    name,
    covers(location) {
      const path = relative(root, location);
      const names = path.split(sep);
      return isAbsolute(location) && !isAbsolute(path) && names[0] !== '..' && filter.takes(names.join('/'));
    },
  };
}

async function walk(
  input: string,
  filter: Filter,
  { signal, warn }: Workspace,
  onFound: () => void,
): Promise<StoredFile[]> {
  const root = statIfPresent(filter.base || '.');
  if (!root?.isDirectory()) return [];
  const selection = selectionOf(input, filter);
  const files: StoredFile[] = [];
  let seen = 0;
  const visit = async (folder: string, ancestors: fs.BigIntStats[]): Promise<void> => {
    const listed = filter.base + folder || '.';
    const shared = { name: filter.base + folder, location: join(resolve(listed), sep), selection };
    const names = await fs.promises
      .readdir(listed)
      .catch((error) => Promise.reject(ioFailure(`list ${listed}`, error)));
    for (const name of names) {
      if (++seen % ENTRIES_BETWEEN_PAUSES === 0) await new Promise(setImmediate);
      signal.throwIfAborted();
      noteGarbage(GARBAGE_PER_ENTRY);
      const [taken, entered] = [filter.takes(folder + name), filter.enters(folder + name)];
      if (!taken && !entered) continue;
      const path = filter.base + folder + name;
      const stats = statIfPresent(path);
      if (stats?.isDirectory()) {
        const isLoop = ancestors.some((ancestor) => isSameFile(ancestor, stats));
        if (entered && !isLoop) await visit(`${folder}${name}/`, [...ancestors, stats]);
      } else if (!taken) continue;
      else if (!stats)
        throw new SeqmineError(
          'storage',
          `cannot read ${path}: a broken link, or a name that is not UTF-8; mend or remove it`,
        );
      else if (stats.isFile()) {
        onFound();
        files.push(new StoredFile(shared, name, stats));
      } else warn(`${path} is not a regular file and is passed over; name it as an input to read it`);
    }
  };
  await visit('', [root]);
  return files.sort((a, b) => (a.folder === b.folder ? byBytes(a.leaf, b.leaf) : byBytes(a.name, b.name)));
}

const readLog: ReadLog = (folder, log) => {
  try {
    if (!fs.existsSync(`${folder}${log}/`)) return undefined;
    return log === 'metadata' ? fs.readdirSync(folder + log) : [];
  } catch {
    // A job needs no rights beyond its inputs.
    return undefined;
  }
};

const withSlashes = (path: string): string => path.replaceAll(sep, '/');

/** The folders that a job has looked at, since a shell may expand a glob to many files in each. */
const knownFolders = new WeakMap<Workspace, Map<string, LakeTable | undefined>>();

/** Refuses or warns of the tables that `files` lie in. `folder` is the input, if that is a folder. */
async function checkTables(files: StoredFile[], folder: string | undefined, workspace: Workspace): Promise<void> {
  const known = knownFolders.get(workspace) ?? new Map<string, LakeTable | undefined>();
  knownFolders.set(workspace, known);
  const whole = folder && withSlashes(resolve(folder)).replace(/\/?$/, '/');
  const folders = new Set(files.map((file) => file.folder.location));
  for (const above of foldersAbove([...folders].map(withSlashes))) {
    if (!known.has(above)) known.set(above, await tableAt(above, readLog));
    const table = known.get(above);
    if (table) checkTable(table, whole, workspace.warn);
  }
}

/** What a path names: a file, a pipe, or the files of a folder or glob. A path that exists is never taken as a glob. */
export async function findLocal(path: string, workspace: Workspace, onFound: () => void): Promise<StoredInput[]> {
  const stats = statIfPresent(path);
  if (stats?.isFile()) {
    const files = [StoredFile.at(path, resolve(path), stats)];
    onFound();
    await checkTables(files, undefined, workspace);
    return files;
  }
  if (stats && !stats.isDirectory()) {
    return [new StoredStream(path, workspace, () => openSpecial(path, stats, workspace.signal))];
  }
  if (!stats && !isGlob(path)) throw ioFailure(`read ${path}`, { code: 'ENOENT' });
  const filter = stats ? folderFilter(path) : await globFilter(path);
  const files = await walk(path, filter, workspace, onFound);
  await checkTables(files, stats && path, workspace);
  warnOfUnderscores(path, filter.base, files, workspace.warn);
  if (files.length > 0) return files;
  const cause = stats ? 'the folder holds no data file' : 'no file matches';
  throw new SeqmineError(
    'storage',
    `${path}: ${cause}; check the path (hidden files and markers such as _SUCCESS do not count)`,
  );
}
