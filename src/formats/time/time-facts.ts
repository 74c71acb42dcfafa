import { SeqmineError } from '../../runtime/errors.js';
import type { EpochUnit } from './numbers.js';
import { ANY_READING } from './spellings.js';
import type { TimeUnit } from './time-format.js';

export type TimeKind = 'number' | 'date' | 'clock';

/** A time for a message: `file:line`, and its text in quotes. */
export interface Sighting {
  place: string;
  text: string;
}

/** What some rows tell of the time column. Plain data: it survives JSON, and merges with what other rows tell. */
export interface TimeFacts {
  /** The first time, whose kind all others must have. */
  first?: Sighting & { kind: TimeKind };
  /** The readings of `spellings.ts` that fit every time so far, and the time that last ruled one out. */
  readings: number;
  narrowedBy?: Sighting;
  /** A time that those readings disagreed on. */
  doubt?: Sighting;
  withZone?: Sighting;
  withoutZone?: Sighting;
  /** About the least and the greatest of the numbers. */
  range?: [number, number];
  /** The patterns such as `YYYYMMDD` that the numbers fit. Empty once one fits none. */
  compact?: string[];
  /** The first number of each size: a Unix time in some unit, or too large for a small count and yet `none`. */
  sizes?: (Sighting & { unit: EpochUnit | 'none' })[];
  /** The units that Parquet files state; `text` for a date that states none. */
  units: (TimeUnit | 'text')[];
}

export function noTimeFacts(): TimeFacts {
  return { readings: ANY_READING, units: [] };
}

export const KIND_NAMES = { number: 'a number', date: 'a date', clock: 'a time of day' };

/** How the message about a time of another kind ends. */
export function firstTimeClause({ text, place, kind }: NonNullable<TimeFacts['first']>): string {
  return `, but ${text} at ${place} is ${KIND_NAMES[kind]}`;
}

export function otherKind(text: string, kind: TimeKind, first: NonNullable<TimeFacts['first']>): string {
  return `the time ${text} is ${KIND_NAMES[kind]}${firstTimeClause(first)}`;
}

export function contradiction(kind: TimeKind | undefined, one: Sighting, other: Sighting): SeqmineError {
  const what = kind === 'number' ? 'have different decimal marks' : 'put day and month in different orders';
  return new SeqmineError(
    'input',
    `${one.place}: the time ${one.text} and ${other.text} at ${other.place} ${what}; mend the wrong one, or name the right spelling with --time-format and allow the rest with --max-bad-records`,
  );
}

/** The facts of two sets of rows together. Throws if they cannot be of one column. */
export function mergeTimeFacts(earlier: TimeFacts, later: TimeFacts): TimeFacts {
  const first = earlier.first ?? later.first;
  if (first && later.first && later.first.kind !== first.kind) {
    throw new SeqmineError('input', `${later.first.place}: ${otherKind(later.first.text, later.first.kind, first)}`);
  }
  const readings = earlier.readings & later.readings;
  if (readings === 0) throw contradiction(first?.kind, later.narrowedBy as Sighting, earlier.narrowedBy as Sighting);
  const bounds = [...(earlier.range ?? []), ...(later.range ?? [])];
  const compacts = [earlier.compact, later.compact].filter((patterns) => patterns !== undefined);
  const sizes = [...(earlier.sizes ?? []), ...(later.sizes ?? [])];
  return {
    first,
    readings,
    narrowedBy: readings === earlier.readings ? earlier.narrowedBy : later.narrowedBy,
    doubt: earlier.doubt ?? later.doubt,
    withZone: earlier.withZone ?? later.withZone,
    withoutZone: earlier.withoutZone ?? later.withoutZone,
    range: bounds.length > 0 ? [Math.min(...bounds), Math.max(...bounds)] : undefined,
    compact:
      compacts.length === 0
        ? undefined
        : compacts.some(({ length }) => length === 0)
          ? []
          : [...new Set(compacts.flat())],
    sizes: sizes.filter(({ unit }, index) => sizes.findIndex((other) => other.unit === unit) === index),
    units: [...new Set([...earlier.units, ...later.units])],
  };
}

/** The one reading of the whole column. Throws if the column does not tell. */
export function settledReading({ readings, doubt, first }: TimeFacts, scope = 'in the time column'): number {
  const reading = readings & -readings;
  if (reading === readings || !doubt) return reading;
  const question =
    first?.kind === 'number'
      ? `whether ${doubt.text} has a decimal mark or a thousands mark; give --time-format decimal-point or decimal-comma`
      : `day, month and year apart in ${doubt.text}; give --time-format ${['dmy', 'mdy', 'ymd'].filter((_, bit) => readings & (1 << bit)).join(' or ')}`;
  throw new SeqmineError('usage', `${doubt.place}: nothing ${scope} tells ${question}`);
}
