import type { RecordWriter } from '../records/records.js';
import { LF } from '../text/line-ends.js';
import { JsonScanner, MALFORMED } from './json-scanner.js';
import { isWellFormed } from './sequence-values.js';

const [QUOTE, COMMA, OPEN_ARRAY, CLOSE_ARRAY] = [0x22, 0x2c, 0x5b, 0x5d];

/** Writes the sequence of a line of NDJSON. */
export class JsonSequenceScanner extends JsonScanner {
  constructor(
    private readonly writer: RecordWriter,
    maxDepth: number,
  ) {
    super(maxDepth);
  }

  /** Begins the line's sequence and adds its events, but does not end it. Returns the line's end, or -1 for a bad record. */
  write(lineStart: number): number {
    const start = this.spaces(lineStart);
    if (this.bytes[start] !== OPEN_ARRAY) return MALFORMED;
    this.writer.begin();
    const end = this.elements(start, false);
    return end >= 0 && this.bytes[end] === LF ? end : MALFORMED;
  }

  /** Adds the elements of the array at `start`, and returns the offset of what follows it and any spaces. */
  private elements(start: number, isItemset: boolean): number {
    const { bytes } = this;
    let at = this.spaces(start + 1);
    if (bytes[at] === CLOSE_ARRAY) {
      if (isItemset) this.writer.addEmptyItemset();
      return this.spaces(at + 1);
    }
    for (let joins = false; ; joins = isItemset) {
      at = bytes[at] === OPEN_ARRAY && !isItemset ? this.elements(at, true) : this.item(at, joins);
      if (at < 0) return at;
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_ARRAY ? this.spaces(at + 1) : MALFORMED;
      at = this.spaces(at + 1);
    }
  }

  private item(start: number, joins: boolean): number {
    const { bytes, writer } = this;
    const isString = bytes[start] === QUOTE;
    const end = isString ? this.string(start) : this.number(start);
    if (end < 0) return end;
    if (!isString) writer.add(bytes, start, end, joins);
    else if (!this.hasEscape) writer.add(bytes, start + 1, end - 1, joins);
    else {
      const item = this.unescaped(start, end);
      if (!isWellFormed(item)) return MALFORMED;
      writer.addText(item, joins);
    }
    return this.spaces(end);
  }
}
