import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import type { Row } from './row.js';

const MOST_NAMES_SHOWN = 30;

/** What is left of a name without its letter case and its inner spaces, `_` and `-`. `_id` is not `id`. */
function folded(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .trim()
    .replace(/(?<=[^\s_-])[\s_-]+/g, '');
}

/** The indexes of the columns called `wanted`: exactly so if there are any, else loosely. */
export function columnsNamed(names: string[], wanted: string): number[] {
  for (const form of [(name: string) => name, (name: string) => name.trim().toLowerCase(), folded]) {
    const sought = form(wanted);
    const found = names.flatMap((name, index) => (form(name) === sought ? [index] : []));
    if (found.length > 0) return found;
  }
  return [];
}

/** A column that holds JSON as text, and the path into it. */
interface InnerPath {
  column: string;
  path: string;
}

/** How `properties.page` splits, if there is no such column but there is `properties`. The longest such name counts. */
export function innerPathOf(names: string[], wanted: string): InnerPath | undefined {
  if (wanted.includes(',') || columnsNamed(names, wanted).length > 0) return undefined;
  for (let dot = wanted.lastIndexOf('.'); dot > 0; dot = wanted.lastIndexOf('.', dot - 1)) {
    const column = wanted.slice(0, dot);
    if (columnsNamed(names, column).length > 0) return { column, path: wanted.slice(dot + 1) };
  }
  return undefined;
}

export function hasColumn(names: string[], wanted: string): boolean {
  return columnsNamed(names, wanted).length > 0 || innerPathOf(names, wanted) !== undefined;
}

/** Columns are numbered from 1. */
export function isColumnNumber(wanted: string): boolean {
  return /^\d+$/.test(wanted);
}

export function listColumns(names: string[]): string {
  const shown = names
    .slice(0, MOST_NAMES_SHOWN)
    .map((name) => (/^[\w.][\w. :-]{0,59}$/.test(name) ? name : excerpt(name)));
  return shown.join(', ') + (names.length > shown.length ? ` and ${names.length - shown.length} more` : '');
}

/** If the first input lacks a column, the flag is likely wrong. If a later one does, that input is. */
export function columnError(row: Row, message: string): SeqmineError {
  return new SeqmineError(row.input === 0 ? 'usage' : 'input', `${row.place}: ${message}`);
}

/** A header lacks a column. Only the other inputs can tell whether the flag is wrong, or this one. */
export class MissingColumn extends SeqmineError {
  constructor(
    readonly column: string,
    row: Row,
    names: string[],
  ) {
    const hint = isColumnNumber(column) ? ', numbered from 1' : '';
    const { kind, message } = columnError(
      row,
      `no column ${excerpt(column)}; the columns are ${listColumns(names)}${hint}`,
    );
    super(kind, message);
  }
}

/** The index of the one column that has this name, or else this number. `row` stands at the header. */
export function findColumn(names: string[], wanted: string, row: Row): number {
  const found = columnsNamed(names, wanted);
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const numbers = found.map((index) => index + 1).join(' and ');
    throw columnError(
      row,
      `columns ${numbers} are each called ${excerpt(wanted)}; give the number of the one you mean`,
    );
  }
  if (isColumnNumber(wanted) && Number(wanted) >= 1 && Number(wanted) <= names.length) return Number(wanted) - 1;
  throw new MissingColumn(wanted, row, names);
}
