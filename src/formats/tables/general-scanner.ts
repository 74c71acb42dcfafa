import { LF } from '../text/line-ends.js';
import { bounds, CsvScanner, type Dialect, END, MOST_FIELDS, OPEN_QUOTE, ROW, STRAY_QUOTE } from './csv-scanner.js';

/**
 * A `CsvScanner` for a separator of several bytes, or an escape character, which would slow its loop. The escape works
 * inside quotes, as Spark writes it, or everywhere if there are none, as Hive and MySQL do. It takes the meaning from a
 * quote, a separator, a line end or itself; before anything else it is text, as in `\N`.
 */
export class GeneralScanner extends CsvScanner {
  private readonly separatorBytes: Uint8Array;
  private readonly escape: number;

  constructor(dialect: Dialect) {
    super(dialect);
    this.separatorBytes = new TextEncoder().encode(dialect.separator);
    this.escape = dialect.escape?.charCodeAt(0) ?? -1;
  }

  override prepare(): boolean {
    return false;
  }

  override scan(): number {
    const { bytes, padding, quote } = this;
    if (this.at === bytes.length) return END;
    const bareEscape = quote < 0 ? this.escape : -1;
    let { at } = this;
    let fields = 0;
    let lines = 1;
    for (; ; at += this.separatorBytes.length) {
      while (bytes[at] === padding && !this.isSeparator(at)) at++;
      let start = at;
      let end: number;
      if (bytes[at] === quote) {
        for (at++; at < bytes.length && (bytes[at] !== quote || bytes[at + 1] === quote); at++) {
          if (this.escapesNext(at)) at++;
          if (bytes[at] === LF) lines++;
        }
        if (at >= bytes.length) return OPEN_QUOTE;
        [start, end] = [~(start + 1), at++];
        while (bytes[at] === padding && !this.isSeparator(at)) at++;
        if (bytes[at] !== LF && !this.isSeparator(at)) return STRAY_QUOTE;
      } else {
        let hasEscape = false;
        for (; bytes[at] !== LF && !this.isSeparator(at); at++) {
          if (bytes[at] !== bareEscape || !this.escapesNext(at)) continue;
          hasEscape = true;
          if (bytes[++at] === LF) lines++;
          if (at + 1 === bytes.length) return OPEN_QUOTE;
        }
        for (end = at; end > start && bytes[end - 1] === padding; ) end--;
        if (hasEscape) start = ~start;
      }
      if (fields < MOST_FIELDS) {
        bounds[2 * fields] = start;
        bounds[2 * fields + 1] = end;
      }
      fields++;
      if (bytes[at] === LF) break;
    }
    this.at = at + 1;
    this.line += lines;
    this.fields = fields;
    return ROW;
  }

  protected override unescape(start: number, end: number, target: Uint8Array, first: number): number {
    let to = first;
    for (let at = start; at < end; at++) target[to++] = this.bytes[this.escapesNext(at) ? ++at : at];
    return to;
  }

  /** Whether the byte at `at` makes plain text of the next one. */
  private escapesNext(at: number): boolean {
    const byte = this.bytes[at];
    const next = this.bytes[at + 1];
    if (byte === this.quote) return next === byte;
    return byte === this.escape && (next === this.quote || next === byte || next === LF || this.isSeparator(at + 1));
  }

  private isSeparator(at: number): boolean {
    const { bytes, separatorBytes } = this;
    for (let same = 0; same < separatorBytes.length; same++)
      if (bytes[at + same] !== separatorBytes[same]) return false;
    return true;
  }
}
