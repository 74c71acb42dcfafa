import { type Column, getterOf, type Layout } from '../layout.js';
import type { Notation } from '../notation.js';

/**
 * A part of a line: fixed text, text made from the row, or a column that is written without making a string. That is a
 * pattern, or a count, padded on the left to the width.
 */
export type Field<Row> = string | ((row: Row) => string) | { column: Column<Row>; width?: number };

/** The text around the patterns that follow a row. */
export interface ListFrame {
  open: string;
  between: string;
  close: string;
  /** In place of all that, if none follow. */
  none: string;
}

export interface TextFormat {
  notation: Notation;
  header<Row>(layout: Layout<Row>): string;
  line<Row>(layout: Layout<Row>): Field<Row>[];
  /** For a layout with a column of `patterns`, if the format has a form for that. */
  list?<Row>(layout: Layout<Row>): (row: Row) => ListFrame;
  /** What follows the header if there are no rows. */
  empty?<Row>(layout: Layout<Row>): string | undefined;
}

/** The line with neighbouring fixed texts joined. */
export function joined<Row>(line: Field<Row>[]): Field<Row>[] {
  const fields: Field<Row>[] = [];
  for (const field of line) {
    if (typeof field === 'string' && typeof fields.at(-1) === 'string') fields.push(fields.pop() + field);
    else if (field !== '') fields.push(field);
  }
  return fields;
}

/** The text of a line before its column of `patterns`, and after it. It has no other pattern. */
export function aroundList<Row>(line: Field<Row>[]): (row: Row) => [before: string, after: string] {
  const place = line.findIndex((field) => typeof field === 'object' && field.column.type === 'patterns');
  const parts = line.map((field) => (typeof field === 'object' ? getterOf(field.column) : field));
  const textOf = (row: Row, from: number, to: number): string => {
    let text = '';
    for (let at = from; at < to; at++) {
      const part = parts[at];
      text += typeof part === 'string' ? part : part(row);
    }
    return text;
  };
  return (row) => [textOf(row, 0, place), textOf(row, place + 1, parts.length)];
}
