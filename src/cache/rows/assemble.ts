import type { TableOptions } from '../../formats/tables/row.js';
import type { RowFacts } from '../../formats/tables/row-encoder.js';
import type { SequenceBuilder } from '../../formats/tables/sequence-builder.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Mark, RecordRange } from '../../memory/sort-marks.js';
import { withPool } from '../../parallel/pool.js';
import { type Assembled, type AssembledDataset, assembleSettings } from '../../prepare/assembled.js';
import { RangeQueue, rangesOf } from '../../prepare/ranges.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Draft, type Entry, parseFrame, readFrame, type Summary } from '../entry.js';
import { AssembleStage } from './assemble-stage.js';
import { RowCursor, type RowRun } from './cursor.js';
import { PACKER_BYTES } from './layout.js';
import { RowMerge } from './merge.js';
import { layoutOf, RowPacker } from './packer.js';

/** Fewer rows are merged before a thread could start. */
const LEAST_ROWS_FOR_THREADS = 200_000;

export interface CountedRun extends RowRun {
  rows: number;
}

export function runOf({ path, first, end, largestFrame, rows }: Entry, input?: number): CountedRun {
  const { count, blockBytes, idBytes } = rows as NonNullable<Entry['rows']>;
  return { path, first, end, largestFrame, blockBytes, idBytes, input, rows: count };
}

export interface Assembly {
  options: TableOptions;
  facts: RowFacts;
  job: JobContext;
  /** Room for any frame. */
  frame: Uint8Array;
}

/** Merges neighbouring runs into entries among the spill, until a thread's arena holds a block of each. */
async function fewEnough(given: CountedRun[], { options, facts, job }: Assembly): Promise<CountedRun[]> {
  const { limits, budget, signal } = job;
  const temporary = new Set<CountedRun>();
  for (let runs = given; ; ) {
    const room = budget.thread.region.bytes - RowMerge.fixedBytes(runs) - PACKER_BYTES;
    let excess = runs.reduce((sum, run) => sum + RowCursor.bytesFor(run), 0) - room;
    if (excess <= 0 || runs.length === 1) return runs;
    const fewer: CountedRun[] = [];
    let next = 0;
    while (excess > 0 && next < runs.length - 1) {
      const group: CountedRun[] = [];
      let bytes = 0;
      for (; next < runs.length && (group.length < 2 || bytes + RowCursor.bytesFor(runs[next]) <= room); next++) {
        group.push(runs[next]);
        bytes += RowCursor.bytesFor(runs[next]);
      }
      using arena = budget.thread.region.hold('the merge of rows');
      const packer = new RowPacker(budget.thread.memory, arena);
      const merge = new RowMerge(budget.thread.memory, arena, group, {}, layoutOf(options));
      const draft = Draft.temporary(job.spill.create('rows'), limits);
      const merged = runOf(await packer.write(merge.batches(signal), layoutOf(options), draft, { facts }));
      for (const run of group) if (temporary.delete(run)) job.spill.reopen(run.path).remove();
      temporary.add(merged);
      fewer.push(merged);
      excess -= bytes - RowCursor.bytesFor(merged);
    }
    runs = [...fewer, ...runs.slice(next)];
  }
}

/**
 * Each range's sequences, in order, or nothing if one fails. A single merge then meets the first fault of the data, or
 * does without the spill that these take.
 */
async function assembleRanges(
  runs: CountedRun[],
  marks: Mark[][],
  ranges: RecordRange[],
  assembly: Assembly,
): Promise<Assembled[] | undefined> {
  const { job, facts } = assembly;
  const settings = assembleSettings(assembly.options, facts.time, job.limits);
  const queue = new RangeQueue<Assembled>(ranges);
  const runsFrom = (from = ''): RowRun[] =>
    runs.map((run, at) => ({ ...run, first: marks[at].findLast(([id]) => id < from)?.[1] ?? run.first }));
  await withPool(job, (pool) => {
    void pool.startThreads();
    return pool.each(async (thread) => {
      const stage = await thread.open(AssembleStage, settings);
      await queue.take((range) => stage.assemble(runsFrom(range.from), range));
    });
  });
  try {
    return queue.finish(job.spill);
  } catch (error) {
    if (error instanceof SeqmineError) return undefined;
    throw error;
  }
}

/** Merges the inputs' rows and makes sequences of them: with `builder`, or if they are many, on all threads. */
export async function assemble(
  given: CountedRun[],
  builder: SequenceBuilder,
  dataset: AssembledDataset,
  assembly: Assembly,
): Promise<void> {
  const { options, job, frame } = assembly;
  const runs = await fewEnough(given, assembly);
  const { threads } = job.budget.plan;
  if (threads > 1 && runs.reduce((sum, { rows }) => sum + rows, 0) >= LEAST_ROWS_FOR_THREADS) {
    const marks = runs.map(({ path, end }) => parseFrame<Summary>(readFrame(path, end, frame)).marks ?? []);
    const sample = marks.flatMap((own, run) => own.map(([id]) => ({ id, rows: runs[run].rows / own.length })));
    const ranges = rangesOf(sample, threads);
    const parts = ranges.length > 1 && (await assembleRanges(runs, marks, ranges, assembly));
    if (parts) return dataset.adopt(parts);
  }
  using arena = job.budget.thread.region.hold('the merge of rows');
  const { memory } = job.budget.thread;
  const merge = new RowMerge(memory, arena, runs, {}, layoutOf(options));
  await builder.build(merge.batches(job.signal), memory);
  dataset.writer.flush();
}
