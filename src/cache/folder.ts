import fs from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { codeOf } from '../io/failures.js';
import type { SpillFile } from '../memory/spill-file.js';
import { clearAbandonedSpill, isRunFolder, SpillFolder } from '../memory/spill-folder.js';
import { noteGarbage } from '../runtime/garbage.js';
import { ENTRY_FORMAT } from './entry.js';

const SUFFIX = '.seqmine-cache';
const KEY_LENGTH = 40;
const ENTRY_NAME = /^[\da-f]{40}\.seqmine-cache$/;
/** How every entry's header starts, whatever its version, and how far into the file that ends at the latest. */
const SIGNATURE = `{"format":"${ENTRY_FORMAT}"`;
const SIGNATURE_BYTES = 64;

/** About what looking at one file of a folder drops. */
const LISTING_GARBAGE = 2048;

/** One name at a time, since there may be very many. */
function* namesIn(path: string): Generator<string> {
  const listing = fs.opendirSync(path);
  try {
    for (let file = listing.readSync(); file; file = listing.readSync()) {
      noteGarbage(LISTING_GARBAGE);
      yield file.name;
    }
  } finally {
    listing.closeSync();
  }
}

interface Listed {
  key: string;
  size: number;
  /** When it was last used, in milliseconds. */
  used: number;
}

const isOurs = ({ uid }: fs.Stats): boolean => uid === (process.getuid?.() ?? uid);

export const entryPath = (folder: string, key: string): string => join(folder, key + SUFFIX);

function hasSignature(path: string): boolean {
  const descriptor = fs.openSync(path, 'r');
  try {
    const head = Buffer.alloc(SIGNATURE_BYTES);
    fs.readSync(descriptor, head, 0, head.length, 0);
    return head.includes(SIGNATURE);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Another run may remove any file at any time. */
function unlessGone<Value>(look: () => Value): Value | undefined {
  try {
    return look();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  }
}

/** Makes the folder, and closes it to others if it is only ours. Throws if another user could put entries in it. */
function makePrivate(path: string): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.mkdirSync(path, { recursive: true, mode: 0o700 });
  if (process.platform === 'win32') return;
  const stats = fs.statSync(path);
  const remedy = 'name a new folder, which may be inside it';
  if (!isOurs(stats)) throw new Error(`it belongs to another user; ${remedy}`);
  if ((stats.mode & 0o077) === 0) return;
  const isShared = (stats.mode & 0o1000) !== 0;
  if (!isShared && fs.readdirSync(path).every((name) => ENTRY_NAME.test(name) || isRunFolder(name))) {
    fs.chmodSync(path, 0o700);
  } else if (stats.mode & 0o022) throw new Error(`other users may write to it; ${remedy}`);
}

/**
 * The folder of a cache, as one run uses it. The run has a folder of its own inside, for its drafts and for a hard link
 * to each entry that it uses. Such a link tells other runs to leave the entry, and keeps its bytes if one replaces it.
 * A killed run's folder is cleared as its spill is.
 */
export class CacheFolder {
  private readonly run: SpillFolder;
  private readonly linkFolder: string;
  private serial = 0;
  /** Of all the entries. What other runs add is not seen until the next `survey`. */
  private bytes = 0;
  /** The next to drop, from the end. They are listed only once the cache is too large. */
  private oldest: Listed[] | undefined;

  private constructor(
    private readonly path: string,
    private readonly maxBytes: number,
  ) {
    this.run = SpillFolder.under(path);
    this.linkFolder = this.run.handle.path;
  }

  static async open(path: string, maxBytes: number): Promise<CacheFolder> {
    makePrivate(path);
    await clearAbandonedSpill(path);
    const folder = new CacheFolder(path, maxBytes);
    try {
      const trial = folder.create();
      fs.rmSync(folder.link(trial.path, 'trial'));
      trial.remove();
      folder.survey();
    } catch (error) {
      folder.run.remove();
      throw error;
    }
    return folder;
  }

  create(): SpillFile {
    return this.run.create('draft');
  }

  /** Returns the link's path, or nothing if there is no entry. Throws if something else has its name. */
  use(key: string): string | undefined {
    const path = entryPath(this.path, key);
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    if (stats && !(stats.isFile() && isOurs(stats))) throw new Error("it is not a file of this user's");
    return stats && unlessGone(() => this.link(path, key));
  }

  /** Marks a linked entry as used now. */
  touch(link: string): void {
    fs.utimesSync(link, new Date(), new Date());
  }

  /** Makes a whole draft the entry for `key`, in one step, and returns its link. */
  publish(draft: SpillFile, key: string): string {
    const link = this.link(draft.path, key);
    const path = entryPath(this.path, key);
    const replaced = fs.lstatSync(path, { throwIfNoEntry: false })?.size ?? 0;
    fs.renameSync(draft.path, path);
    this.bytes += draft.size - replaced;
    this.evict();
    return link;
  }

  /** Lets go of this run's entries, and leaves the cache no larger than it may be. */
  close(): void {
    unlessGone(() => {
      for (const name of namesIn(this.linkFolder)) fs.unlinkSync(join(this.linkFolder, name));
    });
    this.run.remove();
    this.survey();
    this.evict();
  }

  private link(path: string, key: string): string {
    // A job keeps each link's path. Joined from an array it is one string, and not a tree of its parts.
    const link = [this.linkFolder, sep, key, '.', this.serial++].join('');
    fs.linkSync(path, link);
    return link;
  }

  private *entries(): Generator<Listed> {
    for (const name of namesIn(this.path)) {
      const stats = ENTRY_NAME.test(name) ? fs.lstatSync(join(this.path, name), { throwIfNoEntry: false }) : undefined;
      if (stats?.isFile() && isOurs(stats))
        yield { key: name.slice(0, KEY_LENGTH), size: stats.size, used: stats.mtimeMs };
    }
  }

  private survey(): void {
    this.bytes = 0;
    this.oldest = undefined;
    for (const { size } of this.entries()) this.bytes += size;
  }

  /** Whether some run has a link to an entry. Other links, such as a backup's, do not count. */
  private isInUse(key: string, inUse: () => Set<string>): boolean {
    const links = fs.lstatSync(entryPath(this.path, key), { throwIfNoEntry: false })?.nlink ?? 0;
    return links > 1 && inUse().has(key);
  }

  private keysInUse(): Set<string> {
    const below = this.linkFolder.slice(dirname(this.linkFolder).length);
    const runs = fs.readdirSync(this.path).filter(isRunFolder);
    const links = runs.flatMap((run) => unlessGone(() => fs.readdirSync(join(this.path, run, below))) ?? []);
    return new Set(links.map((name) => name.slice(0, KEY_LENGTH)));
  }

  private evict(): void {
    let inUse: Set<string> | undefined;
    while (this.bytes > this.maxBytes) {
      this.oldest ??= [...this.entries()].sort((a, b) => b.used - a.used);
      // An entry that has to stay keeps its bytes, and is not looked at again until the next survey.
      const { key, size } = this.oldest.pop() ?? {};
      if (key === undefined || size === undefined) return;
      if (this.isInUse(key, () => (inUse ??= this.keysInUse()))) continue;
      const path = entryPath(this.path, key);
      if (unlessGone(() => hasSignature(path))) fs.rmSync(path, { force: true });
      this.bytes -= size;
    }
  }
}
