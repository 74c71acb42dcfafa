import { CHUNK_BYTES } from '../formats/dataset.js';
import { plainOptions } from '../formats/reader-options.js';
import type { TableOptions } from '../formats/tables/row.js';
import type { Settlement } from '../formats/tables/row-summary.js';
import { RESERVED_BYTES } from '../memory/budget.js';
import { removeFrames } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import type { Pool } from '../parallel/pool.js';
import type { Remote, ThreadHandle } from '../parallel/stage.js';
import { SeqmineError } from '../runtime/errors.js';
import { spareBytesOf } from './memory.js';
import type { Assembled } from './merge-stage.js';
import { MergeStage } from './merge-stage.js';
import { LEAST_RANGE_ROWS, rangesFor, rowsIn } from './ranges.js';
import { RowCursor } from './runs/cursor.js';
import { PACKER_BYTES } from './runs/layout.js';
import { RowMerge } from './runs/merge.js';
import type { IdRange, RowRun } from './runs/run.js';

/** More runs at once would push their blocks out of the processor's cache. */
const MOST_RUNS = 512;

type Task<Result> = (stage: Remote<MergeStage>) => Result | Promise<Result>;

/** For tests, which have few rows. */
export interface MergeTuning {
  leastRangeRows?: number;
  mostRuns?: number;
}

/** Merges runs on a pool's threads. It removes the runs that it is given, unless they are the cache's. */
export class RunMerger {
  private readonly options: TableOptions;

  /** Runs stay in `area` while there is room. */
  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    options: TableOptions,
    private readonly area: Uint8Array | undefined,
    private readonly tuning: MergeTuning = {},
  ) {
    this.options = plainOptions(options);
  }

  /** The sequences of the ids in a range, in order, in records that stay in `area` while there is room. */
  async assemble(
    given: RowRun[],
    time: Settlement,
    area: Uint8Array | undefined,
    within: IdRange = {},
  ): Promise<Assembled[]> {
    const [runs] = await this.reduce([given]);
    const { from, to } = within;
    const cuts = (this.options.limit === undefined ? this.rangesOf(runs) : []).flatMap((range) =>
      range.to !== undefined && range.to > (from ?? '') && (to === undefined || range.to < to) ? [range.to] : [],
    );
    const tasks = [from, ...cuts].map(
      (start, index): Task<Assembled> =>
        (stage) =>
          stage.assemble(runs, { from: start, to: cuts[index] ?? to }, time),
    );
    const assembled = await this.onThreads(tasks, rowsIn(runs), area);
    this.remove(runs, []);
    return assembled;
  }

  /** Makes each group's runs into runs without places of ranges that follow each other, for `joinRuns`. */
  async consolidate(given: RowRun[][], rowBytes: number[] = []): Promise<RowRun[][]> {
    const groups = await this.reduce(given);
    const tasks = groups.map((runs, group) =>
      this.rangesOf(runs).map(
        (range): Task<RowRun | undefined> =>
          (stage) =>
            stage.merge(runs, range, { hasPlaces: false, rowBytes: rowBytes[group] }),
      ),
    );
    return this.replace(groups, tasks);
  }

  /** Merges runs that follow each other, until one thread can merge all of a group at once. */
  private async reduce(given: RowRun[][]): Promise<RowRun[][]> {
    for (let groups = given; ; ) {
      const cut = groups.map((runs) => this.cutToFit(runs));
      if (cut.every(({ length }) => length === 1)) return groups;
      const tasks = cut.map((pieces) =>
        pieces.flatMap((runs): Task<RowRun | undefined>[] =>
          pieces.length === 1 || runs.length === 1
            ? runs.map((run) => () => run)
            : [(stage) => stage.merge(runs, {}, { hasPlaces: runs[0].hasPlaces })],
        ),
      );
      groups = await this.replace(groups, tasks);
    }
  }

  private cutToFit(runs: RowRun[]): RowRun[][] {
    const { threadBytes } = this.job.budget.plan;
    const room = threadBytes - RESERVED_BYTES - PACKER_BYTES - RowMerge.fixedBytes(runs);
    const costs = runs.map((run) => Math.max(RowCursor.bytesFor(run), room / (this.tuning.mostRuns ?? MOST_RUNS)));
    const total = costs.reduce((sum, cost) => sum + cost, 0);
    if (total <= room || runs.length <= 2) return [runs];
    // Pieces that are smaller than they need be give every thread one.
    const most = Math.min(room, total / Math.min(2 * this.pool.threads, (room * runs.length) / total));
    const pieces: RowRun[][] = [[]];
    let used = 0;
    for (const [index, run] of runs.entries()) {
      used += costs[index];
      if (used > most && pieces[pieces.length - 1].length >= 2) {
        pieces.push([]);
        used = costs[index];
      }
      pieces[pieces.length - 1].push(run);
    }
    return pieces;
  }

  /** The runs that each group's tasks give, in place of its own. */
  private async replace(groups: RowRun[][], tasks: Task<RowRun | undefined>[][]): Promise<RowRun[][]> {
    const made = await this.onThreads(tasks.flat(), rowsIn(groups.flat()), this.area);
    let next = 0;
    const replaced = tasks.map((own) => own.flatMap(() => made[next++] ?? []));
    this.remove(groups.flat(), replaced.flat());
    return replaced;
  }

  private remove(runs: RowRun[], kept: RowRun[]): void {
    const paths = new Set(kept.map(({ frames }) => frames.path));
    removeFrames(
      this.job.spill,
      runs.map(({ frames }) => frames).filter(({ path }) => !paths.has(path)),
    );
  }

  private rangesOf(runs: RowRun[]): IdRange[] {
    return rangesFor(runs, this.pool.threads, this.job.spill, this.tuning.leastRangeRows);
  }

  /** The results in order, or the error that one thread alone would have met. */
  private async onThreads<Result>(
    tasks: Task<Result>[],
    rows: number,
    area: Uint8Array | undefined,
  ): Promise<Result[]> {
    const { job, pool, options } = this;
    const results: Result[] = [];
    const errors = new Map<number, unknown>();
    const leftOver: number[] = [];
    // A worker has room for shorter sequences than the job allows, and leaves the ranges with longer ones to this thread.
    const recordBytes = Math.min(
      job.limits.recordBytes,
      Math.max(CHUNK_BYTES, Math.floor(spareBytesOf(job) / pool.threads / 4)),
    );
    const run = async (thread: ThreadHandle, queue: number[]): Promise<void> => {
      const limits = thread.isLocal ? job.limits : { ...job.limits, recordBytes };
      const stage = await thread.open(MergeStage, { options, limits, area });
      for (let index = queue.pop(); index !== undefined; index = queue.pop()) {
        if (index > Math.min(...errors.keys())) continue;
        try {
          results[index] = await tasks[index](stage);
        } catch (error) {
          if (!thread.isLocal && error instanceof SeqmineError && error.kind === 'limit') leftOver.push(index);
          else errors.set(index, error);
        }
        await pool.local.pause();
      }
      await stage.end();
    };
    if (tasks.length > 1 && rows >= 2 * (this.tuning.leastRangeRows ?? LEAST_RANGE_ROWS)) void pool.startThreads();
    const queue = [...tasks.keys()].reverse();
    await pool.each((thread) => run(thread, queue));
    leftOver.sort((a, b) => b - a);
    if (leftOver.length > 0) await pool.each(async (thread) => (thread.isLocal ? run(thread, leftOver) : undefined));
    if (errors.size > 0) throw errors.get(Math.min(...errors.keys()));
    return results;
  }
}
