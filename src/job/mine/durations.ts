import { ByteSpool } from '../../io/byte-spool.js';
import type { Destination } from '../../io/destinations/destination.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import type { ResultOutput } from '../../results/open.js';
import type { RunStats } from '../../runtime/run-stats.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { MatchRun, type MatchRunOptions } from '../match/match-run.js';
import type { Backend } from './backend.js';

type Writer = Pick<Destination, 'write'>;

export function sourceOf(spool: ByteSpool): Source {
  return {
    name: 'the mined patterns',
    location: undefined,
    size: spool.size,
    version: undefined,
    async *read() {
      yield* spool.pieces();
    },
    ranges: () => Promise.reject(new Error('mined patterns are read from start to end')),
  };
}

/** Writes patterns, which are NDJSON, with their supports and durations among the backend's sequences. */
export async function measurePatterns(
  job: JobContext,
  backend: Backend,
  options: Pick<MatchRunOptions, 'maxGap' | 'onlyGroup'>,
  patterns: ByteSpool,
  output: ResultOutput<Pattern>,
): Promise<void> {
  // The figures of the run are those of the mining, and this step is part of writing its result.
  const stats: RunStats = { sequences: job.stats.sequences };
  const progress = (): void => job.progress('write', stats.patterns ?? 0, job.stats.patterns);
  const matching = { ...job, stats, progress };
  const passes = await backend.matchPasses(matching);
  using run = await MatchRun.open(matching, backend.pool, { ...options, count: true, durations: true }, passes, output);
  await run.run([sourceOf(patterns)]);
  progress();
}

/**
 * Writes mined patterns with their durations. The shards hold no times, so the patterns that `mine` writes as NDJSON are
 * kept, and then matched against the sequences in the order in which they came.
 */
export async function mineWithDurations(
  job: JobContext,
  backend: Backend,
  maxGap: number | undefined,
  output: ResultOutput<Pattern>,
  mine: (patterns: Writer) => Promise<void>,
): Promise<void> {
  const patterns = new ByteSpool(job.spill, 'patterns');
  try {
    await mine({ write: async (bytes) => patterns.append(bytes) });
    await measurePatterns(job, backend, { maxGap }, patterns, output);
  } finally {
    patterns.remove();
  }
}
