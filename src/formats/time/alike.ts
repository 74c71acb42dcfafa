import type { Cell } from '../tables/row.js';
import { Moment } from './moment.js';
import { epochUnitOf } from './numbers.js';
import type { TimeFormat } from './time-format.js';
import type { TimeSummary } from './time-summary.js';

const [DIGIT_0, DIGIT_9] = Buffer.from('09');
/** Where the digits of an ISO 8601 time of day are, and the most that each may be. The first two are those of the hour. */
const CLOCK = [11, 12, 14, 15, 17, 18].map((at, index) => [at, '195959'.charCodeAt(index)]);
/** A Unix time keeps so many digits. */
const KEPT_DIGITS = 2;

const moment = new Moment();

/**
 * Bounds each byte of the times that are as valid as one that was just read, and would add nothing to its summary: ISO 8601
 * of the same day and zone, or a Unix time of the same years. Returns their length, or 0 if it knows of none.
 */
export function boundAlike(
  { bytes, start, end }: Cell,
  format: TimeFormat,
  summary: TimeSummary,
  { least, most }: Record<'least' | 'most', Uint8Array>,
): number {
  const length = end - start;
  if (format.pattern || format.isMixedEpoch || format.isSerial || length > least.length) return 0;
  for (let at = 0; at < length; at++) least[at] = most[at] = bytes[start + at];
  if (summary.first?.kind === 'number') {
    for (let at = start; at < end; at++) if (bytes[at] < DIGIT_0 || bytes[at] > DIGIT_9) return 0;
    const scale = 10 ** (length - KEPT_DIGITS);
    const lowest = (10 * (bytes[start] - DIGIT_0) + bytes[start + 1] - DIGIT_0) * scale;
    const unit = epochUnitOf(lowest);
    if (!unit || unit !== epochUnitOf(lowest + scale) || summary.compact?.length !== 0) return 0;
    least.fill(DIGIT_0, KEPT_DIGITS, length);
    most.fill(DIGIT_9, KEPT_DIGITS, length);
    return length;
  }
  if (!moment.readIso(bytes, start, end) || moment.hour > 23) return 0;
  for (let digit = moment.hour < 20 ? 0 : 2; digit < CLOCK.length && CLOCK[digit][0] < length; digit++) {
    least[CLOCK[digit][0]] = DIGIT_0;
    most[CLOCK[digit][0]] = CLOCK[digit][1];
  }
  for (let at = moment.fractionStart; at < moment.fractionEnd; at++) {
    least[at - start] = DIGIT_0;
    most[at - start] = DIGIT_9;
  }
  return length;
}
