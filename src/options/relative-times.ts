import { NANOSECONDS, unitNamed } from '../formats/time/time-format.js';
import { parseDuration } from '../runtime/duration.js';
import { SeqmineError } from '../runtime/errors.js';

const DAY = 86_400_000;
const RELATIVE = /^\s*(today|now)\s*(?:([+-])(.*))?$/is;
/** A condition whose first operator orders, and its value. */
const ORDERING = /^(\s*(?:"[^"]+"|[^\s"=~<>][^=~<>]*?)\s*[<>]=?)([^=~<>].*)$/s;

const nanosecondsIn = (name: string): bigint | undefined => {
  const unit = unitNamed(name);
  return unit && NANOSECONDS[unit];
};

/** The moment that `--as-of` names, in milliseconds; NaN if it is no date or time in ISO 8601. Without a zone it is in UTC. */
export function momentOf(text: string): number {
  const [, date, clock = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const isDay = !Number.isNaN(Date.parse(date)) && new Date(date).toISOString().startsWith(date);
  return isDay ? Date.parse(`${date}T${clock}${zone}`) : Number.NaN;
}

/** `today-30d` or `now-6h` as a date or a time in UTC. Any other text stays as it is. */
export function resolveTime(text: string, now: number, flag: string): string {
  const [, word, sign, length] = RELATIVE.exec(text) ?? [];
  if (!word) return text;
  const duration = sign ? parseDuration(length, nanosecondsIn) : undefined;
  const start = word.toLowerCase() === 'now' ? now : Math.floor(now / DAY) * DAY;
  const shift = duration?.hasUnit ? Number(duration.numerator / duration.denominator) / 1e6 : sign ? Number.NaN : 0;
  const moment = new Date(sign === '-' ? start - shift : start + shift);
  if (!(moment.getUTCFullYear() >= 1000 && moment.getUTCFullYear() <= 9999)) {
    const remedy = 'write it like today-30d or now-6h, in s, m, h, d or w';
    throw new SeqmineError('usage', `${flag} has ${JSON.stringify(text.trim())}, which is no time; ${remedy}`);
  }
  return moment
    .toISOString()
    .replace(/T00:00:00\.000Z$/, '')
    .replace('.000Z', 'Z');
}

/** The same in the value of `<`, `<=`, `>` or `>=`. With any other operator, these words are text. */
export function resolveCondition(text: string, now: number, flag: string): string {
  const [, start, value] = ORDERING.exec(text) ?? [];
  return start === undefined ? text : start + resolveTime(value, now, flag);
}
