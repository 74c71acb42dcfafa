import type { ReaderOptions } from '../reader-options.js';
import type { TimeFacts } from './time-facts.js';

/** What the user should know of the time column. */
export function timeWarnings({ withZone, withoutZone }: TimeFacts, _options: ReaderOptions): string[] {
  if (!withZone || !withoutZone) return [];
  return [
    `${withoutZone.place}: the time ${withoutZone.text} has no zone, while ${withZone.text} at ${withZone.place} has one; times without a zone are taken as UTC`,
  ];
}
