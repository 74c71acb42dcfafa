import type { Sequences } from '../../formats/open.js';
import type { Destination } from '../../io/destinations/destination.js';
import { resolveSources } from '../../io/sources/resolve.js';
import type { Source, StorageOptions } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import { MATCH_LAYOUTS } from '../../patterns/match/match-layouts.js';
import type { PatternInput } from '../../patterns/read-patterns.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { ndjsonValues } from '../ndjson-values.js';
import { type InputOptions, openInput } from '../open-input.js';
import { LocalMatchPasses } from './match-passes.js';
import { MatchRun, type MatchRunOptions } from './match-run.js';

export interface MatchOptions extends InputOptions, StorageOptions, MatchRunOptions {
  patterns?: string;
}

/** The patterns that one sequence contains. */
export interface Match {
  /** The sequence's id, or its number from 1. */
  id: string | number;
  /** Under `sessionGap`, the number of this sequence among those of its id, from 1 and in order of time. */
  session?: number;
  /** In the order in which they were given. */
  patterns: Pattern['pattern'][];
}

export interface MatchIo {
  sources: Source[] | Sequences;
  /** In place of the file that the options name. */
  patterns?: PatternInput;
  destination: Pick<Destination, 'write'>;
}

async function findPatterns(
  job: JobContext,
  options: MatchOptions,
  { sources, patterns }: MatchIo,
): Promise<PatternInput> {
  if (patterns) return patterns;
  if (options.patterns === undefined) {
    throw new SeqmineError('usage', 'no patterns to match; give --patterns FILE, such as the output of seqmine mine');
  }
  const found = await resolveSources([options.patterns], options, job);
  const isStandardInput = (source: unknown): boolean => (source as Source | undefined)?.name === 'standard input';
  if (found.some(isStandardInput) && Array.isArray(sources) && sources.some(isStandardInput)) {
    throw new SeqmineError('usage', 'standard input cannot hold both the sequences and --patterns; put one in a file');
  }
  return found;
}

/** Writes the patterns that each sequence holds, or with `count` the support of each pattern. */
export async function runMatch(job: JobContext, options: MatchOptions, io: MatchIo): Promise<void> {
  if (!options.count && !MATCH_LAYOUTS[options.to].list) {
    throw new SeqmineError(
      'usage',
      `${options.to} has no form for a sequence's patterns; add --count, or choose another --to`,
    );
  }
  const patterns = await findPatterns(job, options, io);
  const dataset = await openInput(io.sources, options, job);
  await withPool(job, async (pool) => {
    const passes = new LocalMatchPasses(job, pool, dataset, options.limit);
    using run = new MatchRun(job, pool, options, passes, io.destination);
    await run.run(patterns);
  });
}

/** The library's form: `offer` resolves once the consumer has taken the results that it was given. */
export async function produceMatches(
  job: JobContext,
  options: MatchOptions,
  io: Omit<MatchIo, 'destination'>,
  offer: (results: Iterable<Match | Pattern>) => Promise<void>,
): Promise<void> {
  await runMatch(job, { ...options, to: 'ndjson' }, { ...io, destination: ndjsonValues(offer) });
}
