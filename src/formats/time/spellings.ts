import type { Moment } from './moment.js';

/** The ways to read `01/02/03`, as bits. */
export const [DAY_FIRST, MONTH_FIRST, YEAR_FIRST] = [1, 2, 4];
/** The ways to read `1,234` and `1.234`, as bits. */
export const [DECIMAL_POINT, DECIMAL_COMMA] = [1, 2];
export const ANY_INTERPRETATION = 7;

/** A date's fields as written. `first`, `middle` and `last` are a day, a month and a year in an order yet to be told. */
export type DateFields = Partial<
  Record<
    | 'year'
    | 'month'
    | 'day'
    | 'first'
    | 'middle'
    | 'last'
    | 'mark'
    | 'hour'
    | 'minute'
    | 'second'
    | 'fraction'
    | 'milliseconds'
    | 'half'
    | 'zone',
    string
  >
>;

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

/** Patterns for each field, which `--time-format` builds on too. */
export const DATE_FIELD = {
  year: String.raw`(?<year>\d{4})`,
  shortYear: String.raw`(?<year>\d\d)`,
  month: String.raw`(?<month>\d\d?)`,
  monthName: String.raw`(?<month>[a-z]{3,9})\.?`,
  day: String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`,
  weekday: String.raw`(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?`,
  hour: String.raw`(?<hour>\d\d?)`,
  minute: String.raw`(?<minute>\d\d?)`,
  second: String.raw`(?<second>\d\d?)`,
  fraction: String.raw`(?<fraction>\d+)`,
  /** Three digits or more are a fraction, and fewer a count that was not padded. */
  milliseconds: String.raw`(?:(?<milliseconds>\d\d?)|(?<fraction>\d+))`,
  half: String.raw`(?<half>[ap])\.?m\.?`,
  zone: String.raw`(?<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)`,
};

const ZONE = String.raw`(?:\s*${DATE_FIELD.zone}(?: utc|\[[\w/+-]+\])?)?`;
const CLOCK = String.raw`${DATE_FIELD.hour}:(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]${DATE_FIELD.fraction})?)?(?:\s*${DATE_FIELD.half})?${ZONE}`;
/** What may follow a date. */
export const TIME_OF_DAY = String.raw`(?:(?:t|:|,?\s+(?:at\s+)?)${CLOCK})?`;
const WEEKDAY = String.raw`(?:${DATE_FIELD.weekday},?\s+)?`;
/** In `Jun 14 15:16:01` the 15 is an hour, while in `14/Jun/15:16:01:00` it is a year. */
const YEAR_DIGITS = String.raw`\d{4}|(?<! )\d\d|\d\d(?!:)`;
const ANY_YEAR = `(?<year>${YEAR_DIGITS})`;

const SPELLINGS = [
  String.raw`${WEEKDAY}(?<first>\d\d?)(?<mark>[-/.]) ?(?<middle>\d\d?)\k<mark> ?(?<last>${YEAR_DIGITS})${TIME_OF_DAY}`,
  String.raw`${DATE_FIELD.year}(?<mark>[-/.])${DATE_FIELD.month}\k<mark>${DATE_FIELD.day}${TIME_OF_DAY}`,
  String.raw`${WEEKDAY}${DATE_FIELD.day}\.?[-/ ]?${DATE_FIELD.monthName},?[-/ ]?${ANY_YEAR}${TIME_OF_DAY}`,
  `${WEEKDAY}${DATE_FIELD.monthName}[-/ ]+${DATE_FIELD.day},?[-/ ]${ANY_YEAR}${TIME_OF_DAY}`,
  `${WEEKDAY}${DATE_FIELD.monthName} +${DATE_FIELD.day} ${CLOCK} ${DATE_FIELD.year}`,
  `${DATE_FIELD.year}[-/ ]${DATE_FIELD.monthName}[-/ ]${DATE_FIELD.day}${TIME_OF_DAY}`,
  String.raw`${DATE_FIELD.year}-?(?<month>\d\d)-?(?<day>\d\d)[t ](?<hour>\d\d)(?:(?<minute>\d\d)(?:(?<second>\d\d)(?:[.,]${DATE_FIELD.fraction})?)?)?${ZONE}`,
  String.raw`${DATE_FIELD.year}-(?<month>\d\d)`,
  CLOCK,
].map((source) => new RegExp(`^${source}$`, 'i'));

/** The fields of a date or a time of day, in any spelling that needs no `--time-format`. */
export function dateParts(text: string): DateFields | undefined {
  for (const spelling of SPELLINGS) {
    const found = spelling.exec(text);
    if (found) return found.groups;
  }
  return undefined;
}

const YEARLESS: [RegExp, string][] = [
  [/^[a-z]{3,9} +\d\d? \d\d:\d\d:\d\d([.,]\d+)?$/i, 'MMM D HH:mm:ss'],
  [/^\d\d? [a-z]{3,9} \d\d:\d\d:\d\d([.,]\d+)?$/i, 'D MMM HH:mm:ss'],
  [/^[a-z]{3} [a-z]{3} +\d\d? \d\d:\d\d:\d\d([.,]\d+)?$/i, 'ddd MMM D HH:mm:ss'],
  [/^\d\d-\d\d \d\d:\d\d:\d\d([.,]\d+)?$/, 'MM-DD HH:mm:ss'],
];

/** The `--time-format` for a time as syslog or Android writes it, with no year. */
export function yearlessPattern(text: string): string | undefined {
  return YEARLESS.find(([spelling]) => spelling.test(text))?.[1];
}

const NO_TIME = /(^| )(n\/?a|nat|nan|null|none|\\N|<na>|#n\/a|0000-00-00)( |$)/i;

/** Whether this is how R, pandas, a spreadsheet or a database writes a missing time, or a missing part of one. */
export function isNoTime(text: string): boolean {
  return NO_TIME.test(text);
}

const encoder = new TextEncoder();
const NO_DIGITS = new Uint8Array(0);

/** Sets `moment` from `fields`, taking those of unknown order as `interpretation` does. False if they cannot be taken so. */
export function setMoment(moment: Moment, fields: DateFields, interpretation: number): boolean {
  let { year, month, day } = fields;
  const { first, middle, last, half, zone, milliseconds } = fields;
  const fraction = milliseconds?.padStart(3, '0') ?? fields.fraction;
  if (first && last) {
    if (interpretation === DAY_FIRST) [day, month, year] = [first, middle, last];
    else if (interpretation === MONTH_FIRST) [month, day, year] = [first, middle, last];
    else if (first.length === 2 && last.length === 2) [year, month, day] = [first, middle, last];
    else return false;
  }
  moment.year = Number(year ?? 1970);
  if (year?.length === 2) moment.year += moment.year < 69 ? 2000 : 1900;
  moment.month = month ? monthNumber(month) : 1;
  moment.day = Number(day ?? 1);
  moment.clearTime();
  moment.hour = Number(fields.hour ?? 0);
  moment.minute = Number(fields.minute ?? 0);
  moment.second = Number(fields.second ?? 0);
  moment.fraction = fraction ? encoder.encode(fraction) : NO_DIGITS;
  moment.fractionEnd = moment.fraction.length;
  if (half) {
    if (moment.hour > 12) return false;
    moment.hour = (moment.hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  }
  if (zone) {
    const [, sign, hours = 0, minutes = 0] =
      /([+-])(\d\d?):?(\d\d)?$/.exec(zone.replace(/([+-])(\d{3})$/, '$10$2')) ?? [];
    moment.setOffset(sign === '-', Number(hours), Number(minutes));
  }
  return true;
}

/** From 1; 0 for a word that is no month. */
function monthNumber(month: string): number {
  return month <= '99' ? Number(month) : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
}

const GROUPED = {
  [DECIMAL_POINT]: /^([-+]?)([1-9]\d{0,2}(?:[, '’\u00a0\u202f]\d{3})+|\d*)(?:\.(\d*))?(e[-+]?\d+)?$/i,
  [DECIMAL_COMMA]: /^([-+]?)([1-9]\d{0,2}(?:[. '’\u00a0\u202f]\d{3})+|\d*)(?:,(\d+))?(e[-+]?\d+)?$/i,
};

/** A number with thousands marks or a decimal comma, as plain text, if `interpretation` makes a number of it. */
export function plainNumber(text: string, interpretation: number): Uint8Array | undefined {
  const found = GROUPED[interpretation]?.exec(text);
  if (!found) return undefined;
  const [, sign, whole, fraction = '', power = ''] = found;
  return encoder.encode(`${sign}${whole.replace(/\D/g, '')}.${fraction}${power}`);
}
