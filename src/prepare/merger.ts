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
import { RowCursor } from './segments/cursor.js';
import { PACKER_BYTES } from './segments/layout.js';
import { RowMerge } from './segments/merge.js';
import type { IdRange, RowSegment } from './segments/segment.js';

/** More segments at once would push their packets out of the processor's cache. */
const MOST_SEGMENTS = 512;

type Task<Result> = (stage: Remote<MergeStage>) => Result | Promise<Result>;

/** For tests, which have few rows. */
export interface MergeTuning {
  leastRangeRows?: number;
  mostSegments?: number;
}

/** Merges segments on a pool's threads. It removes the segments that it is given, unless they are the cache's. */
export class SegmentMerger {
  private readonly options: TableOptions;

  /** Segments stay in `area` while there is room. */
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
    given: RowSegment[],
    time: Settlement,
    area: Uint8Array | undefined,
    within: IdRange = {},
  ): Promise<Assembled[]> {
    const [segments] = await this.reduce([given]);
    const { from, to } = within;
    const cuts = (this.options.limit === undefined ? this.rangesOf(segments) : []).flatMap((range) =>
      range.to !== undefined && range.to > (from ?? '') && (to === undefined || range.to < to) ? [range.to] : [],
    );
    const tasks = [from, ...cuts].map(
      (start, index): Task<Assembled> =>
        (stage) =>
          stage.assemble(segments, { from: start, to: cuts[index] ?? to }, time),
    );
    const assembled = await this.onThreads(tasks, rowsIn(segments), area);
    this.remove(segments, []);
    return assembled;
  }

  /** Makes each list's segments into segments without places of ranges that follow each other, for `joinSegments`. */
  async consolidate(given: RowSegment[][], rowBytes: number[] = []): Promise<RowSegment[][]> {
    const lists = await this.reduce(given);
    const tasks = lists.map((segments, list) =>
      this.rangesOf(segments).map(
        (range): Task<RowSegment | undefined> =>
          (stage) =>
            stage.merge(segments, range, { hasPlaces: false, rowBytes: rowBytes[list] }),
      ),
    );
    return this.replace(lists, tasks);
  }

  /** Merges segments that follow each other, until one thread can merge all of a list at once. */
  private async reduce(given: RowSegment[][]): Promise<RowSegment[][]> {
    for (let lists = given; ; ) {
      const cut = lists.map((segments) => this.cutToFit(segments));
      if (cut.every(({ length }) => length === 1)) return lists;
      const tasks = cut.map((pieces) =>
        pieces.flatMap((segments): Task<RowSegment | undefined>[] =>
          pieces.length === 1 || segments.length === 1
            ? segments.map((segment) => () => segment)
            : [(stage) => stage.merge(segments, {}, { hasPlaces: segments[0].hasPlaces })],
        ),
      );
      lists = await this.replace(lists, tasks);
    }
  }

  private cutToFit(segments: RowSegment[]): RowSegment[][] {
    const { threadBytes } = this.job.budget.plan;
    const room = threadBytes - RESERVED_BYTES - PACKER_BYTES - RowMerge.fixedBytes(segments);
    const costs = segments.map((segment) =>
      Math.max(RowCursor.bytesFor(segment), room / (this.tuning.mostSegments ?? MOST_SEGMENTS)),
    );
    const total = costs.reduce((sum, cost) => sum + cost, 0);
    if (total <= room || segments.length <= 2) return [segments];
    // Pieces that are smaller than they need be give every thread one.
    const most = Math.min(room, total / Math.min(2 * this.pool.threads, (room * segments.length) / total));
    const pieces: RowSegment[][] = [[]];
    let used = 0;
    for (const [index, segment] of segments.entries()) {
      used += costs[index];
      if (used > most && pieces[pieces.length - 1].length >= 2) {
        pieces.push([]);
        used = costs[index];
      }
      pieces[pieces.length - 1].push(segment);
    }
    return pieces;
  }

  /** The segments that each list's tasks give, in place of its own. */
  private async replace(lists: RowSegment[][], tasks: Task<RowSegment | undefined>[][]): Promise<RowSegment[][]> {
    const made = await this.onThreads(tasks.flat(), rowsIn(lists.flat()), this.area);
    let next = 0;
    const replaced = tasks.map((own) => own.flatMap(() => made[next++] ?? []));
    this.remove(lists.flat(), replaced.flat());
    return replaced;
  }

  private remove(segments: RowSegment[], kept: RowSegment[]): void {
    const paths = new Set(kept.map(({ frames }) => frames.path));
    removeFrames(
      this.job.spill,
      segments.map(({ frames }) => frames).filter(({ path }) => !paths.has(path)),
    );
  }

  private rangesOf(segments: RowSegment[]): IdRange[] {
    return rangesFor(segments, this.pool.threads, this.job.spill, this.tuning.leastRangeRows);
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
