import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import { evenBounds, keyOf } from '../../parallel/pages/key-ranges.js';
import { PageSteps } from '../../parallel/pages/steps.js';
import { bytesIn, type Page, recordsIn } from '../../parallel/pages/store.js';
import type { Pool } from '../../parallel/pool.js';
import type { PatternSink } from '../../search/output/output-buffer.js';
import { RecordDecoder, stepsStart, supportIn } from '../../search/output/pattern-records.js';
import type { Query } from '../../search/query.js';
import { partsBySupport, partsOfAll } from './filter-parts.js';
import { type HeldSettings, HeldStage } from './held-stage.js';

/** Each part of a tier is compared with all the others, so `--maximal` has fewer buckets than a sort. */
const MAXIMAL_PARTS_PER_THREAD = 2;

export interface HeldContext {
  job: JobContext;
  pool: Pool;
  vocabulary: Vocabulary;
}

/** The indexes of the tasks, the largest first, so that the threads end at about the same time. */
const largestFirst = (tasks: Page[][]): number[] =>
  [...tasks.keys()].sort((a, b) => bytesIn(tasks[b]) - bytesIn(tasks[a]));

/** Any number of patterns that wait to be filtered, sorted and written. Each of those steps runs on all threads. */
export class HeldPatterns {
  private readonly steps: PageSteps<HeldSettings, HeldStage>;
  private readonly only: Query['only'];
  private pages: Page[] = [];

  /** Takes all that is free in `arena`, which must be shared memory. */
  constructor(
    { job, pool, vocabulary }: HeldContext,
    arena: Arena,
    query: Query,
    private readonly sink: PatternSink,
  ) {
    const { rank } = vocabulary;
    const [startsWith, endsWith, contains] = [query.startsWith, query.endsWith, query.contains].map((items) =>
      items.map((item) => rank[item]),
    );
    const settings = {
      vocabulary: vocabulary.state,
      itemOfRank: RecordDecoder.itemsOfRanks(rank, arena),
      query: { ...query, startsWith, endsWith, contains },
      encoding: sink.encoding,
    };
    this.only = query.only;
    this.steps = new PageSteps(job, pool, arena, HeldStage, settings);
  }

  get size(): number {
    return recordsIn(this.pages);
  }

  /** Replaces the patterns with those that `search` sends. They must all differ. */
  async collect(search: (sink: PatternSink) => Promise<void>): Promise<void> {
    this.steps.store.release(this.pages.splice(0));
    this.pages = await this.steps.collect((writer) =>
      search({ encoding: 'records', output: async (bytes, patterns) => writer.addAll(bytes, patterns) }),
    );
  }

  /**
   * Keeps the closed or maximal patterns that meet the query. Each bucket is filtered by itself. Containment is
   * transitive, so the parts of a split tier then need comparing only with each other's survivors.
   */
  async filter(): Promise<void> {
    const { steps } = this;
    const bySupport = this.only === 'closed';
    const count = steps.bucketsFor(this.pages, bySupport ? undefined : MAXIMAL_PARTS_PER_THREAD);
    const { bounds, splitTiers } =
      count === 1
        ? { bounds: [], splitTiers: [] }
        : (bySupport ? partsBySupport : partsOfAll)(this.sample(count, bySupport), count);
    const buckets = await this.deal(bounds, bySupport);
    const tierOf = new Map(splitTiers.flatMap((tier) => tier.map((bucket) => [bucket, tier])));
    const longest: number[] = [];
    const order = largestFirst(buckets);
    await steps.map(
      order.map((bucket) => buckets[bucket]),
      async (stage, pages, index) => {
        const bucket = order[index];
        ({ pages: buckets[bucket], longest: longest[bucket] } = await stage.filter(pages, !tierOf.has(bucket)));
        return buckets[bucket];
      },
    );
    const parts = largestFirst(buckets).filter((bucket) => tierOf.has(bucket));
    const tasks = parts.map((bucket) => buckets[bucket]);
    const kept = await steps.map(
      tasks,
      async (stage, pages, index) => {
        const others = (tierOf.get(parts[index]) as number[]).filter((bucket) => bucket !== parts[index]);
        const survivors = await stage.filterAgainst(pages, {
          pages: others.flatMap((bucket) => buckets[bucket]),
          longest: Math.max(0, ...others.map((bucket) => longest[bucket])),
        });
        return survivors.pages;
      },
      true,
    );
    steps.store.release(tasks.flat());
    this.pages = buckets.flatMap((pages, bucket) => kept[parts.indexOf(bucket)] ?? pages);
  }

  async sort(): Promise<void> {
    const count = this.steps.bucketsFor(this.pages);
    const buckets = await this.deal(count === 1 ? [] : evenBounds(this.sample(count, true), count), true);
    this.pages = (await this.steps.map(buckets, (stage, pages) => stage.sort(pages))).flat();
  }

  /** The support of the sorted pattern with this index. */
  supportAt(index: number): number {
    let [page, skipped] = [0, 0];
    while (skipped + this.pages[page].records <= index) skipped += this.pages[page++].records;
    const records = this.steps.open(this.pages[page]);
    for (; skipped <= index; skipped++) records.next();
    return supportIn(records.bytes, records.start);
  }

  /** Sends the patterns to the sink: all, or of sorted ones those down to a support of `least`. */
  async write(least = 0): Promise<void> {
    const { steps, pages } = this;
    const startsBelow = (page: Page): boolean => {
      const records = steps.open(page);
      return records.next() && supportIn(records.bytes, records.start) < least;
    };
    const end = least > 0 ? pages.findIndex(startsBelow) : -1;
    const written = pages.splice(0, end < 0 ? pages.length : end);
    await steps.write(written, this.sink.output, (stage, some) => stage.write(some, least));
  }

  [Symbol.dispose](): void {
    this.steps[Symbol.dispose]();
  }

  private sample(buckets: number, bySupport: boolean): string[] {
    return this.steps.sample(this.pages, buckets, ({ bytes, start, end }) =>
      keyOf(bytes, bySupport ? start : stepsStart(bytes, start), end),
    );
  }

  private async deal(bounds: string[], bySupport: boolean): Promise<Page[][]> {
    const { steps, pages } = this;
    if (bounds.length === 0) return [pages];
    return steps.deal(steps.slices(pages), bounds.length + 1, (stage, some) => stage.deal(some, bounds, bySupport));
  }
}
