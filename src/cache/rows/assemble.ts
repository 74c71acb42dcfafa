import { TEXT_PADDING } from '../../formats/batch.js';
import type { Chunk } from '../../formats/dataset.js';
import { SpooledDataset } from '../../formats/datasets/spooled-dataset.js';
import { SCOPED_OPTIONS } from '../../formats/reader-options.js';
import { chunkSized, largestPiece, RECORDS } from '../../formats/records/records.js';
import type { TableOptions } from '../../formats/tables/row.js';
import type { RowFacts } from '../../formats/tables/row-encoder.js';
import type { SequenceBuilder } from '../../formats/tables/sequence-builder.js';
import { TIME_FLAGS } from '../../formats/time/time-limits.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Draft, type Entry, type Mark, parseFrame, readFrame, type Summary } from '../entry.js';
import { type Assembled, AssembleStage, FRAME_BYTES } from './assemble-stage.js';
import { layoutOf, type RowPacker } from './blocks.js';
import { RowCursor, type RowRun } from './cursor.js';
import { type IdRange, RowMerge } from './merge.js';

/** Fewer rows are merged before a thread could start. */
const LEAST_ROWS_FOR_THREADS = 200_000;
const RANGES_PER_THREAD = 4;

export interface CountedRun extends RowRun {
  rows: number;
}

export function runOf({ path, first, end, largestFrame, rows }: Entry, input?: number): CountedRun {
  const { count, blockBytes, idBytes } = rows as NonNullable<Entry['rows']>;
  return { path, first, end, largestFrame, blockBytes, idBytes, input, rows: count };
}

/** Sequences that one thread has written to the spool, or that several have written to a file for each range of ids. */
export class AssembledDataset extends SpooledDataset {
  private parts: Assembled[] = [];
  private frame: Uint8Array | undefined;

  adopt(parts: Assembled[]): void {
    this.parts = parts;
    this.bytes = parts.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  protected override *read(onBytes?: (bytes: number) => void): Generator<Chunk> {
    const { spill, limits } = this.workspace;
    yield* super.read(onBytes);
    for (const { path } of this.parts) {
      this.frame ??= new Uint8Array(FRAME_BYTES + largestPiece(limits) + TEXT_PADDING).subarray(0, -TEXT_PADDING);
      const file = spill.reopen(path);
      try {
        for (const frame of file.frames(this.frame)) {
          onBytes?.(frame.length);
          for (const bytes of chunkSized(frame)) yield { bytes, syntax: RECORDS, file: this.name, input: 0, line: 1 };
        }
      } finally {
        file.close();
      }
    }
  }
}

export interface Assembly {
  options: TableOptions;
  facts: RowFacts;
  job: JobContext;
  packer: RowPacker;
  /** Room for any frame. */
  frame: Uint8Array;
}

/** Merges neighbouring runs into entries among the spill, until a thread's arena holds a block of each. */
async function fewEnough(given: CountedRun[], { options, facts, job, packer }: Assembly): Promise<CountedRun[]> {
  const { limits, budget, signal } = job;
  const temporary = new Set<CountedRun>();
  for (let runs = given; ; ) {
    const room = budget.thread.region.bytes - RowMerge.fixedBytes(runs, limits);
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
      const merge = new RowMerge(arena, group, {}, layoutOf(options), limits);
      const draft = Draft.temporary(job.spill.create('rows'), limits);
      const merged = runOf(await packer.write(merge.sorted(signal), draft, { facts }));
      for (const run of group) if (temporary.delete(run)) job.spill.reopen(run.path).remove();
      temporary.add(merged);
      fewer.push(merged);
      excess -= bytes - RowCursor.bytesFor(merged);
    }
    runs = [...fewer, ...runs.slice(next)];
  }
}

/** Cuts the ids into about so many ranges with equally many rows. */
function rangesOf(runs: CountedRun[], marks: Mark[][], count: number): IdRange[] {
  const weighted = marks.flatMap((own, run) => own.map(([id]) => ({ id, rows: runs[run].rows / own.length })));
  weighted.sort((a, b) => (a.id < b.id ? -1 : Number(a.id > b.id)));
  const step = weighted.reduce((sum, { rows }) => sum + rows, 0) / count;
  const cuts: string[] = [];
  let before = 0;
  for (const { id, rows } of weighted) {
    if (before >= (cuts.length + 1) * step && id !== cuts.at(-1)) cuts.push(id);
    before += rows;
  }
  return [undefined, ...cuts].map((from, index) => ({ from, to: cuts[index] }));
}

/**
 * Each range's sequences, in order, or nothing if one fails. A single merge then meets the first fault of the data, or
 * does without the spill that these take.
 */
async function assembleRanges(
  runs: CountedRun[],
  marks: Mark[][],
  ranges: IdRange[],
  assembly: Assembly,
): Promise<Assembled[] | undefined> {
  const { job, facts } = assembly;
  const plain = [...SCOPED_OPTIONS, ...Object.keys(TIME_FLAGS)] as (keyof TableOptions)[];
  const options = Object.fromEntries(plain.map((name) => [name, assembly.options[name]]));
  const parts: Assembled[] = [];
  let hasFailed = false;
  let next = 0;
  await withPool(job, (pool) => {
    void pool.startThreads();
    return pool.each(async (thread) => {
      const stage = await thread.open(AssembleStage, { options, time: facts.time, limits: job.limits });
      while (next < ranges.length && !hasFailed) {
        const index = next++;
        const { from = '' } = ranges[index];
        const sought = runs.map((run, at) => ({
          ...run,
          first: marks[at].findLast(([id]) => id < from)?.[1] ?? run.first,
        }));
        try {
          parts[index] = await stage.assemble(sought, ranges[index]);
        } catch (error) {
          if (!(error instanceof SeqmineError)) throw error;
          hasFailed = true;
        }
      }
    });
  });
  if (!hasFailed) return parts;
  for (const { path } of parts.filter(Boolean)) job.spill.reopen(path).remove();
  return undefined;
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
    const ranges = rangesOf(runs, marks, RANGES_PER_THREAD * threads);
    const parts = ranges.length > 1 && (await assembleRanges(runs, marks, ranges, assembly));
    if (parts) {
      for (const warning of parts.flatMap(({ warnings }) => warnings)) job.warn(warning);
      return dataset.adopt(parts);
    }
  }
  using arena = job.budget.thread.region.hold('the merge of rows');
  const merge = new RowMerge(arena, runs, {}, layoutOf(options), job.limits);
  await builder.build({ sorted: () => merge.sorted(job.signal) });
  dataset.writer.flush();
}
