import { textOf } from '../excerpt.js';
import { LF } from '../text/line-ends.js';
import { trimmedEnd, trimmedStart } from '../text/tokens.js';
import type { Cell } from './row.js';
import type { RowSkipper } from './row-skipper.js';

const [TAB, SPACE] = [0x09, 0x20];
/** Fields beyond this are counted, but cannot be read. */
export const MOST_FIELDS = 65_536;

/** What a scan found. Only `ROW` moves the scanner. A quote that is open at the end may yet close in later text. */
export const [ROW, END, OPEN_QUOTE, STRAY_QUOTE] = [0, 1, 2, 3];

/** For each field of the last row scanned, its start and end without padding or quotes. One that may hold escapes has `~start`. */
export const bounds = new Int32Array(2 * MOST_FIELDS);

export interface Dialect {
  separator: string;
  quote: string | undefined;
  escape?: string;
}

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
  private readonly separator: number;
  protected readonly quote: number;
  protected readonly padding: number;
  protected bytes: Uint8Array = new Uint8Array(0);

  constructor({ separator, quote }: Dialect) {
    this.separator = separator.charCodeAt(0);
    this.quote = quote?.charCodeAt(0) ?? -1;
    this.padding = separator === ' ' ? -1 : SPACE;
  }

  /** Takes the whole lines of `text`. As they end in LF, only a quoted field needs to mind their end. */
  start(text: Buffer, line: number): void {
    this.bytes = new Uint8Array(text.buffer, text.byteOffset, text.lastIndexOf(LF) + 1);
    this.at = 0;
    this.line = line;
  }

  /** Readies a skipper for the text, and returns whether it can be used. `fields` are those of the id, the item and the time. */
  prepare(skipper: RowSkipper, width: number, fields: number[]): boolean {
    return skipper.open(this.bytes, this.separator, this.quote, width, fields);
  }

  /** Moves past the rows that the skipper takes. */
  skipRows(skipper: RowSkipper): void {
    this.at = skipper.skip(this.at);
    this.line += skipper.rows;
  }

  scan(): number {
    const { bytes, separator, padding, quote } = this;
    if (this.at === bytes.length) return END;
    let { at } = this;
    let fields = 0;
    let lines = 1;
    for (;;) {
      let byte = bytes[at];
      while (byte === padding) byte = bytes[++at];
      const start = at;
      let fieldEnd = -1;
      if (byte === quote) {
        const linesBefore = lines;
        let hasSeparator = false;
        for (;;) {
          byte = bytes[++at];
          if (byte === quote) {
            byte = bytes[++at];
            if (byte !== quote) break;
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

  /** Whether only empty rows follow the last that was scanned. */
  endsText(): boolean {
    const { bytes, separator } = this;
    let { at } = this;
    while (at < bytes.length && (bytes[at] <= SPACE || bytes[at] === separator)) at++;
    return at === bytes.length;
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
      bounds[2 * field] = start;
      bounds[2 * field + 1] = this.unescape(start, bounds[2 * field + 1], bytes, start);
    }
    const start = bounds[2 * field];
    const end = bounds[2 * field + 1];
    cell.point(bytes, start, end);
    // A no-break space comes unseen with text that was pasted into a spreadsheet, and is padding even inside quotes.
    if (bytes[start] >= 0xc2) cell.start = trimmedStart(bytes, start, end);
    if (end > start && bytes[end - 1] >= 0x80) cell.end = trimmedEnd(bytes, cell.start, end);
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
      if (start >= 0) return textOf(this.bytes, start, end);
      const text = new Uint8Array(end - ~start);
      return textOf(text, 0, this.unescape(~start, end, text, 0));
    });
  }

  /** Copies a field's text to `target[first]`, and returns its end there. */
  protected unescape(start: number, end: number, target: Uint8Array, first: number): number {
    const { bytes, quote } = this;
    let to = first;
    for (let at = start; at < end; at++) target[to++] = bytes[bytes[at] === quote ? ++at : at];
    return to;
  }
}
