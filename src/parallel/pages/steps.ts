import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { SortedRecords } from '../../memory/sort.js';
import { KiB } from '../../runtime/sizes.js';
import type { Pool } from '../pool.js';
import { type Host, NO_HOST, type Remote, type StageClass } from '../stage.js';
import { sampleKeys } from './key-ranges.js';
import type { PageSettings, PageStage } from './page-stage.js';
import { PAGE_BYTES, PageReader, PageWriter } from './records.js';
import { bytesIn, type Page, PageOwner, recordsIn } from './store.js';

/** Several a thread, so that all end at about the same time. */
const RANGES_PER_THREAD = 4;
/** Fewer records are not worth a bucket of their own, unless a thread's arena is small for them. */
const LEAST_BUCKET_RECORDS = 16_384;
const ARENA_BYTES_PER_RECORD = 2048;
/** Small pages keep ordered output flowing. A step over much data writes larger ones, since each is listed on the heap. */
const LEAST_PAGE_BYTES = 32 * KiB;
const WANTED_PAGES = 8192;
/** Among more threads, the one that writes their output takes no tasks, since the others would wait for it. */
const MOST_WITH_WRITER = 4;

type Work<Stage, Result> = (stage: Remote<Stage>, pages: Page[], index: number) => Result | Promise<Result>;

/**
 * Runs steps over records that need not fit in memory, on all threads. The usual pair deals the records to buckets by
 * ranges of their keys, and then has one thread sort or filter each bucket. A step releases the pages that it is given.
 */
export class PageSteps<Settings, Stage extends PageStage> {
  readonly store: PageOwner;
  private readonly reader: PageReader;
  private readonly collecting: Uint8Array;

  /** Takes all that is free in `arena`, which must be shared memory. */
  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    arena: Arena,
    private readonly Class: StageClass<Settings & PageSettings, Stage>,
    public settings: Settings,
  ) {
    this.collecting = arena.bytes(Math.min(PAGE_BYTES, arena.free >> 4));
    const reading = PageReader.bufferIn(arena);
    this.store = PageOwner.within(arena, job.spill);
    this.reader = new PageReader(this.store, reading);
  }

  /** The pages of what `fill` writes on this thread. */
  async collect(fill: (writer: PageWriter) => Promise<void>): Promise<Page[]> {
    const writer = new PageWriter(this.store, this.collecting);
    await fill(writer);
    const pages = this.store.keep(writer.finish());
    this.store.close();
    return pages;
  }

  /** The records of a page, for this thread. They are valid until the next call. */
  open(page: Page): SortedRecords {
    return this.reader.open(page);
  }

  /** How many buckets the records are worth. */
  bucketsFor(pages: Page[], perThread = RANGES_PER_THREAD): number {
    const { threads, threadBytes } = this.job.budget.plan;
    const least = Math.min(LEAST_BUCKET_RECORDS, threadBytes / ARENA_BYTES_PER_RECORD);
    return threads === 1 ? 1 : Math.min(threads * perThread, Math.ceil(recordsIn(pages) / least) || 1);
  }

  sample(pages: Page[], ranges: number, key: (record: SortedRecords) => string): string[] {
    return sampleKeys(this.reader, pages, ranges, key);
  }

  /** Cuts pages into runs of neighbours, as tasks for a step that need not bring records together. */
  slices(pages: Page[], count = this.bucketsFor(pages, 2 * RANGES_PER_THREAD)): Page[][] {
    const size = Math.ceil(pages.length / count);
    return Array.from({ length: size && Math.ceil(pages.length / size) }, (_, at) =>
      pages.slice(at * size, (at + 1) * size),
    );
  }

  /** Has `work` deal the records of each task to buckets, and returns the pages of each bucket. */
  async deal(tasks: Page[][], buckets: number, work: Work<Stage, unknown>): Promise<Page[][]> {
    const dealt = Array.from({ length: buckets }, (): Page[][] => []);
    const onEnd = (pages: Page[][]): void => pages.forEach((some, bucket) => void dealt[bucket].push(some));
    await this.run(tasks, work, { buckets, onEnd });
    return dealt.map((lists) => this.store.keep(lists.flat()));
  }

  /** Has `work` turn each task's pages into new ones. With `keepsInput`, the caller releases the old. */
  async map(tasks: Page[][], work: Work<Stage, Page[]>, keepsInput = false): Promise<Page[][]> {
    return (await this.run(tasks, work, { keepsInput })).map((pages) => this.store.keep(pages));
  }

  /**
   * Sends on what the stages output for each page, in the order of the pages. A thread goes on to its next page while
   * its output waits for its turn, as far as its slots allow.
   */
  async write(pages: Page[], output: Host['output'], work: Work<Stage, unknown>): Promise<void> {
    /** For each stage, when all is sent up to its latest output. */
    const sent = new Map<Remote<Stage>, Promise<void>>();
    let allSent = Promise.resolve();
    const task: Work<Stage, unknown> = (stage, some, index) => {
      sent.set(stage, allSent);
      const worked = Promise.resolve(work(stage, some, index));
      allSent = worked.then(() => sent.get(stage));
      // A failure is thrown by a later task, or at the end.
      allSent.catch(() => {});
      return worked;
    };
    const send = (stage: Remote<Stage>, bytes: Uint8Array, records: number): Promise<void> => {
      const next = (sent.get(stage) as Promise<void>).then(() => output(bytes, records));
      sent.set(stage, next);
      return next;
    };
    await this.run(this.slices(pages, pages.length), task, { send });
    await allSent;
  }

  /** Does the tasks in order, each on the next thread that is free. The caller keeps any pages in the results. */
  async run<Result>(
    tasks: Page[][],
    work: Work<Stage, Result>,
    how: {
      buckets?: number;
      keepsInput?: boolean;
      onEnd?(buckets: Page[][]): void;
      send?(stage: Remote<Stage>, bytes: Uint8Array, records: number): Promise<void>;
    } = {},
  ): Promise<Result[]> {
    const { store, pool } = this;
    const pageBytes = Math.max(LEAST_PAGE_BYTES, Math.min(PAGE_BYTES, bytesIn(tasks.flat()) / WANTED_PAGES)) & ~15;
    const settings = { ...this.settings, memory: store.memory, pageBytes, buckets: how.buckets ?? 0 };
    const results: Result[] = [];
    let [next, threads] = [0, 0];
    store.close();
    await pool.each(async (thread) => {
      if (next === tasks.length || (tasks.length === 1 && !thread.isLocal)) return;
      threads++;
      const output: Host['output'] = async (bytes, records) => how.send?.(stage, bytes, records);
      const stage: Remote<Stage> = await thread.open(this.Class, settings, { ...NO_HOST, output });
      const onlyWrites = how.send && thread.isLocal && threads > MOST_WITH_WRITER;
      while (!onlyWrites && next < tasks.length && !pool.signal.aborted) {
        const index = next++;
        results[index] = await work(stage, tasks[index], index);
        if (!how.keepsInput) store.release(tasks[index]);
      }
      const buckets = await (stage as Remote<PageStage>).end();
      how.onEnd?.(buckets);
    });
    return results;
  }

  [Symbol.dispose](): void {
    this.store[Symbol.dispose]();
  }
}
