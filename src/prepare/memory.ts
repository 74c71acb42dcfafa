import type { Arena } from '../memory/arena.js';
import { frameArea } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import { type Pool, withPool } from '../parallel/pool.js';
import { GiB } from '../runtime/sizes.js';

/** What threads may use while they prepare an input: the shares that no pass has touched yet. */
export const spareBytesOf = ({ budget: { plan }, isReused }: JobContext): number =>
  isReused ? 0 : plan.vocabularyBytes + plan.shardBytes;

export const segmentAreaIn = (arena: Arena): Uint8Array => frameArea(arena.bytes(Math.min(arena.free, GiB)));

/** Gives `work` threads of its own, so that what they used to read is free before the passes, and memory for segments. */
export async function withPreparing<Result>(
  job: JobContext,
  work: (pool: Pool, area: Uint8Array) => Promise<Result>,
): Promise<Result> {
  using arena = job.budget.shared('tree').hold('the segments of rows');
  const area = segmentAreaIn(arena);
  return await withPool(job, (pool) => work(pool, area));
}
