import { textOf } from '../formats/excerpt.js';
import type { Notation } from './notation.js';

export type TextFormatName = 'ndjson' | 'csv' | 'spmf' | 'table';
export type FormatName = TextFormatName | 'parquet';

/** A pattern that is text already: in the notation of the writer that gets it, or else in `JSON_ITEMSETS`. */
export interface SpelledPattern {
  notation: Notation;
  bytes: Uint8Array;
  start: number;
  end: number;
}

export type PatternCell = string[][] | SpelledPattern;

/** A spelled pattern must be in `JSON_ITEMSETS`. */
export function itemsetsOf(cell: PatternCell): string[][] {
  return Array.isArray(cell) ? cell : JSON.parse(`[${textOf(cell.bytes, cell.start, cell.end)}]`);
}

export interface Column<Row> {
  /** `a.b` is the key `b` of the object `a` in NDJSON and for the library, and `a_b` in a flat format. */
  name: string;
  /**
   * A `pattern` is a `PatternCell`, and so is an `itemset`, as a pattern of one. An `id` is text or a number. `patterns`
   * has no value in the row: its patterns follow the row one by one, and a flat format repeats the row for each.
   */
  type: 'pattern' | 'itemset' | 'patterns' | 'count' | 'number' | 'text' | 'id';
  /** Its patterns are typed ones, spelled by `spellTyped`. They are text where others are lists. */
  isTyped?: boolean;
  /** By default, what the row has under the name. */
  value?(row: Row): unknown;
  /** Whether the value may be null, or undefined. NDJSON leaves out a key whose value is undefined. */
  isOptional?: boolean;
  /** The formats that have the column, if not all do. The library's values are those of `ndjson`. */
  only?: FormatName[];
  /** What stands before it in SPMF's format, which has only the columns that say. */
  spmf?: string;
}

/** A column of a table for a person, aligned right. Rows stream, so the width cannot follow the data. */
export interface Figure<Row> {
  heading: string;
  width: number;
  /** By default, the value of the column that has the heading as its name. */
  cell?(row: Row): string;
}

/** A table's line is the figures, and then the row's patterns and itemsets joined by arrows. */
export interface TableLayout<Row> {
  /** Lines above the headings. */
  intro?: string;
  figures: Figure<Row>[];
  /** The spaces between two figures, 1 by default. */
  gap?: number;
  /** The heading of what follows the figures, and its text if that is not the row's patterns. */
  subject: string;
  subjectText?(row: Row): string;
  /** Lines under the headings when there are no rows. */
  empty?: string;
}

/** A command's result, declared once for all formats. One with a column of `patterns` needs no `table`. */
export interface Layout<Row> {
  columns: Column<Row>[];
  table?: TableLayout<Row>;
}

export function columnsIn<Row>({ columns }: Layout<Row>, format: FormatName): Column<Row>[] {
  return columns.filter(({ only }) => only?.includes(format) ?? true);
}

export const holdsItems = ({ type }: Column<never>): boolean => ['pattern', 'itemset', 'patterns'].includes(type);

export function flatName({ name, type }: Column<never>): string {
  return type === 'patterns' ? 'pattern' : name.replaceAll('.', '_');
}

export function getterOf<Row>({ name, value }: Pick<Column<Row>, 'name' | 'value'>): (row: Row) => unknown {
  if (value) return value;
  const dot = name.lastIndexOf('.');
  const key = name.slice(dot + 1);
  if (dot < 0) return (row) => Object(row)[key];
  const outer = getterOf<Row>({ name: name.slice(0, dot) });
  return (row) => Object(outer(row))[key];
}

/** A key of a row as NDJSON has it: one column, or an object with `inner` keys, which is null if the row's own is. */
export interface Key<Row> {
  name: string;
  get(row: Row): unknown;
  column?: Column<Row>;
  inner: Key<Row>[];
}

export function keysOf<Row>(layout: Layout<Row>): Key<Row>[] {
  const outermost: Key<Row>[] = [];
  for (const column of columnsIn(layout, 'ndjson')) {
    const path = column.name.split('.');
    let keys = outermost;
    for (const [depth, name] of path.slice(0, -1).entries()) {
      if (keys.at(-1)?.name !== name)
        keys.push({ name, get: getterOf({ name: path.slice(0, depth + 1).join('.') }), inner: [] });
      keys = keys[keys.length - 1].inner;
    }
    keys.push({ name: path[path.length - 1], get: getterOf(column), column, inner: [] });
  }
  return outermost;
}
