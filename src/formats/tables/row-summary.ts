import type { Example, TimeSummary } from '../time/time-summary.js';
import { mergeTimeSummaries, TIME_KINDS } from '../time/time-summary.js';

/** Kinds of value that may be misread, or that show how to read the others in their column. */
export type Oddity =
  // Words for no value. `NA` is an ordinary id beside others of two capitals.
  | 'null'
  | 'nullId'
  | 'naId'
  | 'capitalsId'
  // What a spreadsheet makes of a long number, and what it would not leave.
  | 'rounded'
  | 'zeroedId'
  | 'longId'
  | 'roundedTime'
  | 'preciseTime'
  // Text under --item: `['a']`, `[0,10]`, `(10,20]`, `{a,b}`, and any other but a number.
  | 'list'
  | 'closedRange'
  | 'openRange'
  | 'bareList'
  | 'word'
  | 'listId'
  // Times by a pattern.
  | 'shortFraction'
  | 'yearlessJanuary'
  | 'yearlessDecember';

/** The first value of each kind that some rows have. */
export type OddExamples = Partial<Record<Oddity, Example>>;

/** What some rows of an event table tell of all of them. Plain data, which merges with what other rows tell. */
export interface RowSummary {
  /** One for each kind of time that they have. */
  times: TimeSummary[];
  /** Rows left out for an empty id, item or time, and the place of the first. */
  incompleteRows: number;
  firstIncomplete?: string;
  examples: OddExamples;
}

/** What all the rows have decided: the summary of the times that count, and how cells such as `[0,10]` are read. */
export interface Settlement extends TimeSummary {
  ranges?: 'items' | 'lists';
}

export function noRowSummary(): RowSummary {
  return { times: [], incompleteRows: 0, examples: {} };
}

/** The order decides only which rows serve as examples. */
export function mergeRowSummaries(earlier: RowSummary, later: RowSummary): RowSummary {
  const all = [...earlier.times, ...later.times];
  const byKind = TIME_KINDS.map((kind) => all.filter(({ first }) => first?.kind === kind));
  return {
    times: byKind.filter(({ length }) => length > 0).map((summaries) => summaries.reduce(mergeTimeSummaries)),
    incompleteRows: earlier.incompleteRows + later.incompleteRows,
    firstIncomplete: earlier.firstIncomplete ?? later.firstIncomplete,
    examples: { ...later.examples, ...earlier.examples },
  };
}
