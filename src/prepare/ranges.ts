import type { SpillFolder } from '../memory/spill-folder.js';
import type { IdRange, RowSegment } from './segments/segment.js';
import { marksOf } from './segments/segment.js';

const MOST_RANGES_PER_THREAD = 4;
/** A range starts with a search in every segment, which so many rows repay. */
export const LEAST_RANGE_ROWS = 100_000;
const MOST_SAMPLED = 8192;

/** The starts of some ids, and the rows that each stands for. */
export type IdSample = [id: string, rows: number][];

export const rowsIn = (segments: RowSegment[]): number => segments.reduce((sum, { rows }) => sum + rows, 0);

/** About `most` of a segment's marks. */
export function sampleOf(marks: [id: string, ...unknown[]][], rows: number, most: number): IdSample {
  const step = Math.ceil(marks.length / most);
  // From a place that differs from segment to segment, or all samples would be of the same few ids.
  const chosen = marks.filter((_, index) => index % step === rows % step);
  return chosen.map(([id]) => [id, rows / chosen.length]);
}

/** Cuts the ids into at most so many ranges with about equally many rows. */
export function rangesOf(sample: IdSample, count: number): IdRange[] {
  const step = sample.reduce((sum, [, rows]) => sum + rows, 0) / count;
  const cuts: string[] = [];
  let before = 0;
  for (const [id, rows] of sample.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)))) {
    if (before >= (cuts.length + 1) * step && id !== cuts.at(-1)) cuts.push(id);
    before += rows;
  }
  return [undefined, ...cuts].map((from, index) => ({ from, to: cuts[index] }));
}

/** A few ranges for each thread, unless the rows are few. */
export function rangesFor(
  segments: RowSegment[],
  threads: number,
  spill: SpillFolder,
  leastRows = LEAST_RANGE_ROWS,
): IdRange[] {
  const most = Math.floor(rowsIn(segments) / leastRows);
  const count = most < threads ? most : threads * Math.min(MOST_RANGES_PER_THREAD, Math.floor(most / threads));
  if (threads === 1 || count < 2) return [{}];
  return rangesOf(
    segments.flatMap((segment) => sampleOf(marksOf(spill, segment), segment.rows, MOST_SAMPLED / segments.length)),
    count,
  );
}
