import { SeqmineError } from '../../runtime/errors.js';
import { ANY_INTERPRETATION } from './spellings.js';
import type { TimeUnit } from './time-format.js';

/** Where rows have several kinds of time and as many of one as of another, the earlier here counts. */
export const TIME_KINDS = ['date', 'clock', 'number'] as const;
export type TimeKind = (typeof TIME_KINDS)[number];

export const EPOCH_UNITS = ['s', 'ms', 'us', 'ns'] as const;
export type EpochUnit = (typeof EPOCH_UNITS)[number];

/** As many as a job names of its bad records, and one to tell that there are more. */
export const MOST_EXAMPLES = 11;

/** A value for a message: `file:line`, and its text in quotes. */
export interface Example {
  place: string;
  text: string;
}

/** What some times of one kind tell of their column. Plain data: it survives JSON, and merges with what others tell. */
export interface TimeSummary {
  /** The first time, the next few, and the number of all. */
  first?: Example & { kind: TimeKind };
  next: Example[];
  count: number;
  /** The interpretations of `spellings.ts` that fit every time, and each time that ruled one out, with those that it fits. */
  interpretations: number;
  narrowedBy: (Example & { interpretations: number })[];
  /** For each pair of interpretations, the first time that they disagree on. */
  ambiguous: (Example & { interpretations: number })[];
  withZone?: Example;
  withoutZone?: Example;
  /** About the least and the greatest of the numbers. */
  range?: [number, number];
  /** The patterns such as `YYYYMMDD` that the numbers fit. Empty once one fits none. */
  compact?: string[];
  /** The first number of each size: a Unix time in some unit, or too large for a small count and yet `none`. */
  sizes?: (Example & { unit: EpochUnit | 'none' })[];
  /** The units that Parquet files state; `text` for a date that states none. */
  units: (TimeUnit | 'text')[];
}

export function noTimeSummary(interpretations = ANY_INTERPRETATION): TimeSummary {
  return { next: [], count: 0, interpretations, narrowedBy: [], ambiguous: [], units: [] };
}

export const KIND_NAMES = { number: 'a number', date: 'a date', clock: 'a time of day' };

const firstOfEach = <Value>(values: Value[], keyOf: (value: Value) => unknown): Value[] =>
  values.filter((value, index) => values.findIndex((other) => keyOf(other) === keyOf(value)) === index);

/** Two summaries of one kind together. The order decides only which times serve as examples. */
export function mergeTimeSummaries(earlier: TimeSummary, later: TimeSummary): TimeSummary {
  const { place, text } = later.first as Example;
  const bounds = [...(earlier.range ?? []), ...(later.range ?? [])];
  const compacts = [earlier.compact, later.compact].filter((patterns) => patterns !== undefined);
  const narrowedBy = [...earlier.narrowedBy];
  let { interpretations } = earlier;
  for (const example of later.narrowedBy) {
    if (interpretations & ~example.interpretations) narrowedBy.push(example);
    interpretations &= example.interpretations;
  }
  return {
    first: earlier.first,
    next: [...earlier.next, { place, text }, ...later.next].slice(0, MOST_EXAMPLES - 1),
    count: earlier.count + later.count,
    interpretations,
    narrowedBy,
    ambiguous: firstOfEach([...earlier.ambiguous, ...later.ambiguous], (example) => example.interpretations),
    withZone: earlier.withZone ?? later.withZone,
    withoutZone: earlier.withoutZone ?? later.withoutZone,
    range: bounds.length > 0 ? [Math.min(...bounds), Math.max(...bounds)] : undefined,
    compact:
      compacts.length === 0
        ? undefined
        : compacts.some(({ length }) => length === 0)
          ? []
          : [...new Set(compacts.flat())],
    sizes: firstOfEach([...(earlier.sizes ?? []), ...(later.sizes ?? [])], ({ unit }) => unit),
    units: [...new Set([...earlier.units, ...later.units])],
  };
}

/** The first time that two of these interpretations disagree on. */
export function ambiguityOf({ ambiguous }: TimeSummary, interpretations: number): Example | undefined {
  return ambiguous.find((example) => (example.interpretations & interpretations) === example.interpretations);
}

/** The one interpretation of the whole column. Throws if no interpretation fits it, or if it does not tell which. */
export function settledInterpretation(summary: TimeSummary, scope = 'in the time column'): number {
  const { interpretations, narrowedBy, first } = summary;
  if (interpretations === 0 && narrowedBy.length > 1) {
    const [other, one] = narrowedBy.slice(-2);
    const what = first?.kind === 'number' ? 'have different decimal marks' : 'put day and month in different orders';
    throw new SeqmineError(
      'input',
      `${one.place}: the time ${one.text} and ${other.text} at ${other.place} ${what}; mend the wrong one, or name the right spelling with --time-format and allow the rest with --max-bad-records`,
    );
  }
  const ambiguity = ambiguityOf(summary, interpretations);
  if (!ambiguity) return interpretations & -interpretations;
  const question =
    first?.kind === 'number'
      ? `whether ${ambiguity.text} has a decimal mark or a thousands mark; give --time-format decimal-point or decimal-comma`
      : `day, month and year apart in ${ambiguity.text}; give --time-format ${['dmy', 'mdy', 'ymd'].filter((_, bit) => interpretations & (1 << bit)).join(' or ')}`;
  throw new SeqmineError('usage', `${ambiguity.place}: nothing ${scope} tells ${question}`);
}
