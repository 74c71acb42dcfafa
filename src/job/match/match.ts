import { type FormatOptions, openDataset, type Sequences } from '../../formats/open.js';
import { LF } from '../../formats/text/line-ends.js';
import type { Destination } from '../../io/destinations/destination.js';
import { resolveSources } from '../../io/sources/resolve.js';
import type { Source, StorageOptions } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import { MATCH_LAYOUTS } from '../../patterns/match/match-layouts.js';
import type { PatternInput } from '../../patterns/read-patterns.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { MatchRun, type MatchRunOptions } from './match-run.js';

export interface MatchOptions extends FormatOptions, StorageOptions, MatchRunOptions {
  patterns?: string;
}

/** The patterns that one sequence contains. */
export interface Match {
  /** The sequence's id, or its number from 1. */
  id: string | number;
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
  const dataset = await openDataset(io.sources, options, job);
  await withPool(job, async (pool) => {
    using run = new MatchRun(job, pool, options, dataset, io.destination);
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
  let unfinished: Buffer[] = [];
  function* lines(bytes: Uint8Array): Generator<Match | Pattern> {
    let start = 0;
    for (let end = bytes.indexOf(LF); end >= 0; start = end + 1, end = bytes.indexOf(LF, start)) {
      const line = Buffer.concat([...unfinished, bytes.subarray(start, end)]);
      unfinished = [];
      yield JSON.parse(line.toString());
    }
    unfinished.push(Buffer.from(bytes.subarray(start)));
  }
  await runMatch(job, { ...options, to: 'ndjson' }, { ...io, destination: { write: (bytes) => offer(lines(bytes)) } });
}
