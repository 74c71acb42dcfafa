import { batchesOf, type RowBatches } from '../formats/tables/row-batches.js';
import { idEnd, type RecordSink } from '../formats/tables/row-encoder.js';
import { LENGTH_BYTES } from '../formats/tables/row-layout.js';
import type { Arena } from '../memory/arena.js';
import type { JobContext } from '../memory/job-context.js';
import type { ExternalSorter } from '../memory/sort.js';
import { markOf, type RecordRange, type SharedRun } from '../memory/sort-marks.js';
import { WordCopier } from '../memory/word-copier.js';
import { type Pool, withPool } from '../parallel/pool.js';
import type { Remote, StageClass } from '../parallel/stage.js';
import { KiB, MiB } from '../runtime/sizes.js';
import { deferred } from '../runtime/waiting.js';
import { RangeQueue, rangesOf } from './ranges.js';
import type { RowStage } from './row-stage.js';

/** These change the speed and never the result. */
export interface SortTuning {
  /** Threads start after so many rows of a job. */
  rowsBeforeThreads: number;
  /** The first rows of each sort stay in this thread, and each later run has at least as many. */
  leastRunRows: number;
}

const TUNING: SortTuning = { rowsBeforeThreads: 200_000, leastRunRows: 60_000 };
/** Runs grow to this part of the rows so far: small ones end soon after the input does, and large ones merge faster. */
const RUN_SHARE = 1 / 8;
/** A batch holds the longest record, and a worker's batches what comes while it sorts a run. */
const BATCH_BYTES = 256 * KiB;
const QUEUE_BYTES = 16 * MiB;
const MOST_SAMPLED = 1024;

interface Worker<Stage> {
  stage: Remote<Stage>;
  free: Uint8Array[];
}

/**
 * Sorts rows on all threads. This one reads them, hands them to the workers in batches, and sorts those for which the workers
 * have no room. The threads' runs meet in the spill.
 */
export class RowSorter<Stage extends RowStage> implements RecordSink {
  /** Whether any row has gone to a worker. If not, `local` has them all. */
  isShared = false;
  private readonly workers: Worker<Stage>[] = [];
  private readonly sent = new Set<Promise<void>>();
  private failure: { error: unknown } | undefined;
  private batch: { bytes: Uint8Array; view: DataView; worker: Worker<Stage> } | undefined;
  private used = 0;
  private readonly copier = new WordCopier();
  /** The rows since the last `clear`, and those before. */
  rows = 0;
  private earlierRows = 0;
  /** The id of one row in every `step`, and the rows until the next. */
  private sample: string[] = [];
  private step = 1;
  private rowsToSample = 1;
  private hasDecided = false;

  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    readonly own: Stage,
    private readonly tuning: SortTuning,
  ) {}

  get local(): ExternalSorter {
    return this.own.sorter;
  }

  /** The rows in order, unless it `isShared`. */
  localBatches(): RowBatches {
    return batchesOf(this.local.sorted(), this.pool.local.memory);
  }

  /** Gives way to the event loop, and throws if the job has failed. Unlike the pool's, it starts no threads. */
  readonly pause = async (): Promise<void> => {
    await new Promise(setImmediate);
    this.pool.signal.throwIfAborted();
  };

  addWorker(stage: Remote<Stage>, queue: Arena): void {
    const batches = Math.floor(Math.min(queue.free, QUEUE_BYTES) / BATCH_BYTES);
    this.workers.push({ stage, free: Array.from({ length: batches }, () => queue.bytes(BATCH_BYTES)) });
  }

  add(record: Uint8Array, start: number, end: number): void {
    this.rows++;
    if (--this.rowsToSample === 0) this.takeSample(record, start);
    const length = end - start;
    if (this.batch && this.used + LENGTH_BYTES + length > BATCH_BYTES) this.send();
    const view = (this.batch ?? this.nextBatch())?.view;
    if (!view) {
      this.local.add(record, start, end);
      return;
    }
    view.setInt32(this.used, length, true);
    this.copier.copy(record, start, end, view, this.used + LENGTH_BYTES);
    this.used += LENGTH_BYTES + length;
  }

  /** Has the threads write a file for each range of ids, and returns those in order. It leaves no rows. */
  async eachRange<Part extends { path: string }>(
    work: (stage: Remote<Stage>, runs: SharedRun[], range: RecordRange) => Part | Promise<Part>,
  ): Promise<Part[]> {
    const { spill } = this.job;
    const stages = [...this.workers.map(({ stage }) => stage), this.own as Remote<Stage>];
    this.send();
    const handed = await Promise.allSettled(stages.map(async (stage) => (stage as Remote<RowStage>).handOver()));
    const runs = handed.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    try {
      for (const result of handed) if (result.status === 'rejected') this.failure ??= { error: result.reason };
      if (this.failure) throw this.failure.error;
      const sample = this.sample.map((id) => ({ id, rows: this.step }));
      const queue = new RangeQueue<Part>(rangesOf(sample, stages.length));
      await Promise.all(stages.map((stage) => queue.take((range) => work(stage, runs, range))));
      return queue.finish(spill);
    } finally {
      for (const path of new Set(runs.map((run) => run.path))) spill.reopen(path).remove();
    }
  }

  /** Forgets all rows. */
  async clear(): Promise<void> {
    this.batch?.worker.free.push(this.batch.bytes);
    this.local.clear();
    await Promise.all(this.sent);
    if (this.isShared) await Promise.all(this.workers.map(({ stage }) => (stage as Remote<RowStage>).clear()));
    this.earlierRows += this.rows;
    this.batch = this.failure = undefined;
    this.isShared = false;
    [this.rows, this.used, this.sample, this.step, this.rowsToSample] = [0, 0, [], 1, 1];
  }

  private takeSample(record: Uint8Array, start: number): void {
    if (this.sample.push(markOf(record, start, idEnd(record, start))) === MOST_SAMPLED) {
      this.sample = this.sample.filter((_, index) => index % 2 === 1);
      this.step *= 2;
    }
    this.rowsToSample = this.step;
    if (this.hasDecided || this.earlierRows + this.rows < this.tuning.rowsBeforeThreads) return;
    this.hasDecided = true;
    // One thread needs no disk for rows that fit its arena, so sharing them must not make such a job fail.
    const { threads, threadBytes } = this.job.budget.plan;
    if (threads > 1 && this.job.spill.hasRoomFor(3 * threadBytes)) void this.pool.startThreads();
  }

  private nextBatch(): RowSorter<Stage>['batch'] {
    if (this.rows <= this.tuning.leastRunRows) return undefined;
    let freest: Worker<Stage> | undefined;
    for (const worker of this.workers) if (worker.free.length > (freest?.free.length ?? 0)) freest = worker;
    if (!freest) return undefined;
    if (this.failure) throw this.failure.error;
    this.isShared = true;
    const bytes = freest.free.pop() as Uint8Array;
    this.batch = { bytes, view: new DataView(bytes.buffer, bytes.byteOffset), worker: freest };
    return this.batch;
  }

  private send(): void {
    if (!this.batch) return;
    const { bytes, worker } = this.batch;
    const runRows = Math.max(this.tuning.leastRunRows, this.rows * RUN_SHARE);
    const sent = Promise.resolve((worker.stage as Remote<RowStage>).add(bytes.subarray(0, this.used), runRows))
      .catch((error) => {
        this.failure ??= { error };
      })
      .finally(() => {
        worker.free.push(bytes);
        this.sent.delete(sent);
      });
    this.sent.add(sent);
    this.batch = undefined;
    this.used = 0;
  }
}

/** Gives `work` a sorter, whose threads hold their arenas until it ends. */
export function withRowSorter<Stage extends RowStage, Result>(
  job: JobContext,
  Class: StageClass<undefined, Stage>,
  work: (sorter: RowSorter<Stage>) => Promise<Result>,
  tuning = TUNING,
): Promise<Result> {
  return withPool(job, async (pool) => {
    using queues = job.budget.shared('tree').hold('the rows on their way to threads');
    const queueBytes = (queues.free / Math.max(1, job.budget.plan.threads - 1)) & ~15;
    const ended = deferred<void>();
    let sorter: RowSorter<Stage>;
    let result: Result | undefined;
    await pool.each(async (thread) => {
      const stage = await thread.open(Class, undefined);
      if (!thread.isLocal) {
        sorter.addWorker(stage, queues.split(queueBytes));
        return ended.promise;
      }
      sorter = new RowSorter(job, pool, stage as Stage, tuning);
      try {
        result = await work(sorter);
      } finally {
        sorter.local.clear();
        ended.resolve();
      }
    });
    return result as Result;
  });
}
