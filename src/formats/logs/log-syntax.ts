import type { Cell } from '../tables/row.js';
import { BACKSLASHES, unescaper } from './escapes.js';
import { toMethod, toPath, toProtocol, toQuery, toTarget } from './request.js';

/** Points a cell at one column of the entry that was last scanned. */
export type Column = (cell: Cell) => void;

/** One kind of access log, in one file. */
export interface LogSyntax {
  readonly format: string;
  /** By name. A log whose columns change replaces the object. */
  readonly columns: ReadonlyMap<string, Column>;
  /** Splits the line that starts at `first`, and tells whether it is an entry, or why it is a bad record. */
  scan(first: number): boolean | string;
  /** For a log whose lines depend on earlier ones: what those said, as plain data, if that is enough to go on with. */
  readonly layout?: object;
  resume?(layout: object): void;
  changesLayout?(text: Buffer): boolean;
}

export const OPEN_QUOTE = 'a quote is not closed where its field ends';
export const TWO_ENTRIES = 'the line holds more than one entry';

/** A column that is another, changed by each step in turn. */
export function derived(column: Column, ...steps: Column[]): Column {
  return steps.reduce(
    (before, step) => (cell) => {
      before(cell);
      step(cell);
    },
    column,
  );
}

export function unescaped(column: Column): Column {
  return derived(column, unescaper(BACKSLASHES));
}

/** The columns of a request line, such as `GET /a?b HTTP/1.1`. */
export function requestColumns(request: Column): Record<string, Column> {
  return {
    method: derived(request, toMethod),
    path: unescaped(derived(request, toTarget, toPath)),
    query: unescaped(derived(request, toTarget, toQuery)),
    url: unescaped(derived(request, toTarget)),
    protocol: derived(request, toProtocol),
    request: unescaped(request),
  };
}
