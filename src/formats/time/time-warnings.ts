import type { ReaderOptions } from '../reader-options.js';
import { MIXED_EPOCH, parseTimeFormat } from './time-format.js';
import { timeFlagOf } from './time-limits.js';
import type { TimeSummary } from './time-summary.js';

const UNIT_NAMES = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };

/** That the numbers are Unix times in two units, and the remedy, if they are. */
export function mixedEpochs({ sizes = [] }: TimeSummary): string | undefined {
  if (sizes.length < 2 || sizes.some(({ unit }) => unit === 'none')) return undefined;
  const [one, other] = sizes.map(({ unit }) => UNIT_NAMES[unit as keyof typeof UNIT_NAMES]);
  const seen = `the time ${sizes[1].text} looks like ${other}, but ${sizes[0].text} at ${sizes[0].place} like ${one}`;
  return `${sizes[1].place}: ${seen}, so rows would be out of order; give --time-format ${MIXED_EPOCH} to read each by its size`;
}

function compactWarning({ compact = [], first }: TimeSummary, options: ReaderOptions): string | undefined {
  if (!first || compact.length === 0) return undefined;
  const seen = `${first.place}: times such as ${first.text} look like`;
  if (compact.length > 1)
    return `${seen} ${compact.join(' and ')}, which as numbers are out of order; write them all to one length`;
  const { sessionGap, itemsetWindow, timeFormat } = options;
  const flag = sessionGap ? '--session-gap' : itemsetWindow ? '--itemset-window' : timeFlagOf(options);
  // Only these can be Unix times too.
  if (!flag || (compact[0] === 'YYYYMMDDHH' && parseTimeFormat(timeFormat).unit === 's')) return undefined;
  return `${seen} dates, but ${flag} takes them as plain numbers, which jump at a month's end; give --time-format ${compact[0]} and a length with a unit`;
}

/** .NET's ticks of this century, which count 100 ns from the year 1, lie among the Unix nanoseconds of 1990. */
const TICKS = [6.3e17, 6.63e17];

function ticksWarning({ range, first }: TimeSummary, options: ReaderOptions): string | undefined {
  const flag = timeFlagOf(options);
  if (!flag || !first || !range || range[0] < TICKS[0] || range[1] > TICKS[1] || options.timeFormat) return undefined;
  return `${first.place}: ${flag} may take times such as ${first.text} for nanoseconds of 1990, and .NET's ticks are 100 ns each; divide those by 10000000, or give --time-format ns if they are nanoseconds`;
}

/** The years 2000 to 2049, as spreadsheets count days. */
const SERIALS = [36_526, 54_789];

function serialWarning({ range, first, next }: TimeSummary, options: ReaderOptions): string | undefined {
  const flag = timeFlagOf(options);
  if (!flag || !first || !range || range[0] < SERIALS[0] || range[1] > SERIALS[1]) return undefined;
  const { unit } = parseTimeFormat(options.timeFormat);
  const isInexact = [first, ...next].some(({ text }) => /[.,]\d{4}/.test(text));
  if (unit && !(unit === 'd' && isInexact)) return undefined;
  const effect = unit ? 'is off by their rounding' : 'counts in days';
  return `${first.place}: times such as ${first.text} look like a spreadsheet's serial dates, so ${flag} ${effect}; give --time-format serial${unit ? '' : ', or name their unit'}`;
}

function zoneWarning({ withZone, withoutZone }: TimeSummary): string | undefined {
  if (!withZone || !withoutZone) return undefined;
  return `${withoutZone.place}: the time ${withoutZone.text} has no zone, while ${withZone.text} at ${withZone.place} has one; times without a zone are taken as UTC`;
}

/** What the user should know of the time column. */
export function timeWarnings(summary: TimeSummary, options: ReaderOptions): string[] {
  return [
    zoneWarning(summary),
    mixedEpochs(summary),
    compactWarning(summary, options),
    ticksWarning(summary, options),
    serialWarning(summary, options),
  ].filter((text) => text !== undefined);
}
