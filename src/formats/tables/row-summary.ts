import type { Example, TimeSummary } from '../time/time-summary.js';
import { mergeTimeSummaries, TIME_KINDS } from '../time/time-summary.js';

/** What some rows of an event table tell of all of them. Plain data, which merges with what other rows tell. */
export interface RowSummary {
  /** One for each kind of time that they have. */
  times: TimeSummary[];
  /** Rows left out for an empty id, item or time, and the place of the first. */
  incompleteRows: number;
  firstIncomplete?: string;
  /** The first id or item that looks like a database's word for no value, if `--null` is not given. */
  nullMarker?: Example;
}

export function noRowSummary(): RowSummary {
  return { times: [], incompleteRows: 0 };
}

/** The order decides only which rows serve as examples. */
export function mergeRowSummaries(earlier: RowSummary, later: RowSummary): RowSummary {
  const all = [...earlier.times, ...later.times];
  const byKind = TIME_KINDS.map((kind) => all.filter(({ first }) => first?.kind === kind));
  return {
    times: byKind.filter(({ length }) => length > 0).map((summaries) => summaries.reduce(mergeTimeSummaries)),
    incompleteRows: earlier.incompleteRows + later.incompleteRows,
    firstIncomplete: earlier.firstIncomplete ?? later.firstIncomplete,
    nullMarker: earlier.nullMarker ?? later.nullMarker,
  };
}
