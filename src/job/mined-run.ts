import { resolveSources } from '../io/sources/resolve.js';
import type { Source, StorageOptions } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Workspace } from '../memory/workspace.js';
import { type PatternInput, readPatterns } from '../patterns/read-patterns.js';
import { SeqmineError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';
import type { Pattern } from '../search/output/pattern-batch.js';

export interface SequencesOptions extends StorageOptions {
  sequences?: number;
  fromReport?: string;
}

const LARGEST_REPORT = MiB;

async function readReport(source: Source): Promise<Record<string, unknown>> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of source.read()) {
    bytes += piece.length;
    if (bytes > LARGEST_REPORT) return {};
    pieces.push(Buffer.from(piece));
  }
  try {
    return Object(JSON.parse(Buffer.concat(pieces).toString()));
  } catch {
    return {};
  }
}

/** The number of sequences that patterns came from, if the options give it. */
async function sequencesMined(options: SequencesOptions, workspace: Workspace): Promise<number | undefined> {
  if (options.sequences !== undefined || options.fromReport === undefined) return options.sequences;
  const sources = await resolveSources([options.fromReport], options, workspace);
  if (sources.length !== 1) throw new SeqmineError('usage', `--from-report names ${sources.length} files; give one`);
  const { status, sequences } = await readReport(sources[0]);
  if (status !== 'failed' && typeof sequences === 'number' && Number.isSafeInteger(sequences)) return sequences;
  const cause = status === 'failed' ? 'the report of a run that failed' : 'not a report with a number of sequences';
  throw new SeqmineError(
    'input',
    `${sources[0].name}: this is ${cause}; give the mining run's --report, or --sequences`,
  );
}

/**
 * Hands `add` each pattern of a mining run, and returns their number and that of the run's sequences. The report is
 * read last, because a run that pipes its patterns here writes it only at its end.
 */
export async function readMinedRun(
  job: JobContext,
  options: SequencesOptions,
  input: PatternInput,
  add: (pattern: Pattern) => void,
): Promise<{ patterns: number; sequences: number | undefined }> {
  let patterns = 0;
  let highest = 0;
  await readPatterns(input, true, job, (pattern) => {
    highest = Math.max(highest, pattern.support);
    add(pattern);
    job.progress('mine', ++patterns);
    return undefined;
  });
  const sequences = await sequencesMined(options, job);
  Object.assign(job.stats, { sequences, patterns, threads: 1 });
  job.progress('write', 0);
  if (sequences === undefined || highest <= sequences) return { patterns, sequences };
  const remedy = 'give the --sequences or --from-report of the run that found it';
  throw new SeqmineError('input', `a pattern has support ${highest}, more than the ${sequences} sequences; ${remedy}`);
}
