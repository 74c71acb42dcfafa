import { textOf } from '../excerpt.js';
import { newHeader } from '../header.js';
import type { ReaderOptions } from '../reader-options.js';
import type { RowSkipper } from './row-skipper.js';

/** The roles of columns, as indexes into `Row.cells`. `WantedColumns` adds cells for other columns. */
export const [ID, ITEM, TIME, BREAK] = [0, 1, 2, 3];
/** The cells of the columns of `--attribute` start here. */
export const VALUES = 4;

/** The slice of a job's options that event tables need. */
export type TableOptions = Omit<ReaderOptions, 'columns' | 'translate'>;

/** Whether a row holds a list of events and a list of their times, which are then read as an event table's rows. */
export function listsEvents({ field, item, time }: TableOptions): boolean {
  return field !== undefined && item === undefined && time !== undefined;
}

/** Whether the options make the inputs an event table, whose rows are sorted into sequences. */
export function isEventTable(options: TableOptions): boolean {
  return options.item !== undefined || listsEvents(options);
}

/** Whether inputs that are read as tables are Parquet with a row a sequence. If not, their rows are events. */
export function hasSequenceRows(options: TableOptions): boolean {
  return !isEventTable(options) && (options.id === undefined || options.field !== undefined);
}

const NOTHING = new Uint8Array(0);
const encoder = new TextEncoder();

/** UTF-8 text, `bytes[start..end)`. A missing value is an empty one. */
export class Cell {
  bytes: Uint8Array = NOTHING;
  start = 0;
  end = 0;
  /** The input holds a list here, not a string, and the text is that list as JSON. */
  isList = false;
  private own = NOTHING;

  get isEmpty(): boolean {
    return this.start === this.end;
  }

  point(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.isList = false;
  }

  clear(): void {
    this.point(NOTHING, 0, 0);
  }

  /** At least this many bytes of the cell's own, for a value that is not in the input as it is needed. */
  room(bytes: number): Uint8Array {
    if (this.own.length < bytes) this.own = new Uint8Array(2 * bytes);
    return this.own;
  }

  setText(text: string): void {
    const room = this.room(Buffer.byteLength(text));
    this.point(room, 0, encoder.encodeInto(text, room).written);
  }

  equals(text: Uint8Array): boolean {
    const { bytes, start } = this;
    if (this.end - start !== text.length) return false;
    for (let at = 0; at < text.length; at++) if (bytes[start + at] !== text[at]) return false;
    return true;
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
  /** What it says of its sequence. */
  readonly header = newHeader();
  /** Its number among the input's rows, in a format where several may share a line. Else 0. */
  record = 0;

  constructor(
    readonly file: string,
    /** The file's index among the inputs. */
    readonly input: number,
    /** For an iterable: what its rows are called. */
    readonly noun?: string,
  ) {}

  get place(): string {
    const { file, line, record, noun } = this;
    if (line === 0) return file;
    return noun ? `${noun} ${line} of ${file}` : `${file}:${line}${record > line ? `: record ${record}` : ''}`;
  }
}

/** A table in text, once its header has been read. */
export interface TextTable {
  format: string;
  /** Reads the whole rows at the start of `text`, which starts with this line, and returns their length. */
  readRows(text: Buffer, line: number, isEnd: boolean): number;
  /** Checks what only all its rows can tell. */
  finish?(): void;
  /** The length of some whole rows at the start of `text` that any thread can read, given `layout`. It may be 0. */
  cutApart?(text: Buffer): number;
  /** What the format's `resume` takes, as plain data. A table whose layout changes replaces the object. */
  readonly layout?: object;
}

/** Where a reader sends what it finds. */
export interface RowSink {
  /** `fault` is what makes the row a bad record if it meets `--where`. Only the steps up to that one take it. */
  add(row: Row, fault?: string): void;
  /** Takes `file:line: cause` for a bad record. Throws once there are too many. */
  skip(fault: string): void;
  /** Hands on any rows that were held back. A reader calls it after each chunk, or once the sink `isFull`. */
  settle?(): Promise<void>;
  readonly isFull?: boolean;
  /** Set if most rows are of no use. */
  readonly skipper?: RowSkipper;
}
