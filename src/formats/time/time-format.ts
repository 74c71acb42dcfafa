import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import {
  DATE_FIELD,
  DAY_FIRST,
  DECIMAL_COMMA,
  DECIMAL_POINT,
  MONTH_FIRST,
  TIME_OF_DAY,
  YEAR_FIRST,
} from './spellings.js';

export const NANOSECONDS = {
  ns: 1n,
  us: 1_000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
  d: 86_400_000_000_000n,
  w: 604_800_000_000_000n,
};

export type TimeUnit = keyof typeof NANOSECONDS;

/** What `--time-format` settles. */
export interface TimeFormat {
  kind?: 'number' | 'date';
  /** One of the interpretations of `spellings.ts`. */
  interpretation?: number;
  /** What numbers count. */
  unit?: TimeUnit;
  pattern?: RegExp;
  /** A number is a Unix time, in the unit that its size tells. */
  isMixedEpoch?: boolean;
  /** A number is a spreadsheet's count of days. */
  isSerial?: boolean;
}

const UNIT_NAMES: Record<TimeUnit, RegExp> = {
  ns: /^(ns|nanos|nanoseconds?)$/,
  us: /^(us|µs|micros|microseconds?)$/,
  ms: /^(ms|millis|milliseconds?)$/,
  s: /^(s|sec|seconds?|epoch|unix|%s)$/,
  m: /^(m|min|minutes?)$/,
  h: /^(h|hours?)$/,
  d: /^(d|days?)$/,
  w: /^(w|weeks?)$/,
};

export function unitNamed(name: string): TimeUnit | undefined {
  return (Object.keys(UNIT_NAMES) as TimeUnit[]).find((unit) => UNIT_NAMES[unit].test(name));
}

/** The `--time-format` under which each number's size tells its unit. */
export const MIXED_EPOCH = 'mixed-epoch';

const WORDS = new Map<string, TimeFormat>([
  ['iso', { kind: 'date' }],
  [MIXED_EPOCH, { kind: 'date', isMixedEpoch: true }],
  ['serial', { kind: 'date', isSerial: true }],
  ['dmy', { kind: 'date', interpretation: DAY_FIRST }],
  ['mdy', { kind: 'date', interpretation: MONTH_FIRST }],
  ['ymd', { kind: 'date', interpretation: YEAR_FIRST }],
  ['decimal-point', { kind: 'number', interpretation: DECIMAL_POINT }],
  ['decimal-comma', { kind: 'number', interpretation: DECIMAL_COMMA }],
]);

/** The fields of a pattern, as `strftime` spells them and as spreadsheets and Java do. Longer spellings come first. */
const FIELDS: [RegExp, string][] = [
  [/^(%Y|YYYY|yyyy)/, DATE_FIELD.year],
  [/^(%y|YY|yy)/, DATE_FIELD.shortYear],
  [/^(%[bB]|MMMM?|mmmm?)/, DATE_FIELD.monthName],
  [/^(%[aA]|dddd?|EEEE?)/, DATE_FIELD.weekday],
  [/^(%-?m|MM?)/, DATE_FIELD.month],
  [/^(%-?[de]|DD?|dd?)/, DATE_FIELD.day],
  [/^(%-?[HI]|HH?|hh?)/, DATE_FIELD.hour],
  [/^(%M|mm?|MI)/, DATE_FIELD.minute],
  [/^(%S|ss?)/, DATE_FIELD.second],
  [/^(%f|S+|f+)/, DATE_FIELD.fraction],
  [/^(%p|AM\/PM|[aA])/, DATE_FIELD.half],
  [/^(%:?z|%Z|Z+|X+)/, DATE_FIELD.zone],
];

export function parseTimeFormat(format: string | undefined): TimeFormat {
  if (format === undefined) return {};
  const terms = format.toLowerCase().split('+');
  const words = terms.map((word) => {
    const unit = unitNamed(word.replace(/^(epoch|unix)[-_]/, ''));
    return unit ? { kind: 'number', unit } : WORDS.get(word);
  });
  if (words.every((word) => word && word.kind === words[0]?.kind)) return Object.assign({}, ...words);
  return { kind: 'date', pattern: compile(format) };
}

function compile(format: string): RegExp {
  const refuse = (cause: string): SeqmineError =>
    new SeqmineError(
      'usage',
      `--time-format ${excerpt(format)} ${cause}; give dmy, mdy, ymd, a unit such as s or ms, or a pattern such as "DD/MM/YYYY HH:mm" or "%d/%m/%Y %H:%M"`,
    );
  let source = '';
  let rest = format.replace('%F', '%Y-%m-%d').replace('%T', '%H:%M:%S').replace(/MI\b/, 'mm').replaceAll("'", '');
  while (rest) {
    const field = FIELDS.find(([spelling]) => spelling.test(rest));
    const token = field?.[0].exec(rest)?.[0] ?? rest[0];
    rest = rest.slice(token.length);
    if (field) source += inContext(token, field[1], source);
    else if (/[%a-zA-SU-Z]/.test(token))
      throw refuse(`has the unknown field ${excerpt(token + (token === '%' ? rest.slice(0, 1) : ''))}`);
    else source += token === ' ' ? String.raw`\s+` : token.replace(/[^\wÀ-\uffff]/, '\\$&');
  }
  const names = [...source.matchAll(/\?<(\w+)>/g)].map((found) => found[1]);
  if (new Set(names).size < names.length) throw refuse('has a field twice');
  if (names.length === 0) throw refuse('has no field');
  // A pattern may leave out the time of day, or a second's fraction, since those can be read in one way only.
  if (!names.some((name) => /hour|minute|second|fraction|half|zone/.test(name))) source += TIME_OF_DAY;
  else if (source.endsWith(DATE_FIELD.second) && !names.includes('fraction'))
    source += `(?:[.,]${DATE_FIELD.fraction})?`;
  return new RegExp(`^${source}$`, 'i');
}

/** People write `dd/mm/yyyy HH:MM:SS`, so what `mm` and `SS` mean rests on the field before them. */
function inContext(token: string, field: string, before: string): string {
  const follows = (other: string): boolean => before.replace(/\\[:.-]$/, '').endsWith(other);
  if (/^mm?$/i.test(token)) {
    const isMinute = follows(DATE_FIELD.hour) || (token[0] === 'm' && before.includes('<month>'));
    return isMinute ? DATE_FIELD.minute : DATE_FIELD.month;
  }
  // Only after a decimal mark can 98 mean 980 ms.
  if (token === 'SSS' && !/[.,]$/.test(before)) return DATE_FIELD.milliseconds;
  return token === 'SS' && follows(DATE_FIELD.minute) ? DATE_FIELD.second : field;
}
