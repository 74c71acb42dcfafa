import { createHash } from 'node:crypto';
import { rmSync, statfsSync, statSync } from 'node:fs';
import { TEXT_PADDING } from '../formats/batch.js';
import { ioFailure } from '../io/failures.js';
import { lastingVersionOf } from '../io/sources/identity.js';
import type { Source } from '../io/sources/source.js';
import { CACHE_READER } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import { LEAST_MEMORY } from '../memory/plan.js';
import { SpillFile } from '../memory/spill-file.js';
import type { Limits } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { Pace } from '../runtime/pace.js';
import type { CacheStats } from '../runtime/run-stats.js';
import { formatSize, KiB, MiB } from '../runtime/sizes.js';
import { VERSION } from '../runtime/version.js';
import type { EntryHeader, EntrySummary } from './entry.js';
import {
  Draft,
  type DraftFile,
  ENTRY_FORMAT,
  ENTRY_VERSION,
  type Entry,
  entryAt,
  isObject,
  mostFrameBytes,
  parseFrame,
} from './entry.js';
import type { CacheFolder } from './folder.js';

export interface CacheOptions {
  cache: string;
  maxCache: number;
  tempDir: string;
}

/** The cache can take no more in this run, and has said so. */
export class CacheFull extends Error {}

/** About the most that a job spills and writes, for each byte of compressed input and in any case. */
const [SPILL_PER_BYTE, LEAST_SPILL] = [4, 64 * MiB];

const REMEMBERED = 64;
/** About what finding or writing an entry drops, much of it outside the heap, as digests are. */
const ENTRY_GARBAGE = 16 * KiB;

const fitsIn = (needed: Limits, given: Limits): boolean =>
  Object.entries(given).every(([name, limit]) => needed[name as keyof Limits] <= limit);

/** A version is a server's own text, so only its digest is stored. */
const sourceDigest = (source: Source): string =>
  createHash('sha256')
    .update(JSON.stringify([VERSION, lastingVersionOf(source)]))
    .digest('hex')
    .slice(0, 32);

/** Why a call to the file system failed, in words for a warning. */
export function reasonOf(error: unknown): string {
  const cause = error instanceof SeqmineError ? (error.cause ?? error) : error;
  return ioFailure('', cause).message.replace('cannot : ', '');
}

/** The entries of a cache, as one job finds and adds them. No failure of the cache's disk gets past it, except as `CacheFull`. */
export class EntryStore {
  /** For one frame at a time, on this thread. Untouched pages cost nothing. */
  readonly frame: Uint8Array;
  /**
   * The limits to read an input under, in turn. The first are those of any budget, so an entry that was made under them
   * serves every job. One that needs the job's own serves only jobs that would accept its input too.
   */
  readonly limits: Limits[];
  isFull = false;
  private readonly stats: CacheStats;
  private readonly pace: Pace;
  /** The first few that were looked for. The first input's is asked for twice: for its format, and to be read. */
  private readonly found = new Map<string, Entry | undefined>();
  /** What `--max-cache` and the disk leave for more entries, beside those of this job. */
  private room: number;
  private diskRoom = Number.POSITIVE_INFINITY;

  constructor(
    private readonly folder: CacheFolder,
    private readonly options: CacheOptions,
    private readonly job: JobContext,
    inputBytes: number,
  ) {
    const { limits } = job;
    const least = {
      ...limits,
      recordBytes: Math.min(limits.recordBytes, LEAST_MEMORY / 32),
      sequenceEvents: Math.min(limits.sequenceEvents, 32 * KiB),
    };
    this.limits = fitsIn(limits, least) ? [limits] : [least, limits];
    this.frame = new Uint8Array(mostFrameBytes(limits) + TEXT_PADDING).subarray(0, -TEXT_PADDING);
    this.stats = job.stats.cache ??= { inputs: 0, bytes: 0, added: 0 };
    this.pace = new Pace(job.signal);
    this.room = options.maxCache;
    this.leaveRoomToSpill(inputBytes);
  }

  /** The entry for this version of an input, if there is a sound one that the job's limits allow. */
  async find(key: string, source: Source): Promise<Entry | undefined> {
    if (this.found.has(key)) return this.found.get(key);
    noteGarbage(ENTRY_GARBAGE);
    let link: string | undefined;
    let found: Entry | undefined;
    try {
      link = this.folder.use(key);
      found = link === undefined ? undefined : await this.check(link, key, source);
    } catch {
      this.job.signal.throwIfAborted();
      this.job.warn(
        `the cache's entry for ${source.name} is damaged or not this seqmine's, so the input is read again`,
      );
    }
    try {
      if (link && found) this.folder.touch(link);
      else if (link) rmSync(link);
    } catch {
      // Either decides only which entry is dropped first.
    }
    if (this.found.size < REMEMBERED) this.found.set(key, found);
    return found;
  }

  /** Counts an input as one that came from the cache. */
  countUse({ size = 0 }: Source): void {
    this.stats.inputs++;
    this.stats.bytes += size;
  }

  /** Starts an input's entry. This and the draft's methods throw `CacheFull`. */
  draft(key: string, source: Source, limits: Limits): Draft {
    noteGarbage(ENTRY_GARBAGE);
    const file = this.write(source, () => this.folder.create());
    const remove = (): void => {
      try {
        file.remove();
      } catch {
        // It goes with the run's folder.
      }
    };
    const guarded: DraftFile = {
      get size() {
        return file.size;
      },
      append: (frame) =>
        this.write(source, () => {
          this.checkRoom(SpillFile.after(file.size, frame));
          return file.append(frame);
        }),
      finish: () =>
        this.write(source, () => {
          file.close();
          const link = this.folder.publish(file, key);
          this.room -= file.size;
          this.diskRoom -= file.size;
          this.stats.added++;
          return link;
        }),
      remove,
    };
    try {
      return new Draft(guarded, {
        format: ENTRY_FORMAT,
        version: ENTRY_VERSION,
        key,
        source: sourceDigest(source),
        limits,
      });
    } catch (error) {
      remove();
      throw error;
    }
  }

  /** Reads all of an entry, so that damage is found while the input can still take its place. Throws if there is any. */
  private async check(path: string, key: string, source: Source): Promise<Entry | undefined> {
    const file = new SpillFile(CACHE_READER, path, 'read');
    try {
      const start = file.read(0, this.frame);
      const header = parseFrame<EntryHeader>(start);
      if (header.format !== ENTRY_FORMAT || header.version > ENTRY_VERSION || header.key !== key)
        throw new Error('a foreign entry');
      if (
        header.version !== ENTRY_VERSION ||
        header.source !== sourceDigest(source) ||
        !fitsIn(header.limits, this.job.limits)
      )
        return undefined;
      for (let offset = SpillFile.after(0, start); ; await this.pace.yieldIfDue()) {
        const frame = file.read(offset, this.frame);
        const next = SpillFile.after(offset, frame);
        if (isObject(frame)) {
          const summary = parseFrame<EntrySummary>(frame);
          if (summary.end !== offset || next !== file.size) throw new Error('an entry with frames missing or added');
          this.room -= file.size;
          return entryAt(path, summary);
        }
        offset = next;
      }
    } finally {
      file.close();
    }
  }

  /** A cache that filled the disk of the job's spill would fail the job. It may always take half of what is free. */
  private leaveRoomToSpill(inputBytes: number): void {
    const { cache, tempDir } = this.options;
    try {
      if (statSync(cache).dev !== statSync(tempDir).dev) return;
      const { bavail, bsize } = statfsSync(cache);
      const free = bavail * bsize;
      this.diskRoom = Math.max(free / 2, free - SPILL_PER_BYTE * inputBytes - LEAST_SPILL);
    } catch {
      // Then a full disk shows when it is written to.
    }
  }

  private checkRoom(bytes: number): void {
    if (bytes > this.diskRoom) throw new Error('the disk is nearly full, and the job may need it to spill');
    if (bytes > this.room)
      throw new Error(`this job's entries would pass --max-cache ${formatSize(this.options.maxCache)}; raise it`);
  }

  private write<Result>({ name }: Source, step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      this.job.signal.throwIfAborted();
      this.isFull = true;
      this.job.warn(`${name} and later inputs are not added to the cache in ${this.options.cache}: ${reasonOf(error)}`);
      throw new CacheFull();
    }
  }
}
