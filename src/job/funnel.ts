import { itemsIn, parsePattern } from '../formats/choosing/typed-pattern.js';
import { tellDefaults, withDefaults } from '../formats/default-columns.js';
import { needsTimes } from '../formats/time/time-limits.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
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
  await matchPatterns(
    job,
    { ...options, count: true, durations },
    sources,
    { typed: prefixes, measures: 'steps' },
    { offer },
  );
  const { sequences = 0, timeUnit = 'own' } = job.stats;
  const writer = await openResult(funnelLayout(whole, sequences, durations ? timeUnit : undefined), output, job);
  const { notation } = writer;
  for (const [index, line] of funnelOf(prefixes, counts).entries()) {
    const bytes = Buffer.from(spellTyped(notation, prefixes[index]));
    const length = itemsIn(prefixes[index]);
    writer.put({ ...line, length, pattern: { notation, bytes, start: 0, end: bytes.length } });
    if (writer.isFull) await writer.flush();
  }
  await writer.end();
}
