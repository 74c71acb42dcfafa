import { createHash } from 'node:crypto';
import nativePath from 'node:path';
import type { Writable } from 'node:stream';
import { openDestination, outputExists } from '../io/destinations/open.js';
import { publishText } from '../io/destinations/publish.js';
import { isLasting } from '../io/locations.js';
import { addressOf, hasLastingVersion, lastingVersionOf, settle } from '../io/sources/identity.js';
import { resolveSources } from '../io/sources/resolve.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { decidingOptions, type Options } from '../options/resolve.js';
import type { Command } from '../options/table.js';
import { SeqmineError } from '../runtime/errors.js';
import type { RunStats } from '../runtime/run-stats.js';
import { MiB } from '../runtime/sizes.js';
import { VERSION } from '../runtime/version.js';

/** What `--if-changed` stores of the last good run. */
interface State {
  version: 1;
  /** Missing in a state of 0.1.0. */
  command?: Command;
  /** A digest of the inputs' versions and of the options that decide the result. */
  recipe: string;
  /** The output's version as published, so that a result that another run has replaced is not taken for ours. */
  output: string | undefined;
  figures: RunStats;
}

export interface LastRun {
  /** The last good run's figures, if running again would only repeat it. */
  unchanged: RunStats | undefined;
  /** To be called once the result is published. */
  remember(): Promise<void>;
}

const isHttp = (location: string): boolean => /^https?:/i.test(location);

export function stateLocation(output: string, options: Pick<Options, 'state'>, path = nativePath): string {
  if (options.state) return options.state;
  if (isHttp(output)) throw new SeqmineError('usage', '--if-changed with an HTTP output needs --state FILE');
  const name = output.includes('://') ? output.slice(output.lastIndexOf('/') + 1) : path.basename(output);
  return `${output.slice(0, output.lastIndexOf(name))}.${name}.seqmine-state`;
}

function digestOf(command: Command, options: Options, job: JobContext, output: string, sources: Source[]): string {
  const digest = createHash('sha256');
  const add = (part: unknown): void => {
    digest.update(JSON.stringify(part, (_, value) => (typeof value === 'bigint' ? String(value) : value)));
  };
  const placeOf = (location: string): string => addressOf(location, options);
  const { minSupport, minConfidence, patterns, fromReport } = options;
  const normalized: Options = {
    ...options,
    minSupport: minSupport && lowestTerms(minSupport),
    minConfidence: minConfidence && lowestTerms(minConfidence),
    against: options.against?.map(placeOf),
    patterns: patterns && placeOf(patterns),
    fromReport: fromReport && placeOf(fromReport),
  };
  add([VERSION, command, placeOf(output), decidingOptions(normalized)]);
  // What changes no other command's result is the subject of this one's estimate.
  if (command === 'inspect' && (minSupport || options.minCount)) add([options.trieDepth, job.budget.plan.shardBytes]);
  for (const source of sources) add([placeOf(source.location as string), lastingVersionOf(source)]);
  return digest.digest('hex');
}

/** A share's denominator is a power of ten, so 1% and 0.010 come to the same. */
function lowestTerms({ numerator, denominator }: { numerator: bigint; denominator: bigint }) {
  while (numerator % 10n === 0n && denominator > 1n) [numerator, denominator] = [numerator / 10n, denominator / 10n];
  return { numerator, denominator };
}

/** A state that cannot be read or understood only costs a run. */
async function readState(location: string, options: Options, job: JobContext): Promise<State | undefined> {
  try {
    if (!(await outputExists(location, options, job))) return undefined;
    const [source] = await resolveSources([location], options, job);
    let bytes = Buffer.alloc(0);
    for await (const piece of source.read()) {
      bytes = Buffer.concat([bytes, piece]);
      if (bytes.length > MiB) return undefined;
    }
    const state = JSON.parse(bytes.toString());
    return state.version === 1 ? state : undefined;
  } catch {
    job.signal.throwIfAborted();
    return undefined;
  }
}

/** Undefined if it is not there, and empty if it is but has no version that we may see. */
async function outputVersion(output: string, options: Options, job: JobContext): Promise<string | undefined> {
  if (!(await outputExists(output, options, job))) return undefined;
  const [source] = isHttp(output) ? [] : await resolveSources([output], options, job);
  return source?.version ? lastingVersionOf(source) : '';
}

/** Leaves a state that matches no run, and only tells `match --count` that the output beside it is mined. */
export async function markAsMined(output: string, options: Options, job: JobContext): Promise<void> {
  if (isHttp(output) || !(await outputExists(output, options, job))) return;
  const state: State = { version: 1, command: 'mine', recipe: '', output: undefined, figures: job.stats };
  await publishText(await openDestination(stateLocation(output, {}), options, job, []), `${JSON.stringify(state)}\n`);
}

/** Compares this run with the last good one. `sources` is undefined for sequences from a program. */
export async function recall(
  command: Command,
  options: Options,
  job: JobContext,
  sources: Source[] | undefined,
  output: string | Writable | undefined,
): Promise<LastRun> {
  if (typeof output !== 'string' || !isLasting(output)) {
    throw new SeqmineError('usage', '--if-changed needs an output that stays: give --output a file or a URL');
  }
  const others = [options.patterns, options.fromReport].filter((location) => location !== undefined);
  if (!sources || others.includes('-') || sources.some((source) => source.location === undefined)) {
    throw new SeqmineError('usage', '--if-changed cannot tell whether a stream has changed; give files or URLs');
  }
  const location = stateLocation(output, options);
  const read = [...sources, ...(await resolveSources(others, options, job))];
  const unversioned = read.find((source) => !hasLastingVersion(source));
  if (unversioned) {
    job.warn(`--if-changed cannot tell whether ${unversioned.name} has changed, so the job runs every time`);
    return { unchanged: undefined, remember: async () => {} };
  }
  for (const source of read) await settle(source);
  const recipe = digestOf(command, options, job, output, read);
  const last = await readState(location, options, job);
  const isCurrent =
    last?.recipe === recipe && last.output !== undefined && last.output === (await outputVersion(output, options, job));

  const store = async (): Promise<void> => {
    const state: State = {
      version: 1,
      command,
      recipe,
      output: await outputVersion(output, options, job),
      figures: job.stats,
    };
    await publishText(await openDestination(location, options, job, read), `${JSON.stringify(state)}\n`);
  };
  return {
    unchanged: isCurrent ? last.figures : undefined,
    remember: () =>
      store().catch((error) => job.warn(`the result is published, but the next run will repeat it: ${error.message}`)),
  };
}
