import { type Duration, parseDuration } from '../../runtime/duration.js';
import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import { approximate, EXACT_SCALE, exact, isSmallInteger } from './decimal.js';
import { epochUnitOf } from './numbers.js';
import { NANOSECONDS, parseTimeFormat, type TimeUnit, unitNamed } from './time-format.js';
import type { TimeSummary } from './time-summary.js';
import { mixedEpochs } from './time-warnings.js';

export function parseSpan(flag: string, text: string): Duration {
  const span = parseDuration(text, (name) => NANOSECONDS[unitNamed(name) as TimeUnit]);
  if (span) return span;
  const message = `${flag} ${excerpt(text)} is not a length of time; write 90s, 30m, 1h or 2d, or a bare number in the time column's own unit`;
  throw new SeqmineError('usage', message);
}

/** An option such as `--session-gap`, as an exact fraction of the unit that the keys count. */
export class TimeSpan {
  readonly numerator: bigint;
  readonly denominator: bigint;
  private readonly value: number;
  private readonly isWhole: boolean;

  constructor(flag: string, text: string, summary: TimeSummary, timeFormat: string | undefined) {
    let { numerator, denominator, hasUnit } = parseSpan(flag, text);
    const { first, units } = summary;
    const refuse = (cause: string): SeqmineError =>
      new SeqmineError('usage', `${first?.place}: ${flag} ${text} ${cause}`);
    if (first && numerator > 0n && first.kind !== 'number') {
      if (!hasUnit) {
        if (units.length !== 1 || units[0] === 'text') {
          throw refuse(`needs a unit, as the times are not numbers; write ${text}s, ${text}m, ${text}h or ${text}d`);
        }
        numerator *= NANOSECONDS[units[0]];
      }
      denominator *= NANOSECONDS.s;
    } else if (first && numerator > 0n && hasUnit) {
      const unit = parseTimeFormat(timeFormat).unit ?? epochUnit(summary);
      if (!unit) {
        const mixed = mixedEpochs(summary);
        if (mixed) throw new SeqmineError('usage', mixed);
        const [compact] = summary.compact ?? [];
        if (compact) {
          const other = compact === 'YYYYMMDDHH' ? ', or s if they are Unix times' : '';
          throw refuse(
            `has a unit, but times such as ${first.text} are read as numbers; give --time-format ${compact} if they are dates${other}`,
          );
        }
        throw refuse(
          `has a unit, but times such as ${first.text} have none; give a bare number, or name their unit with --time-format s, ms, us, ns or days`,
        );
      }
      denominator *= NANOSECONDS[unit];
    }
    this.numerator = numerator;
    this.denominator = denominator;
    this.value = Number(numerator) / Number(denominator);
    this.isWhole = numerator % denominator === 0n;
    if (this.isWhole) this.value = Number(numerator / denominator);
  }

  /** Whether the time `key[start..end)` is more than this span after the time `earlier[0..earlierEnd)`. */
  isExceeded(earlier: Uint8Array, earlierEnd: number, key: Uint8Array, start: number, end: number): boolean {
    const from = approximate(earlier, 0, earlierEnd);
    const to = approximate(key, start, end);
    const over = to - from - this.value;
    if (Math.abs(over) > (Math.abs(from) + Math.abs(to) + this.value) * 1e-13) return over > 0;
    if (this.isWhole && isSmallInteger(earlier, 0, earlierEnd) && isSmallInteger(key, start, end)) return over > 0;
    return (exact(key, start, end) - exact(earlier, 0, earlierEnd)) * this.denominator > this.numerator * EXACT_SCALE;
  }
}

/** The unit in which every number of the column is a Unix time between 1990 and 2100, unless all look like 2024011510. */
export function epochUnit({ range, compact }: TimeSummary): TimeUnit | undefined {
  const [least, greatest] = (range ?? []).map(epochUnitOf);
  return least === greatest && !compact?.length ? least : undefined;
}
