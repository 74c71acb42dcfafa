import type { Arena } from '../../memory/arena.js';
import { copyBytes } from '../../memory/copy.js';
import { loopsIn } from '../../memory/loops.js';
import { LF } from '../text/line-ends.js';
import * as at from './skip-layout.js';

/** ../assembly/skip.ts documents it. */
interface SkipLoops {
  skipRows(skipper: number, row: number, end: number): number;
}

/**
 * Passes over the rows of a delimited table that a job has no use for, with SIMD. It takes only those that reading could
 * find no fault in: no quote, every field there, and a time that is spelled much like one that has been read.
 */
export class RowSkipper {
  /** Whether it would like to be told of the next time that is read. */
  wantsTime = false;
  /** The least and the most that each byte of a time may be. */
  readonly least: Uint8Array;
  readonly most: Uint8Array;
  /** The rows that the last `skip` passed. */
  rows = 0;
  private readonly loops: SkipLoops;
  private readonly words: Int32Array;
  private readonly copy: Uint8Array;
  private text: Uint8Array = new Uint8Array(0);
  /** The part of the text that has been copied. */
  private start = 0;
  private end = 0;
  /** What counts the rows, while there are bounds for their times. */
  private tally: { count: number } | undefined;

  constructor(memory: WebAssembly.Memory, arena: Arena) {
    const bytes = arena.bytes(at.SKIPPER_BYTES).fill(0);
    this.loops = loopsIn(memory);
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, at.TEXT / 4);
    this.least = bytes.subarray(at.LEAST, at.MOST);
    this.most = bytes.subarray(at.MOST, at.LENGTHS);
    this.copy = bytes.subarray(at.TEXT);
  }

  /** Takes `WantedItems.lengths` of the items that are needed. */
  keep(lengths: Int32Array): void {
    this.words.set(lengths, at.LENGTHS / 4);
  }

  /** Starts on some text of a table. `fields` are those of the id, the item and the time. False if it cannot take that table. */
  open(text: Uint8Array, separator: number, quote: number, width: number, fields: number[]): boolean {
    this.words.set([separator, quote < 0 ? LF : quote, width, ...fields]);
    this.text = text;
    this.start = this.end = 0;
    this.allowTimes(0);
    this.wantsTime = true;
    return width > 0 && width <= at.MOST_WIDTH && fields.every((field) => field >= 0 && field < width);
  }

  /** From now on it passes times of this length that lie within the bounds, and adds their number to `tally`. */
  allowTimes(length: number, tally?: { count: number }): void {
    this.words[at.TIME_LENGTH / 4] = length;
    this.tally = length > 0 ? tally : undefined;
    this.wantsTime = false;
    for (let byte = length; byte < at.LONGEST_TIME; byte++) {
      this.least[byte] = 0;
      this.most[byte] = 255;
    }
  }

  /** Returns the start of the first row from `row` on that has to be read. */
  skip(row: number): number {
    const { words, tally } = this;
    this.rows = 0;
    if (!tally || row === this.text.length) return row;
    if (row >= this.end) this.load(row);
    for (;;) {
      const origin = this.copy.byteOffset - this.start;
      row = (this.loops.skipRows(words.byteOffset, origin + row, origin + this.end) >>> 0) - origin;
      this.rows += words[at.PASSED / 4];
      if (words[at.CAUSE / 4] !== at.TEXT_END || row === this.start || this.end === this.text.length) break;
      this.load(row);
    }
    this.wantsTime ||= words[at.CAUSE / 4] === at.OTHER_TIME;
    tally.count += this.rows;
    return row;
  }

  private load(row: number): void {
    const { length } = copyBytes(this.text.subarray(row, row + at.TEXT_BYTES), this.copy);
    this.copy.fill(0, length, length + 2 * at.LONGEST_TIME);
    this.start = row;
    this.end = row + length;
  }
}
