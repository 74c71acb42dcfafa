import type { Arena } from '../../memory/arena.js';
import { ExternalSorter, type SortedRecords } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import type { StageContext } from '../stage.js';
import { PageReader, PageWriter } from './records.js';
import { type Page, type PageMemory, PageStore } from './store.js';

export interface PageSettings {
  memory: PageMemory;
  /** The size of the pages to write, if the arena allows. */
  pageBytes: number;
  /** The number of buckets that the step deals records to, if it does. */
  buckets: number;
}

/** The other threads wait this long at most for the main thread to answer. */
const SLICE_MILLISECONDS = 4;

/** One thread's part in a step from pages to pages. Its methods are tasks, each with all of the arena that is left. */
export class PageStage {
  protected readonly store: PageStore;
  protected readonly reader: PageReader;
  /** Records gather here from task to task. */
  protected readonly buckets: PageWriter[];
  protected readonly workspace: Pick<Workspace, 'spill' | 'signal'>;
  private readonly pageBytes: number;
  private paused = performance.now();

  constructor(
    protected readonly context: StageContext,
    { memory, pageBytes, buckets }: PageSettings,
  ) {
    const { thread, arena } = context;
    this.store = new PageStore(memory, thread.spill);
    this.reader = new PageReader(this.store, PageReader.bufferIn(arena));
    this.pageBytes = pageBytes;
    const bytes = Math.min(pageBytes, arena.free / 2 / buckets) & ~15;
    this.buckets = Array.from({ length: buckets }, () => new PageWriter(this.store, arena.bytes(bytes)));
    // A thread is stopped in `pause`.
    this.workspace = { spill: thread.spill, signal: new AbortController().signal };
  }

  /** The records of the pages, in order. */
  async sort(pages: Page[]): Promise<Page[]> {
    const arena = this.context.arena.rest();
    const writer = this.writerIn(arena);
    await this.readSorted(pages, arena, (records) => {
      while (records.next()) writer.add(records.bytes, records.start, records.end);
    });
    return writer.finish();
  }

  /** Returns the pages of each bucket. */
  end(): Page[][] {
    const pages = this.buckets.map((bucket) => bucket.finish());
    this.store.close();
    return pages;
  }

  protected writerIn(arena: Arena): PageWriter {
    return new PageWriter(this.store, arena.bytes(Math.min(this.pageBytes, arena.free >> 4)));
  }

  /** Hands `read` the records in slices, each to be gone through to its end. */
  protected async read(pages: Page[], read: (records: SortedRecords) => void | Promise<void>): Promise<void> {
    for (const page of pages) {
      await read(this.reader.open(page));
      await this.pause();
    }
  }

  /** As `read`, in sorted order. It takes all that is free in `arena`. */
  protected async readSorted(pages: Page[], arena: Arena, read: (records: SortedRecords) => void): Promise<void> {
    const sorter = new ExternalSorter(arena, this.workspace);
    try {
      await this.read(pages, (records) => {
        while (records.next()) sorter.add(records.bytes, records.start, records.end);
      });
      for (const records of sorter.sorted()) {
        read(records);
        await this.pause();
      }
    } finally {
      sorter.clear();
    }
  }

  protected async pause(): Promise<void> {
    if (performance.now() - this.paused < SLICE_MILLISECONDS) return;
    await this.context.thread.pause();
    this.paused = performance.now();
  }
}
