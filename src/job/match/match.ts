import { isPlain, parsePattern } from '../../formats/choosing/typed-pattern.js';
import type { Destination } from '../../io/destinations/destination.js';
import { resolveSources } from '../../io/sources/resolve.js';
import type { Source, StorageOptions } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import type { PatternInput } from '../../patterns/read-patterns.js';
import type { Sequences } from '../../prepare/iterable.js';
import type { FormatName } from '../../results/layout.js';
import type { ResultOutput } from '../../results/open.js';
import type { Offer } from '../../results/value-writer.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { type InputOptions, openInput } from '../open-input.js';
import { LocalMatchPasses } from './match-passes.js';
import { MatchRun, type MatchRunOptions } from './match-run.js';

export interface MatchOptions extends InputOptions, StorageOptions, MatchRunOptions {
  patterns?: string;
  pattern?: string[];
  to: FormatName;
}

/** The patterns that one sequence contains. */
export interface Match<Form = Pattern['pattern']> {
  /** The sequence's id, or its number from 1. */
  id: string | number;
  /** Under `sessionGap`, the number of this sequence among those of its id, from 1 and in order of time. */
  session?: number;
  /** In the order in which they were given. */
  patterns: Form[];
}

export interface MatchIo {
  sources: Source[] | Sequences;
  /** In place of the file that the options name. */
  patterns?: PatternInput;
}

async function findPatterns(
  job: JobContext,
  options: MatchOptions,
  { sources, patterns }: MatchIo,
): Promise<PatternInput> {
  if (patterns) return patterns;
  if (options.patterns === undefined) {
    const chooses = [options.having, options.lacking, options.whereAny, options.from].some((given) => given?.length);
    if (options.pattern?.length || (chooses && !options.count)) return [];
    const remedy = "give --patterns FILE, such as the output of seqmine mine, or --pattern 'a -> b'";
    throw new SeqmineError('usage', `no patterns to match; ${remedy}`);
  }
  const found = await resolveSources([options.patterns], options, job);
  const isStandardInput = (source: unknown): boolean => (source as Source | undefined)?.name === 'standard input';
  if (found.some(isStandardInput) && Array.isArray(sources) && sources.some(isStandardInput)) {
    throw new SeqmineError('usage', 'standard input cannot hold both the sequences and --patterns; put one in a file');
  }
  return found;
}

/** Matches the `typed` patterns, and then those of `listed`. */
export async function matchPatterns<Value>(
  job: JobContext,
  options: MatchOptions,
  sources: MatchIo['sources'],
  { listed = [], ...typed }: Pick<MatchRunOptions, 'typed' | 'measures'> & { listed?: PatternInput },
  output: ResultOutput<Value>,
): Promise<void> {
  const dataset = await openInput(sources, options, job);
  await withPool(job, async (pool) => {
    const passes = new LocalMatchPasses(job, pool, dataset, options.limit);
    using run = await MatchRun.open(job, pool, { ...options, ...typed }, passes, output);
    await run.run(listed);
  });
}

async function matchInput(
  job: JobContext,
  options: MatchOptions,
  io: MatchIo,
  output: ResultOutput<Match | Pattern>,
): Promise<void> {
  const typed = (options.pattern ?? []).map((text) => parsePattern(text, '--pattern', options.attribute !== undefined));
  if (options.to === 'spmf' && !typed.every(isPlain)) {
    throw new SeqmineError('usage', 'spmf has no form for =>, !, ^, $ or [within]; choose another --to');
  }
  await matchPatterns(job, options, io.sources, { typed, listed: await findPatterns(job, options, io) }, output);
}

/** Writes the patterns that each sequence holds, or with `count` the support of each pattern. */
export async function runMatch(
  job: JobContext,
  options: MatchOptions,
  io: MatchIo & { destination: Pick<Destination, 'write'> },
): Promise<void> {
  if (!options.count && options.to === 'spmf') {
    throw new SeqmineError('usage', "spmf has no form for a sequence's patterns; add --count, or choose another --to");
  }
  await matchInput(job, options, io, { to: options.to, destination: io.destination });
}

/** The library's form of `runMatch`. */
export function produceMatches(
  job: JobContext,
  options: MatchOptions,
  io: MatchIo,
  offer: Offer<Match | Pattern>,
): Promise<void> {
  return matchInput(job, options, io, { offer });
}
