import { isDeepStrictEqual } from 'node:util';
import { resolveSources } from '../io/sources/resolve.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { questions } from '../options/categories/questions.js';
import { writing } from '../options/categories/writing.js';
import { checkLayer, type Layer, type Options, resolveOptions } from '../options/resolve.js';
import { type Command, decidesResult, flagOf, type OptionName } from '../options/table.js';
import { SeqmineError } from '../runtime/errors.js';
import { inputsToRead } from './partitions.js';
import { readReport } from './read-report.js';
import { describeInputs } from './report.js';

/** What is asked and how the answer is laid out are each run's own. The rest decides which sequences hold a pattern. */
const decidesSupport = (name: OptionName): boolean => decidesResult(name) && !(name in writing || name in questions);

/** A run that pipes its patterns here writes its report at its end, so a pipe is read to its end first. It is spooled. */
async function awaitPatterns(job: JobContext, options: Options): Promise<Source[] | undefined> {
  const { patterns, input } = options;
  if (patterns === undefined || input.includes(patterns)) return undefined;
  const found = await resolveSources([patterns], options, job);
  for (const pipe of found.filter(({ location }) => location === undefined)) await pipe.ranges();
  return found;
}

async function readRecord(job: JobContext, options: Options, location: string) {
  const { name, report } = await readReport(location, options, job);
  const { status, command, seqmine } = report;
  const refusal = (cause: string): SeqmineError =>
    new SeqmineError('input', `${name}: this is ${cause}; give the file that the mining run's --report named`);
  if (typeof seqmine !== 'string' || typeof command !== 'string') throw refusal('not a report');
  if (status === 'failed') throw refusal('the report of a run that failed');
  if (command === 'rules' || command === 'view') throw refusal(`a report of ${command}`);
  if (report.options === undefined) {
    const remedy = "give that run's --max-gap and options of reading yourself, or mine again";
    job.warn(`${name} is from version ${seqmine}, whose reports record no options, so none are taken; ${remedy}`);
  }
  const layer = checkLayer('match', Object(report.options), String, { shared: true, prefix: `${name}: ` });
  const { outcome } = checkLayer('compare', { outcome: Object(report.options).outcome }, String, {
    prefix: `${name}: `,
  });
  return { name, layer, outcome, inputs: report.inputs };
}

/**
 * The options of `match` or `funnel` under `--from-report`: those `given`, over those that the report records. The sources of the patterns
 * come back too, since a pipe cannot be opened twice.
 */
export async function takeRecordedOptions(
  job: JobContext,
  command: Command,
  options: Options,
  given: Layer,
  sources: Source[] | undefined,
): Promise<{ options: Options; patterns?: Source[] }> {
  const patterns = await awaitPatterns(job, options);
  const { name, layer, outcome, inputs } = await readRecord(job, options, options.fromReport as string);
  // Only a count has a place for durations.
  const applies = (key: OptionName): boolean => decidesSupport(key) && (key !== 'durations' || options.count);
  const taken = (Object.keys(layer) as OptionName[]).filter((key) => applies(key) && given[key] === undefined);
  const partial = taken.filter((key) => key === 'limit' || key === 'sample');
  const read = sources && (await inputsToRead(sources, { ...options, where: given.where ?? layer.where }, job));
  const isSameInput = isDeepStrictEqual(inputs, read && JSON.parse(JSON.stringify(describeInputs(read))));
  if (partial.length > 0 && !isSameInput) {
    const flags = partial.map((key) => `${flagOf(key)} ${layer[key]}`).join(' and ');
    job.warn(`${name} has ${flags}, so only a part of this input is matched too; give your own value to change that`);
  }
  const recorded = Object.fromEntries(taken.map((key) => [key, layer[key]]));
  // An outcome cuts the sequences, so it decides supports even where there are no groups.
  return { options: { ...resolveOptions(command, options, recorded), outcome }, patterns };
}
