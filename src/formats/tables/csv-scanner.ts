import { textOf } from '../excerpt.js';
import { LF } from '../text/line-ends.js';
import type { Cell } from './row.js';

const [TAB, SPACE, QUOTE] = [0x09, 0x20, 0x22];
/** Fields beyond this are counted, but cannot be read. */
const MOST_FIELDS = 65_536;

/** What a scan found. Only `ROW` moves the scanner. A quote that is open at the end may yet close in later text. */
export const [ROW, END, OPEN_QUOTE, STRAY_QUOTE] = [0, 1, 2, 3];

/** For each field of the last row scanned, its start and end without padding or quotes. A quoted one has `~start`. */
const bounds = new Int32Array(2 * MOST_FIELDS);

/**
 * Splits text into rows and fields as RFC 4180 does. A quote counts only at the start of a field, and spaces around
 * a field are padding. The fields of a row can be read until any scanner scans another. It is our own because
 * csv-parse is several times slower, and the faster packages misread damaged rows in silence.
 */
export class CsvScanner {
  /** The next row's first byte and line. */
  at = 0;
  line = 1;
  fields = 0;
  readonly separator: number;
  private readonly padding: number;
  private bytes: Uint8Array = new Uint8Array(0);

  constructor(separator: string) {
    this.separator = separator.charCodeAt(0);
    this.padding = separator === ' ' ? -1 : SPACE;
  }

  /** Takes the whole lines of `text`. As they end in LF, only a quoted field needs to mind their end. */
  start(text: Buffer, line: number): void {
    this.bytes = new Uint8Array(text.buffer, text.byteOffset, text.lastIndexOf(LF) + 1);
    this.at = 0;
    this.line = line;
  }

  scan(): number {
    const { bytes, separator, padding } = this;
    if (this.at === bytes.length) return END;
    let { at } = this;
    let fields = 0;
    let lines = 1;
    for (;;) {
      let byte = bytes[at];
      while (byte === padding) byte = bytes[++at];
      const start = at;
      let fieldEnd = -1;
      if (byte === QUOTE) {
        const linesBefore = lines;
        let hasSeparator = false;
        for (;;) {
          byte = bytes[++at];
          if (byte === QUOTE) {
            byte = bytes[++at];
            if (byte !== QUOTE) break;
          } else if (byte === LF) {
            if (at + 1 === bytes.length) return OPEN_QUOTE;
            lines++;
          } else if (byte === separator) hasSeparator = true;
        }
        fieldEnd = at;
        while (byte === padding) byte = bytes[++at];
        if (byte !== separator && byte !== LF) {
          // Tab-separated files often know no quoting, so that `"Weird Al" Yankovic` is plain text.
          if (separator !== TAB || hasSeparator || lines > linesBefore) return STRAY_QUOTE;
          fieldEnd = -1;
        }
      }
      const isQuoted = fieldEnd >= 0;
      if (!isQuoted) {
        while (byte !== separator && byte !== LF) byte = bytes[++at];
        fieldEnd = at;
        while (fieldEnd > start && bytes[fieldEnd - 1] === padding) fieldEnd--;
      }
      if (fields < MOST_FIELDS) {
        bounds[2 * fields] = isQuoted ? ~(start + 1) : start;
        bounds[2 * fields + 1] = isQuoted ? fieldEnd - 1 : fieldEnd;
      }
      fields++;
      if (byte === LF) break;
      at++;
    }
    this.at = at + 1;
    this.line += lines;
    this.fields = fields;
    return ROW;
  }

  /** Moves past one line, after a fault. */
  skipLine(): void {
    this.at = this.bytes.indexOf(LF, this.at) + 1;
    this.line++;
  }

  /** Points `cell` at a field. Doubled quotes are undone in place, so the row cannot be scanned again. */
  read(field: number, cell: Cell): void {
    const { bytes } = this;
    if (bounds[2 * field] < 0) {
      const start = ~bounds[2 * field];
      const end = bounds[2 * field + 1];
      let to = start;
      for (let at = start; at < end; at += bytes[at] === QUOTE ? 2 : 1) bytes[to++] = bytes[at];
      bounds[2 * field] = start;
      bounds[2 * field + 1] = to;
    }
    cell.point(bytes, bounds[2 * field], bounds[2 * field + 1]);
  }

  /** Whether the fields from this one on are all empty. */
  isEmptyFrom(first: number): boolean {
    for (let field = first; field < Math.min(this.fields, MOST_FIELDS); field++) {
      const start = bounds[2 * field] < 0 ? ~bounds[2 * field] : bounds[2 * field];
      for (let at = start; at < bounds[2 * field + 1]; at++) if (this.bytes[at] > SPACE) return false;
    }
    return true;
  }

  texts(): string[] {
    return Array.from({ length: Math.min(this.fields, MOST_FIELDS) }, (_, field) => {
      const [start, end] = bounds.subarray(2 * field);
      return start < 0 ? textOf(this.bytes, ~start, end).replaceAll('""', '"') : textOf(this.bytes, start, end);
    });
  }
}
