import type { Cell } from '../tables/row.js';
import type { EpochUnit } from './time-summary.js';
import { EPOCH_UNITS } from './time-summary.js';

/** The starts of 1990 and 2100, in seconds since 1970. Numbers that lie between in one unit are far outside in the others. */
export const EARLIEST_EPOCH = 631_152_000;
const LATEST_EPOCH = 4_102_444_800;

/** The unit in which a number is a Unix time between 1990 and 2100. */
export function epochUnitOf(value: number): EpochUnit | undefined {
  for (let unit = 0, perSecond = 1; unit < EPOCH_UNITS.length; unit++, perSecond *= 1000) {
    if (value < LATEST_EPOCH * perSecond) return value >= EARLIEST_EPOCH * perSecond ? EPOCH_UNITS[unit] : undefined;
  }
  return undefined;
}

const COMPACT = 'YYYYMMDDHHmmssSSS';
const COMPACT_SPELLINGS = new Map([8, 10, 12, 14, 17].map((digits) => [digits, COMPACT.slice(0, digits)]));
/** For each pair of digits of a compact date, from the century to the second. */
const LEAST = [19, 0, 1, 1, 0, 0, 0];
const MOST = [20, 99, 12, 31, 23, 59, 59];

/** The pattern, such as `YYYYMMDD`, under which a number is a date of the years 1900 to 2099. */
export function compactSpelling({ bytes, start, end }: Cell): string | undefined {
  // Data frames write 20240131.0 in a column with gaps.
  const digits = end - start - (bytes[end - 2] === 0x2e && bytes[end - 1] === 0x30 ? 2 : 0);
  for (let at = start; at < start + digits; at++) if (bytes[at] < 0x30 || bytes[at] > 0x39) return undefined;
  for (let pair = 0; pair < LEAST.length && 2 * pair + 1 < digits; pair++) {
    const value = (bytes[start + 2 * pair] - 0x30) * 10 + bytes[start + 2 * pair + 1] - 0x30;
    if (value < LEAST[pair] || value > MOST[pair]) return undefined;
  }
  return COMPACT_SPELLINGS.get(digits);
}

/** 1970 began so many days after the day from which spreadsheets count. */
const SERIAL_1970 = 25_569;
const DAY_SECONDS = 86_400;

/**
 * A spreadsheet's serial date as seconds since 1970. A fraction of a day seldom holds a time exactly, so it is the whole
 * minute or second that its digits allow, or else the nearest millisecond.
 */
export function serialSeconds(text: string): number | undefined {
  const [, days, decimals = ''] = /^(\d{1,6})(?:[.,](\d+))?$/.exec(text) ?? [];
  if (days === undefined) return undefined;
  const seconds = DAY_SECONDS * Number(`0.${decimals}`);
  // Fewer decimals are exact, as in 0.25.
  const error = decimals.length < 4 ? 0 : DAY_SECONDS / 2 / 10 ** decimals.length;
  const step = [60, 1].find((one) => Math.abs(seconds - one * Math.round(seconds / one)) <= error);
  const milliseconds = step ? 1000 * step * Math.round(seconds / step) : Math.round(1000 * seconds);
  return (1000 * DAY_SECONDS * (Number(days) - SERIAL_1970) + milliseconds) / 1000;
}
