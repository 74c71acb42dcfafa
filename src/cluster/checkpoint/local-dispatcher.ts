import type { Vocabulary } from '../../counts/vocabulary.js';
import type { SourceRef } from '../../io/sources/resolve.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Pool } from '../../parallel/pool.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { newToken } from '../../runtime/owner.js';
import { KiB } from '../../runtime/sizes.js';
import { capacityOf } from '../../search/capacity.js';
import { type ShardData, withOrder } from '../../search/depth-first/shard-search.js';
import { Dispatcher, type Manifest, type Obtained, type SearchSizing } from '../coordinator/dispatcher.js';
import type { ClusterTask, TaskResult } from '../protocol.js';
import { attemptTask } from '../steps/attempt.js';
import { ShardCache } from '../work-folder/shard-cache.js';
import { largestOf, type WorkStore } from '../work-folder/store.js';
import { type BegunSearch, storeBegunSearch } from './sizing.js';

/** A kill loses the task under way, so a task takes this share of the run so far, within these milliseconds. */
const SLICE = { share: 0.1, least: 250, most: 30_000 };
/** It also takes so many times as long as getting ready did, but no more than this share of `--timeout`. */
const [SLICE_LOADS, TIMEOUT_SHARE] = [8, 0.2];
/** A thread reads a stored shard into its arena, and needs the rest of that for the search. */
const LARGEST_SHARD_SHARE = 1 / 3;
/** About what a task's plain data drop. */
const TASK_GARBAGE = 64 * KiB;

export interface LocalSetup {
  /** Its budget has shares of its own, for the coordinator's threads. */
  job: JobContext;
  pool: Pool;
  options: { timeout?: number };
  sources: Source[];
  /** What an earlier run cut the search for, if this one is to keep to that. */
  begun: BegunSearch | undefined;
}

type StoredResult = TaskResult & { threadBytes: number };

/** Runs the tasks in the job's own process, one after another, each on all the threads. */
export class LocalDispatcher extends Dispatcher {
  readonly isInProcess = true;
  readonly window = 1;
  /** How many tasks this run has added to the checkpoint. */
  stored = 0;
  private readonly started = performance.now();
  private readonly shards: ShardCache;
  private readonly threads: number;
  private readonly sources = new Map<string | undefined, Source>();

  constructor(
    store: WorkStore,
    manifest: Manifest,
    private readonly setup: LocalSetup,
  ) {
    super(store, manifest);
    for (const source of setup.sources) this.sources.set(source.location, source);
    this.threads = setup.job.budget.plan.threads;
    this.shards = ShardCache.within(setup.job.spill);
  }

  get threadBytes(): number {
    return this.setup.job.budget.plan.threadBytes;
  }

  async sizeSearch(groups: ShardData[], builderBytes: number): Promise<SearchSizing> {
    const { job, pool, begun } = this.setup;
    await pool.fitArenas(builderBytes);
    const holdAll = (): boolean =>
      groups.every((data) => capacityOf(pool.local.region.bytes, withOrder(data)).holdsAll);
    if (begun && !(begun.isWhole && holdAll())) {
      await pool.fitArenas(begun.threadBytes);
      if (begun.threadBytes <= this.threadBytes && begun.treeBytes <= job.budget.plan.treeBytes) return begun;
      job.warn('the checkpoint has a search that was cut for more --memory, so some of that search is done again');
    }
    const { threadBytes, treeBytes } = job.budget.plan;
    const sizing = {
      width: 1,
      arenaBytes: pool.local.region.bytes,
      treeBytes,
      threads: this.threads,
      threadBytes,
      isWhole: holdAll(),
    };
    await storeBegunSearch(this.store, this.manifest, sizing);
    return sizing;
  }

  /** It only frees space, so a failure can wait for the clearing of the whole. */
  discard(objects: string[]): void {
    this.slots.run(() => this.store.folder.delete(objects, this.setup.job.signal)).catch(() => {});
  }

  /** Resolves once no task is running or waiting. */
  async close(): Promise<void> {
    await this.slots.run(async () => this.shards.clear());
  }

  protected async obtain(id: string, task: ClusterTask, onBytes?: (bytes: number) => void): Promise<Obtained> {
    const { store, shards, threadBytes } = this;
    const { job, pool } = this.setup;
    job.signal.throwIfAborted();
    noteGarbage(TASK_GARBAGE);
    const earlier = (await store.getValue(`${id}.result`)) as StoredResult | undefined;
    if (earlier && this.canUse(task, earlier)) return { result: earlier, isReused: true };
    const context = {
      job: { ...job, stats: {}, progress: (_: unknown, done: number) => onBytes?.(done) },
      pool,
      store,
      shards,
      vocabularies: { load: async () => this.vocabulary as Vocabulary },
      openInput: async ({ location }: SourceRef) => this.sources.get(location) as Source,
      timeSlice: (loading: number) => this.timeSlice(loading),
    };
    const result = { ...(await attemptTask(context, task, `${id}.${newToken()}`)), worker: '', threadBytes };
    // More memory or disk may cure an error, so none is stored.
    if (!result.error) {
      await store.putValue(`${id}.result`, result);
      this.stored++;
    }
    return { result, isReused: false };
  }

  private canUse({ kind }: ClusterTask, earlier: StoredResult): boolean {
    if (kind !== 'build' || earlier.threadBytes <= this.threadBytes) return true;
    const shards = (earlier as TaskResult<'build'>).value?.flatMap(({ extents }) => extents) ?? [];
    if (largestOf(shards) <= LARGEST_SHARD_SHARE * this.threadBytes) return true;
    this.setup.job.warn(
      'the checkpoint has shards that are too large for this --memory and --threads, so they are built again',
    );
    return false;
  }

  private timeSlice(loading: number): number {
    const { timeout = Number.POSITIVE_INFINITY } = this.setup.options;
    const byAge = Math.min(SLICE.most, SLICE.share * (performance.now() - this.started));
    return Math.min(TIMEOUT_SHARE * timeout, Math.max(SLICE.least, byAge, SLICE_LOADS * loading));
  }
}
