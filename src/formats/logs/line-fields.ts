import type { Cell } from '../tables/row.js';
import { LF } from '../text/line-ends.js';

export const [TAB, SPACE, QUOTE, DASH, BACKSLASH] = [0x09, 0x20, 0x22, 0x2d, 0x5c];
/** Fields beyond this are counted, but cannot be read. */
export const MOST_FIELDS = 1024;

/** How a quote is written inside a quoted field: `\"` or `""`. With `NO_QUOTING` a quote is a byte like any other. */
export const [BACKSLASHED, DOUBLED, NO_QUOTING] = [0, 1, 2];

/** Whether one of a word's four bytes equals the byte that `pattern` repeats. */
function hasByte(word: number, pattern: number): number {
  const differences = word ^ pattern;
  return (differences - 0x01010101) & ~differences & 0x80808080;
}

/** Whether a word may have a backslash, a quote or a line end. The last two differ in only two bits, so one test finds both. */
function mayStop(word: number): boolean {
  return (hasByte(word & 0xd7d7d7d7, 0x02020202) | hasByte(word, 0x5c5c5c5c)) !== 0;
}

/**
 * The fields of one line of a log. Unlike a CSV row, an entry never goes on past its line, so a quote that a visitor
 * sent cannot swallow the next entry.
 */
export class LineFields {
  bytes: Uint8Array = new Uint8Array(0);
  count = 0;
  /** Each field without its quotes. */
  readonly start = new Int32Array(MOST_FIELDS);
  readonly end = new Int32Array(MOST_FIELDS);
  /** Where the line that was last split starts, and the one after it. */
  first = 0;
  next = 0;
  private words: DataView = new DataView(new ArrayBuffer(0));

  /** Takes the whole lines of a window's text. A word can be read at any of their bytes, for padding follows them. */
  open(text: Buffer): void {
    this.bytes = new Uint8Array(text.buffer, text.byteOffset, text.lastIndexOf(LF) + 1);
    this.words = new DataView(text.buffer, text.byteOffset);
    this.next = 0;
  }

  /** Splits the line at `first`. A run of spaces parts two fields as one does. False if a quoted field does not end. */
  split(first: number, separator: number, quoting: number): boolean {
    const { bytes, words, start, end } = this;
    let at = first;
    let count = 0;
    this.first = first;
    for (;;) {
      let byte = bytes[at];
      if (separator === SPACE) {
        while (byte === SPACE) byte = bytes[++at];
        if (byte === LF) break;
      }
      let from = at;
      let to: number;
      if (byte === QUOTE && quoting !== NO_QUOTING) {
        to = this.closingQuote(++from, quoting);
        at = to + 1;
        if (bytes[to] === LF || (bytes[at] !== separator && bytes[at] !== LF)) {
          this.skipLine(to);
          return false;
        }
        byte = bytes[at];
      } else {
        // Separators and line ends are below 0x21, so a word with no such byte is inside the field.
        for (let word = words.getInt32(at, true); ((word - 0x21212121) & ~word & 0x80808080) === 0; ) {
          at += 4;
          word = words.getInt32(at, true);
        }
        byte = bytes[at];
        while (byte !== separator && byte !== LF) byte = bytes[++at];
        to = at;
      }
      if (count < MOST_FIELDS) {
        start[count] = from;
        end[count] = to;
      }
      count++;
      if (byte === LF) break;
      at++;
    }
    this.count = count;
    this.next = at + 1;
    return true;
  }

  /** Moves past the line that `at` is in. */
  skipLine(at: number): void {
    this.count = 0;
    this.next = this.bytes.indexOf(LF, at) + 1;
  }

  isQuoted(field: number): boolean {
    return this.bytes[this.end[field]] === QUOTE;
  }

  /** Whether a field is a whole number or a dash. */
  isNumeric(field: number): boolean {
    const { bytes } = this;
    const start = this.start[field];
    const end = this.end[field];
    let at = start;
    while (bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
    return at === start ? end === start + 1 && bytes[start] === DASH : at === end;
  }

  /** Points `cell` at a field. One that the line lacks is empty. */
  read(field: number, cell: Cell): void {
    if (field < 0 || field >= this.count || field >= MOST_FIELDS) cell.point(this.bytes, 0, 0);
    else pointUnlessDash(cell, this.bytes, this.start[field], this.end[field]);
  }

  /** The quote that ends the field whose text starts at `at`, or else the line's end. */
  private closingQuote(at: number, quoting: number): number {
    const { bytes, words } = this;
    for (;;) {
      while (!mayStop(words.getInt32(at, true))) at += 4;
      let byte = bytes[at];
      while (byte !== QUOTE && byte !== BACKSLASH && byte !== LF) byte = bytes[++at];
      if (byte === LF) return at;
      if (byte === BACKSLASH) at += quoting === BACKSLASHED && bytes[at + 1] !== LF ? 2 : 1;
      else if (quoting === DOUBLED && bytes[at + 1] === QUOTE) at += 2;
      else return at;
    }
  }
}

/** Every log writes a dash for a value that it does not have. */
export function pointUnlessDash(cell: Cell, bytes: Uint8Array, start: number, end: number): void {
  cell.point(bytes, start, end === start + 1 && bytes[start] === DASH ? start : end);
}

/** The first `byte` in `bytes[start..end)`, or `end`. */
export function find(bytes: Uint8Array, byte: number, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

/** The last `byte` in `bytes[start..end)`, or `start - 1`. */
export function findLast(bytes: Uint8Array, byte: number, start: number, end: number): number {
  let at = end - 1;
  while (at >= start && bytes[at] !== byte) at--;
  return at;
}
