import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import { Row, TIME } from '../tables/row.js';
import { EXACT_SCALE, exact } from '../time/decimal.js';
import { NANOSECONDS, type TimeUnit } from '../time/time-format.js';
import { FRACTIONS } from '../time/time-limits.js';
import { TimeReader } from '../time/time-reader.js';
import { KIND_NAMES, type TimeKind, type TimeSummary } from '../time/time-summary.js';

const EXAMPLES: Record<TimeKind, string> = {
  number: 'write a number',
  date: 'write it like 2024-01-31 or 2024-01-31T14:05:00Z',
  clock: 'write it like 14:05:00',
};

const refusal = (text: string, cause: string): SeqmineError =>
  new SeqmineError('usage', `--split-at ${excerpt(text)} ${cause}`);

/** Reads the time as the data spells its own, or else in any usual way. */
export function readSplitTime(text: string, timeFormat: string | undefined): TimeReader {
  const row = new Row('', 0);
  row.cells[TIME].setText(text.trim());
  const reader = [timeFormat, undefined].map((format) => new TimeReader(format)).find((one) => !one.read(row));
  if (!reader) throw refusal(text, `is no time; ${EXAMPLES.date}, or as a number if the times are numbers`);
  return reader;
}

/**
 * `--split-at` in the fractions that a `SequenceClock` of this `unit` counts, rounded up. `summary` is that of all the
 * job's times, which settles whether day or month comes first.
 */
export function splitTimeOf(
  { splitAt, timeFormat }: { splitAt?: string; timeFormat?: string },
  summary: TimeSummary,
  unit: TimeUnit | undefined,
): bigint | undefined {
  if (splitAt === undefined || !summary.first) return undefined;
  const { keys, ends, interpretations, count, summary: own } = readSplitTime(splitAt, timeFormat);
  const { kind } = own.first as { kind: TimeKind };
  const wanted = summary.first.kind;
  if (kind !== wanted && !(kind === 'date' && wanted === 'number' && unit)) {
    const remedy = kind === 'date' && wanted === 'number' ? ', or name their unit with --time-format' : '';
    const cause = `is ${KIND_NAMES[kind]}, but the time at ${summary.first.place} is ${KIND_NAMES[wanted]}`;
    throw refusal(splitAt, `${cause}; ${EXAMPLES[wanted]}${remedy}`);
  }
  const all = Array.from({ length: count }, (_, key) => key).filter((key) => interpretations[key] !== 0);
  const fitting = all.length > 1 ? all.filter((key) => interpretations[key] & summary.interpretations) : all;
  const [key] = kind === 'number' && fitting.length !== 1 ? all : fitting;
  if (kind !== 'number' && fitting.length !== 1) throw refusal(splitAt, `can be read in two ways; ${EXAMPLES[kind]}`);
  const nanoseconds = NANOSECONDS[kind === 'number' ? (unit ?? 's') : 's'];
  const numerator = exact(keys, key === 0 ? 0 : ends[key - 1], ends[key]) * nanoseconds * BigInt(FRACTIONS);
  const denominator = EXACT_SCALE * NANOSECONDS.s;
  return numerator / denominator + (numerator % denominator > 0n ? 1n : 0n);
}
