import type { Limits } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';
import { formatSize } from '../runtime/sizes.js';

const CAUSES: Record<keyof Limits, (limit: number) => string> = {
  recordBytes: (limit) =>
    `a record is longer than ${formatSize(limit)}, the most that this budget allows; check --format and the line ends, or raise --memory`,
  sequenceEvents: (limit) =>
    `a sequence has more than ${limit} events, the most that this budget allows; raise --memory or split the sequence`,
  itemBytes: (limit) => `an item is longer than ${formatSize(limit)}, the limit; check --format, or shorten the item`,
  jsonDepth: (limit) => `JSON is nested more than ${limit} deep, the limit; flatten the record`,
};

/** The refusal of something at `place` that is past one of the limits. It is never skipped as a bad record. */
export function pastLimit(place: string, limit: keyof Limits, limits: Limits): SeqmineError {
  return new SeqmineError('limit', `${place}: ${CAUSES[limit](limits[limit])}`);
}
