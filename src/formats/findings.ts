import type { PackedError } from '../runtime/errors.js';
import { packError } from '../runtime/errors.js';
import { type ChoiceSummary, mergeChoiceSummaries } from './choosing/unseen-items.js';
import type { ColumnSummary } from './tables/column-summary.js';
import { mergeColumnSummary } from './tables/column-summary.js';
import type { RowSummary } from './tables/row-summary.js';
import { mergeRowSummaries } from './tables/row-summary.js';

/** Of a job's bad records, so many keep their messages. */
export const KEPT_FAULTS = 1001;
/** How far back a merge looks for a warning with the same topic. It only keeps lists short: the job looks at all. */
const RECENT_NOTES = 16;

/**
 * A bad record as `file:line: cause`, or a warning. A job gives one that is `unlessRewritten` only without `--rewrite`,
 * and of those with one topic only the first.
 */
export type Note = [kind: 'fault' | 'warning' | 'unlessRewritten', message: string, topic?: string];

/**
 * What reading some input found, beside its sequences. A chunk, a split, an entry of the cache and a cluster's task all
 * give one, as plain data, and they merge in the order of the input. So it does not matter who has read what.
 */
export interface Findings {
  notes?: Note[];
  /** The number of bad records. Only the first `KEPT_FAULTS` are among the notes. */
  faults?: number;
  formats?: string[];
  columns?: ColumnSummary;
  rows?: RowSummary;
  choices?: ChoiceSummary;
  /** The lines of a part of a text file. */
  lines?: number;
  /** It reaches to the end of the job's inputs. */
  isComplete?: boolean;
  /** What ended the reading. */
  error?: PackedError;
}

/** Takes findings in the order of the input. It may throw, once they are sure to fail the job. */
export type OnFindings = (findings: Findings) => void;

export const faultFound = (fault: string): Findings => ({ notes: [['fault', fault]], faults: 1 });

export const warningFound = (message: string, topic?: string): Findings => ({
  notes: [topic === undefined ? ['warning', message] : ['warning', message, topic]],
});

export const errorFound = (error: unknown): Findings => ({ error: packError(error) });

export const faultsIn = (findings: Findings | undefined): number => findings?.faults ?? 0;

/** Whether a job that allows so many bad records is sure to fail. */
export function isFatal(findings: Findings | undefined, maxBadRecords = 0): boolean {
  return findings?.error !== undefined || faultsIn(findings) > maxBadRecords;
}

function addNotes(earlier: Findings, notes: Note[]): void {
  let faults = faultsIn(earlier);
  earlier.notes ??= [];
  for (const note of notes) {
    const [kind, , topic] = note;
    const isRepeat = topic !== undefined && earlier.notes.slice(-RECENT_NOTES).some((other) => other[2] === topic);
    if (kind === 'fault' ? faults++ < KEPT_FAULTS : !isRepeat) earlier.notes.push(note);
  }
}

/** Adds `later` to `earlier`, and returns that. Nothing after an error counts. */
export function mergeFindings(earlier: Findings = {}, later: Findings = {}): Findings {
  if (earlier.error) return earlier;
  const { notes, faults, formats, columns, rows, choices, lines, isComplete, error } = later;
  if (notes) addNotes(earlier, notes);
  if (faults) earlier.faults = faultsIn(earlier) + faults;
  if (formats) earlier.formats = [...new Set([...(earlier.formats ?? []), ...formats])];
  if (columns) earlier.columns = mergeColumnSummary(earlier.columns, columns);
  if (rows) earlier.rows = earlier.rows ? mergeRowSummaries(earlier.rows, rows) : rows;
  if (choices) earlier.choices = mergeChoiceSummaries(earlier.choices, choices);
  if (lines) earlier.lines = (earlier.lines ?? 0) + lines;
  if (isComplete) earlier.isComplete = true;
  if (error) earlier.error = error;
  return earlier;
}
