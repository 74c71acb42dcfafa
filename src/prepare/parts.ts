import type { InputSplit } from '../formats/dataset.js';
import { isPlainParquet } from '../formats/parquet/peek.js';
import { bytesOf } from '../formats/splits/split-dataset.js';
import type { ByteRange } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { MiB } from '../runtime/sizes.js';

/** Each part reads the file's footer, which so many bytes repay. */
const LEAST_PART_BYTES = 2 * MiB;
const PARTS_PER_THREAD = 4;

/** Cuts a range into some of about `partBytes`. */
export function byteRanges([start, end]: ByteRange, partBytes: number): ByteRange[] {
  const count = Math.max(1, Math.round((end - start) / partBytes));
  const cut = (index: number): number => start + Math.floor(((end - start) * index) / count);
  return Array.from({ length: count }, (_, index) => [cut(index), cut(index + 1)]);
}

/**
 * The first step of a table: the splits, with each Parquet file that is more than a thread's share in parts. The text
 * of any other is cut into chunks as it is read.
 */
export async function inParts(
  splits: InputSplit[],
  job: JobContext,
  unread?: Map<number, unknown>,
): Promise<InputSplit[]> {
  const { threads } = job.budget.plan;
  const total = splits.reduce((sum, split) => sum + (bytesOf(split) ?? 0), 0);
  const partBytes = Math.max(LEAST_PART_BYTES, total / (threads * PARTS_PER_THREAD));
  const parts: InputSplit[] = [];
  for (const split of splits) {
    const { source, input, bytes = [0, source.size ?? 0] } = split;
    const isLarge = threads > 1 && !unread?.has(input) && bytes[1] - bytes[0] >= 2 * partBytes;
    if (!isLarge || !(await isPlainParquet(source, job.signal))) parts.push(split);
    else {
      const whole = { ...split, source: (await source.release?.()) ?? source, isParquet: true };
      for (const range of byteRanges(bytes, partBytes)) parts.push({ ...whole, bytes: range });
    }
  }
  return parts.map((split, number) => (split.number === number ? split : { ...split, number }));
}
