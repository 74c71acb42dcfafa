import type { Workspace } from '../../memory/workspace.js';
import { textOf } from '../excerpt.js';
import type { ReaderOptions } from '../reader-options.js';
import type { Cut } from '../text/text-window.js';

/** The columns that a job reads, as indexes into `Row.cells`. */
export const [ID, ITEM, TIME, BREAK] = [0, 1, 2, 3];

/** The slice of a job's options that event tables need. */
export type TableOptions = Omit<ReaderOptions, 'columns' | 'translate' | 'maxBadRecords'>;

/** The user's name for the column of each role, in the order of `Row.cells`. */
export function wantedColumns({ id, item, time, itemsetBreak }: TableOptions): (string | undefined)[] {
  return [id, item, time, itemsetBreak];
}

/** UTF-8 text, `bytes[start..end)`. A missing value is an empty one. */
export class Cell {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;

  get isEmpty(): boolean {
    return this.start === this.end;
  }

  point(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
  }

  toString(): string {
    return textOf(this.bytes, this.start, this.end);
  }
}

/**
 * What a file itself says of its times. `text` may be anything; so may `european`, the text of a file in which 1.234
 * may well be over a thousand. A `number` has a decimal point. The others are Parquet's counts since 1970.
 */
export type TimeType = 'text' | 'european' | 'number' | 'days' | 'ms' | 'us' | 'ns';

/** One event as read. A reader fills in the same `Row` again and again. */
export class Row {
  readonly cells = [new Cell(), new Cell(), new Cell(), new Cell()];
  timeType: TimeType = 'text';
  /** Counted from 1: a line, or in Parquet a row. */
  line = 0;

  constructor(
    readonly file: string,
    /** The file's index among the inputs. */
    readonly input: number,
  ) {}

  get place(): string {
    return `${this.file}:${this.line}`;
  }
}

/** One table, as a format's reader sees it. The reader fills in `row` for each event and hands it to `sink`. */
export interface TableInput {
  options: TableOptions;
  row: Row;
  sink: RowSink;
  workspace: Workspace;
}

/** A table in text: its format's name, and what reads the whole rows of the text that a window offers. */
export interface TextTable {
  format: string;
  readRows: Cut;
  /** Checks what only the whole file can tell. */
  finish?(): void;
}

/** Where a reader sends what it finds. */
export interface RowSink {
  add(row: Row): void;
  /** Takes `file:line: cause` for a bad record. Throws once there are too many. */
  skip(fault: string): void;
}
