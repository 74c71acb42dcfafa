import type { FormatOptions } from '../formats/format-options.js';
import { peekStart } from '../formats/input-start.js';
import { isFilteredOut } from '../formats/where/folders.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Limits } from '../memory/workspace.js';
import { Pace } from '../runtime/pace.js';
import { Draft, type Entry, framesOf, isNotes, type Note, parseFrame } from './entry.js';
import { isCacheable, keyOf, type Way } from './identity.js';
import { type EntryStore, isPastLimit, leavesInputToJob, tooManyFaults } from './store.js';

/** One read of one table. */
export interface TableRead {
  source: Source;
  input: number;
  limits: Limits;
  draft: Draft;
  /** If so, it is read as if it were the job's only input. If not, it is read in the light of those before it. */
  isAlone: boolean;
  note(note: Note): void;
  onBytes(bytes: number): void;
}

/** How tables of one kind become entries. */
export interface TableWay {
  way: Way;
  /** Reads a table and finishes its draft. */
  write(read: TableRead): Promise<Entry>;
  /** Whether reading a table alone gave what reading it after the inputs so far would. */
  suits(entry: Entry): boolean;
  /** A bad record of a table that was read alone, as it would be told after the inputs so far. */
  reword(fault: string, entry: Entry): string;
  /** Takes each input's entry, in order. */
  add(entry: Entry, input: number): void;
}

export interface Tables {
  store: EntryStore;
  sources: Source[];
  options: FormatOptions;
  job: JobContext;
  skip(fault: string): void;
}

/**
 * Finds or makes an entry for each table in turn, and tells its warnings and bad records. A table that the cache cannot
 * serve, or that fails when read alone, is read as a job without a cache would, into an entry among the spill.
 */
export class TableEntries {
  private readonly pace: Pace;
  private readonly total: number | undefined;
  private done = 0;
  private hasWarnedOnce = false;

  constructor(
    private readonly tables: Tables,
    private readonly kind: TableWay,
  ) {
    const total = tables.sources.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
    this.total = Number.isNaN(total) ? undefined : total;
    this.pace = new Pace(tables.job.signal);
  }

  async read(): Promise<void> {
    const { store, sources, options, job } = this.tables;
    const keys = sources.map((source, input) => isCacheable(source) && keyOf(source, input, this.kind.way, options));
    this.onBytes(0);
    // Every entry is pinned before any is added, so that none that is needed later makes way.
    for (const [input, key] of keys.entries()) if (key) await store.find(key, sources[input]);
    for (const [input, source] of sources.entries()) {
      const { done } = this;
      if (!(await isFilteredOut(source.name, options, job.signal)))
        this.kind.add(await this.entryOf(source, input, keys[input] || undefined), input);
      this.onBytes(Math.max(0, done + (source.size ?? 0) - this.done));
      await this.pace.yieldIfDue();
    }
  }

  private async entryOf(source: Source, input: number, key: string | undefined): Promise<Entry> {
    const { store, job } = this.tables;
    const found = key && (await store.find(key, source));
    const entry = found ? found.entry : key && (await this.readAlone(source, input, key));
    if (entry && this.kind.suits(entry)) {
      if (found) store.countUse(source);
      await this.replayNotes(entry);
      return entry;
    }
    const { limits } = job;
    const draft = Draft.temporary(job.spill.create('table'), limits);
    return this.kind.write({ source, input, limits, draft, isAlone: false, note: this.tell, onBytes: this.onBytes });
  }

  private async readAlone(given: Source, input: number, key: string): Promise<Entry | undefined> {
    const { store, options, job } = this.tables;
    if (store.isFull) return undefined;
    for (const limits of store.limits) {
      const { start, source, close } = await peekStart(given, options, job.signal);
      let draft: Draft | undefined;
      let faults = 0;
      const note = (told: Note): void => {
        if (told[0] === 'fault' && ++faults > (options.maxBadRecords ?? 0)) throw tooManyFaults();
        draft?.addNote(told);
      };
      try {
        if (start.isParquet) await close();
        draft = store.draft(key, given, limits, start);
        return await this.kind.write({ source, input, limits, draft, isAlone: true, note, onBytes: this.onBytes });
      } catch (error) {
        draft?.discard();
        job.signal.throwIfAborted();
        if (!leavesInputToJob(error)) throw error;
        if (!isPastLimit(error)) break;
      } finally {
        await close();
      }
    }
    return undefined;
  }

  private async replayNotes(entry: Entry): Promise<void> {
    if (!entry.hasNotes) return;
    for (const frame of framesOf(entry, this.tables.store.frame)) {
      for (const [kind, message] of isNotes(frame) ? parseFrame<Note[]>(frame) : [])
        this.tell([kind, kind === 'fault' ? this.kind.reword(message, entry) : message]);
      await this.pace.yieldIfDue();
    }
  }

  private readonly tell = ([kind, message]: Note): void => {
    if (kind === 'fault') this.tables.skip(message);
    else if (kind !== 'once' || !this.hasWarnedOnce) this.tables.job.warn(message);
    if (kind === 'once') this.hasWarnedOnce = true;
  };

  private readonly onBytes = (bytes: number): void => {
    this.done = Math.min(this.done + bytes, this.total ?? Number.POSITIVE_INFINITY);
    this.tables.job.progress('prepare', this.done, this.total);
  };
}
