import { itemsIn, parsePattern, type TypedPattern } from '../formats/choosing/typed-pattern.js';
import { tellDefaults, withDefaults } from '../formats/default-columns.js';
import { needsTimes } from '../formats/time/time-limits.js';
import type { JobContext } from '../memory/job-context.js';
import { choosing } from '../options/categories/choosing.js';
import type { Options } from '../options/resolve.js';
import type { OptionName } from '../options/table.js';
import { funnelLayout, funnelOf, prefixesOf } from '../patterns/funnel/funnel.js';
import { areSources } from '../prepare/open.js';
import { openResult, type ResultOutput } from '../results/open.js';
import { spellTyped } from '../results/typed-text.js';
import { SeqmineError } from '../runtime/errors.js';
import type { Pattern } from '../search/output/pattern-batch.js';
import { matchPatterns } from './match/match.js';
import type { JobInput } from './run.js';

/** Whether the sequences are known to have times. Telling a log by its start gives sources that carry on that read. */
async function findTimes(job: JobContext, options: Options, sources: JobInput): Promise<[boolean, JobInput]> {
  if (options.durations !== undefined) return [options.durations, sources];
  if (options.time !== undefined || needsTimes(options)) return [true, sources];
  if (!areSources(sources)) return [false, sources];
  const told = await tellDefaults(sources, options, job);
  return [withDefaults(told.format, options).time !== undefined, told.sources.length > 0 ? told.sources : sources];
}

/** With any of these, rows of other items matter too, or the number of all sequences is told. */
const NEED_ALL_ROWS: OptionName[] = [
  ...(Object.keys(choosing) as OptionName[]),
  ...(['outcome', 'maxGap', 'rewrite', 'collapseRepeats', 'sessionGap', 'itemsetWindow', 'itemsetBreak'] as const),
  ...(['weight', 'limit', 'cache', 'minSequences', 'report', 'verbose'] as const),
];

/** The pattern's items, if a funnel of an event table is the same without all others. Most rows then need no sorting. */
function neededItems({ steps }: TypedPattern, options: Options): string[] | undefined {
  const isGiven = (name: OptionName): boolean => [options[name] ?? []].flat().some((value) => value !== false);
  if (options.item === undefined || options.to === 'parquet' || NEED_ALL_ROWS.some(isGiven)) return undefined;
  const isOnlyOrder = steps.every(({ kind, isNext }) => kind !== 'anchor' && !isNext);
  return isOnlyOrder && steps.some(({ kind }) => kind === 'itemset') ? steps.flatMap(({ items }) => items) : undefined;
}

/** Counts the sequences that get to each step of a pattern. */
export async function funnelInput<Value>(
  job: JobContext,
  options: Options,
  input: JobInput,
  output: ResultOutput<Value>,
): Promise<void> {
  if (options.pattern.length !== 1) {
    throw new SeqmineError('usage', "a funnel has one pattern; give it once, as in --pattern 'product -> cart -> pay'");
  }
  const whole = parsePattern(options.pattern[0], '--pattern', options.attribute !== undefined);
  const prefixes = prefixesOf(whole);
  const [durations, sources] = await findTimes(job, options, input);
  const counts: Pattern[] = [];
  const offer = async (some: Iterable<Pattern>): Promise<void> => void counts.push(...some);
  // The library's generator returns the report.
  const needed = 'offer' in output ? undefined : neededItems(whole, options);
  await matchPatterns(
    job,
    { ...options, count: true, durations, neededItems: needed },
    sources,
    { typed: prefixes, measures: 'steps' },
    { offer },
  );
  if (needed && job.stats.sequences !== 0) job.stats.sequences = undefined;
  const { sequences, timeUnit = 'own' } = job.stats;
  const writer = await openResult(
    funnelLayout(whole, counts, sequences, durations ? timeUnit : undefined),
    output,
    job,
  );
  const { notation } = writer;
  for (const [index, line] of funnelOf(prefixes, counts).entries()) {
    const bytes = Buffer.from(spellTyped(notation, prefixes[index]));
    const length = itemsIn(prefixes[index]);
    writer.put({ ...line, length, pattern: { notation, bytes, start: 0, end: bytes.length } });
    if (writer.isFull) await writer.flush();
  }
  await writer.end();
}
