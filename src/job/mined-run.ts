import type { StorageOptions } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Workspace } from '../memory/workspace.js';
import { type PatternInput, readPatterns } from '../patterns/read-patterns.js';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import type { Pattern } from '../search/output/pattern-batch.js';
import { readReport } from './read-report.js';
import type { Report } from './report.js';

export interface SequencesOptions extends StorageOptions {
  sequences?: number;
  fromReport?: string;
}

async function readGoodReport(
  location: string,
  options: StorageOptions,
  workspace: Workspace,
): Promise<Partial<Report>> {
  const { name, report } = await readReport(location, options, workspace);
  if (report.status !== 'failed' && Number.isSafeInteger(report.sequences)) return report;
  const cause =
    report.status === 'failed' ? 'the report of a run that failed' : 'not a report with a number of sequences';
  throw new SeqmineError('input', `${name}: this is ${cause}; give the mining run's --report, or --sequences`);
}

/** With `sequences` the figures do not depend on the report, so one that cannot be read is only warned of. */
async function reportOf(options: SequencesOptions, workspace: Workspace): Promise<Partial<Report> | undefined> {
  if (options.fromReport === undefined) return undefined;
  try {
    return await readGoodReport(options.fromReport, options, workspace);
  } catch (error) {
    if (options.sequences === undefined || !(error instanceof SeqmineError)) throw error;
    workspace.warn(`--from-report is not used: ${messageOf(error)}`);
    return undefined;
  }
}

export interface MinedRun {
  sequences: number | undefined;
  report: Partial<Report> | undefined;
  leastSupport: number;
}

/**
 * Hands `add` each pattern of a mining run, with its record. The report is read last, because a run that pipes its
 * patterns here writes it only at its end.
 */
export async function readMinedRun(
  job: JobContext,
  options: SequencesOptions,
  input: PatternInput,
  add: (pattern: Pattern, record: unknown) => void,
  takesOther?: (record: unknown) => boolean,
): Promise<MinedRun> {
  let patterns = 0;
  let highest = 0;
  let leastSupport = Number.POSITIVE_INFINITY;
  /** What the patterns' shares are of, if all have one and agree. */
  let whole: number | undefined;
  await readPatterns(
    input,
    true,
    job,
    (pattern, record) => {
      const own = Math.round(pattern.support / Object(record).share);
      if (pattern.support > 0) whole = whole === undefined || whole === own ? own : Number.NaN;
      leastSupport = Math.min(leastSupport, pattern.support);
      highest = Math.max(highest, pattern.support);
      add(pattern, record);
      job.progress('mine', ++patterns);
      return undefined;
    },
    takesOther,
  );
  const report = await reportOf(options, job);
  const sequences = options.sequences ?? report?.sequences ?? (Number.isSafeInteger(whole) ? whole : undefined);
  Object.assign(job.stats, { sequences, patterns, threads: 1 });
  job.progress('write', 0);
  if (sequences === undefined || highest <= sequences) return { sequences, report, leastSupport };
  const remedy = 'give the --sequences or --from-report of the run that found it';
  throw new SeqmineError('input', `a pattern has support ${highest}, more than the ${sequences} sequences; ${remedy}`);
}
