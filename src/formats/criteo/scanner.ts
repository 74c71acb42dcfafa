import { TEXT_PADDING } from '../batch.js';
import { type BatchBuilder, paddedText, type Scanner } from '../batch-builder.js';
import { putValue } from '../choosing/choosing.js';
import type { Chunk } from '../dataset.js';
import { excerptOf, textOf } from '../excerpt.js';
import { MET, newHeader } from '../header.js';
import { tokenEnd, wordsOf } from '../text/tokens.js';
import { COLUMNS, type CriteoLayout, INTEGER_COLUMNS } from './columns.js';

const TAB = 0x09;
const LF = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** Integers from 2 up to 2^31 have their items ready-made. */
const RANGES = 31;
/** `label=` fits, and a prefix is copied as two words. */
const PREFIX_BYTES = 8;
const NAMES_BYTES = 64 * 1024;
const LONGEST_INTEGER = 30;
/** The most that an item adds to its field: the prefix and, for a range, a second number. */
const ITEM_GROWTH = PREFIX_BYTES + LONGEST_INTEGER + 4;

const rangeOf = (power: number): string => `${1n << BigInt(power)}-${(2n << BigInt(power)) - 1n}`;

/**
 * A row is a sequence, and each non-empty field an itemset named after its column. The batch's text holds the items
 * of the usual ranges, made once, and then the items made up for the batch's rows.
 */
export class CriteoScanner implements Scanner {
  private names = new Uint8Array(NAMES_BYTES);
  private view = new DataView(this.names.buffer);
  private used = 0;
  /** Of the row at hand. */
  private readonly header = newHeader();
  private readonly readyBytes: number;
  private readonly prefixes = new Int32Array(2 * COLUMNS.length);
  private readonly prefixBytes = Uint8Array.from(COLUMNS, (name) => name.length + 1);
  /** Where each ready-made item starts, by column and power of two. The next one starts where it ends. */
  private readonly ranges = new Int32Array((INTEGER_COLUMNS + 1) * (RANGES + 1));
  /** Where each field of the row starts, and after the last where one more would. */
  private fieldStart = new Int32Array(0);

  constructor() {
    for (const [column, name] of COLUMNS.entries()) {
      const prefix = Buffer.from(`${name}=`.padEnd(PREFIX_BYTES));
      this.prefixes.set([prefix.readInt32LE(0), prefix.readInt32LE(4)], 2 * column);
    }
    for (let column = 1; column <= INTEGER_COLUMNS; column++) {
      for (let power = 1; power <= RANGES; power++) {
        this.ranges[column * (RANGES + 1) + power] = this.used;
        if (power < RANGES) this.putText(`${COLUMNS[column]}=${rangeOf(power)}`);
      }
    }
    this.readyBytes = this.used;
  }

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const layout = chunk.syntax as unknown as CriteoLayout;
    const text = paddedText(chunk);
    const words = wordsOf(text);
    const { length } = chunk.bytes;
    if (this.fieldStart.length !== layout.fields + 1) this.fieldStart = new Int32Array(layout.fields + 1);
    batch.text = this.names;
    const { marked = [] } = layout;
    for (let at = 0, next = 0, { line } = chunk; at < length && !batch.isClosed; line++) {
      this.header[MET] = next < marked.length && marked[next] === line ? marked[next + 1] : 0;
      if (this.header[MET] !== 0) next += 2;
      const end = this.splitRow(text, words, at, layout.separator);
      if (end < 0) batch.fault(line, `the row has more than ${layout.fields} fields`);
      else if (!isEmptyRow(text, at, end, layout.separator)) {
        this.makeRoom(end - at, batch);
        this.scanRow(text, words, layout, line, batch);
      }
      at = (end < 0 ? text.indexOf(LF, at) : end) + 1;
    }
  }

  /**
   * Fills `fieldStart`, with missing fields as empty ones. Returns the row's end, or -1 if it has too many fields.
   * No field holds a separator, so this can skip eight bytes at a time: `CsvScanner` measured 1.2 to 2 times as slow.
   */
  private splitRow(text: Uint8Array, words: DataView, start: number, separator: number): number {
    const { fieldStart } = this;
    const fields = fieldStart.length - 1;
    let field = 0;
    let at = start;
    fieldStart[0] = start;
    for (; ; at++) {
      if (separator === TAB) at = tokenEnd(words, at);
      let byte = text[at];
      while (byte !== separator && byte !== LF) byte = text[++at];
      fieldStart[++field] = at + 1;
      if (byte === LF) break;
      if (field === fields) {
        while (byte === separator || byte === SPACE) byte = text[++at];
        return byte === LF ? at : -1;
      }
    }
    while (field < fields) fieldStart[++field] = at + 1;
    return at;
  }

  private makeRoom(rowBytes: number, batch: BatchBuilder): void {
    // An attribute's item is copied once more.
    const needed = 2 * (rowBytes + COLUMNS.length * ITEM_GROWTH) + TEXT_PADDING;
    if (this.used + needed > this.names.length) batch.flush();
    if (batch.sequences === 0) this.used = this.readyBytes;
    if (this.used + needed <= this.names.length) return;
    const larger = new Uint8Array(this.used + 2 * needed);
    larger.set(this.names.subarray(0, this.used));
    batch.text = this.names = larger;
    this.view = new DataView(larger.buffer);
  }

  private scanRow(text: Uint8Array, words: DataView, layout: CriteoLayout, line: number, batch: BatchBuilder): void {
    const { fieldStart, ranges } = this;
    const { wanted, fieldOf, values } = layout;
    // A batch that is not full has room for a row.
    const { start, shape } = batch;
    let { events } = batch;
    for (let index = 0; index < wanted.length; index++) {
      const column = wanted[index];
      let from = fieldStart[fieldOf[column]];
      let to = fieldStart[fieldOf[column] + 1] - 1;
      if (from >= to) continue;
      if (text[from] <= QUOTE || text[to - 1] <= QUOTE) {
        while (from < to && text[from] <= SPACE) from++;
        while (from < to && text[to - 1] <= SPACE) to--;
        if (to - from >= 2 && text[from] === QUOTE && text[to - 1] === QUOTE) [from, to] = [from + 1, to - 1];
        else if (from < to && (text[from] === QUOTE || text[to - 1] === QUOTE)) {
          batch.fault(line, `${COLUMNS[column]} has an open quote`);
          return;
        }
        if (from === to) continue;
      }
      let item = this.used;
      let itemEnd: number;
      if (column > INTEGER_COLUMNS) itemEnd = this.putItem(column, words, from, to);
      else {
        let at = text[from] === MINUS ? from + 1 : from;
        const digits = at;
        let value = 0;
        for (; at < to && (text[at] - ZERO) >>> 0 <= 9; at++) value = (value * 10 + text[at] - ZERO) | 0;
        const isSmall = at - digits <= 9;
        const isWhole = at > digits && at - digits <= LONGEST_INTEGER && (at === to || isZeroFraction(text, at, to));
        if (!isWhole || (column === 0 && (value > 1 || at - from > 1))) {
          const kind = column === 0 ? '0 or 1' : 'a whole number';
          batch.fault(line, `${COLUMNS[column]} is ${excerptOf(text, from, to)}, not ${kind}`);
          return;
        }
        if (digits > from || (isSmall && value < 2)) itemEnd = this.putItem(column, words, from, at);
        else if (isSmall) {
          const range = column * (RANGES + 1) + 31 - Math.clz32(value);
          item = ranges[range];
          itemEnd = ranges[range + 1];
        } else itemEnd = this.putLarge(column, textOf(text, from, at));
      }
      if (index < values.length) {
        const { names, used } = this;
        this.used += putValue(values[index], names, item + this.prefixBytes[column], itemEnd, names.subarray(used));
        [item, itemEnd] = [used, this.used];
      }
      start[events] = item;
      shape[events++] = (itemEnd - item) << 1;
    }
    if (fieldStart[layout.fields] - fieldStart[0] + PREFIX_BYTES > batch.limits.itemBytes)
      batch.checkItems(events, line);
    batch.endSequence(events, line, 0, this.header);
  }

  /** Copies the column's prefix and the field, a word at a time: both texts are padded. Returns the item's end. */
  private putItem(column: number, words: DataView, from: number, to: number): number {
    const { view, prefixes, used } = this;
    view.setInt32(used, prefixes[2 * column], true);
    view.setInt32(used + 4, prefixes[2 * column + 1], true);
    const shift = used + this.prefixBytes[column] - from;
    for (let at = from; at < to; at += 4) view.setInt32(at + shift, words.getInt32(at, true), true);
    this.used = to + shift;
    return to + shift;
  }

  private putLarge(column: number, digits: string): number {
    const power = BigInt(digits).toString(2).length - 1;
    return this.putText(`${COLUMNS[column]}=${power === 0 ? digits : rangeOf(power)}`);
  }

  private putText(item: string): number {
    for (let at = 0; at < item.length; at++) this.names[this.used++] = item.charCodeAt(at);
    return this.used;
  }
}

/** Spreadsheets save an empty row as its separators. */
function isEmptyRow(text: Uint8Array, start: number, end: number, separator: number): boolean {
  let at = start;
  while (at < end && (text[at] === separator || text[at] <= SPACE || text[at] === QUOTE)) at++;
  return at === end;
}

/** Data frames write `260.0` for an integer in a column with gaps. */
function isZeroFraction(text: Uint8Array, start: number, end: number): boolean {
  let at = start + 1;
  while (at < end && text[at] === ZERO) at++;
  return text[start] === POINT && at === end;
}
