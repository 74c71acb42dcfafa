import { noteGarbage } from '../../runtime/garbage.js';
import { textOf } from '../excerpt.js';
import { HALF_CHARACTER, isWellFormed } from '../json/sequence-values.js';
import { keepsTextWhole, parseItemSeparator } from '../text/separator.js';
import { trimmedEnd, trimmedStart } from '../text/tokens.js';
import { Cell } from './row.js';

const [SPACE, QUOTE, APOSTROPHE, COMMA, POINT, BACKSLASH] = Buffer.from(' "\',.\\');
const [OPEN_LIST, CLOSE_LIST, OPEN_TUPLE, CLOSE_TUPLE, OPEN_SET, CLOSE_SET] = Buffer.from('[](){}');
const NULL_WORD = new TextEncoder().encode('NULL');
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const ESCAPE = /\\(?:(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5}|0010[\da-fA-F]{4}))|(.))/gs;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d*)?(e[-+]?\d+)?$/i;

/** What a step through a list finds. After `END`, `fault` tells whether the list was read to its end. */
export const [VALUE, EMPTY_ITEMSET, NULL, END] = [0, 1, 2, 3];

/**
 * Goes through the values of a cell that holds several: a list as JSON or Python writes it, with at most one level of
 * lists inside, or text that `--item-separator` parts. A *bare* list, as PostgreSQL's `{a,b}` or DuckDB's `[a, b]`, needs
 * no quotes around its values. `[deleted]` could be one, so it counts only where a list is expected.
 */
export class ListReader {
  readonly value = new Cell();
  /** The value is in the same inner list as the one before it. */
  joins = false;
  /** What was found in place of a value, such as `an object`. */
  fault: string | undefined;
  private readonly separator: Uint8Array | undefined;
  private readonly takesText: boolean;
  private readonly takesBare: boolean;
  private isBare = false;
  /** The bracket that closes the list. */
  private last = CLOSE_LIST;
  private bytes: Uint8Array = new Uint8Array(0);
  private start = 0;
  private at = 0;
  private end = 0;
  private isSeparated = false;
  private isJson = false;
  /** The bracket that closes the open inner list, or -1. */
  private closer = -1;
  private isFirst = true;

  /** A comma as the separator also says that lists are expected, since it would cut a bare one to pieces. */
  constructor(itemSeparator?: string, expectsList = false) {
    this.takesText = !keepsTextWhole(itemSeparator);
    const separator = itemSeparator === undefined ? undefined : parseItemSeparator(itemSeparator);
    if (separator !== undefined && (this.takesText || expectsList))
      this.separator = new TextEncoder().encode(separator);
    this.takesBare = separator === undefined ? expectsList : separator.trim() === ',';
  }

  /** Starts at the cell's first value. False if the cell is one plain value, as `[deleted]` is. */
  open(cell: Cell): boolean {
    return this.openBracketed(cell) || (this.separator !== undefined && this.rewind(cell, true));
  }

  /** As `open`, but only for a list in brackets. */
  openBracketed(cell: Cell): boolean {
    if (cell.isList) return this.rewind(cell, false);
    if (!this.takesText || cell.end - cell.start < 2) return false;
    const first = cell.bytes[cell.start];
    const last = cell.bytes[cell.end - 1];
    const isSquare = first === OPEN_LIST && last === CLOSE_LIST;
    if (isSquare && this.parses(cell, false)) return true;
    return this.takesBare && (isSquare || (first === OPEN_SET && last === CLOSE_SET)) && this.parses(cell, true);
  }

  private parses(cell: Cell, isBare: boolean): boolean {
    this.rewind(cell, false, isBare);
    while (this.next() !== END);
    return !this.fault && this.rewind(cell, false, isBare);
  }

  restart(): void {
    this.at = this.start;
    this.closer = -1;
    this.isFirst = true;
    this.joins = false;
    this.fault = undefined;
  }

  /** All of a cell's values, with a null as empty text, or else the fault. */
  values(cell: Cell): string[] | string {
    if (!this.open(cell)) return [cell.toString()];
    const values: string[] = [];
    for (let found = this.next(); found !== END; found = this.next())
      if (found !== EMPTY_ITEMSET) values.push(found === VALUE ? this.value.toString() : '');
    return this.fault ?? values;
  }

  /** Moves to the next value that is not empty. */
  nextValue(): boolean {
    for (let found = this.next(); found !== END; found = this.next())
      if (found === VALUE && !this.value.isEmpty) return true;
    return false;
  }

  next(): number {
    if (this.isSeparated) return this.nextSeparated();
    const { bytes, end } = this;
    for (;;) {
      let at = this.afterSpaces(this.at);
      // NumPy parts values with spaces alone.
      const isParted = this.isFirst || at > this.at || bytes[at] === COMMA;
      if (!this.isFirst && bytes[at] === COMMA) at = this.afterSpaces(at + 1);
      if (at >= end) return this.stop('an unclosed list');
      const byte = bytes[at];
      const { isFirst, closer } = this;
      this.at = at + 1;
      this.isFirst = false;
      if (closer < 0 && byte === this.last) return this.at === end ? END : this.stop('text after the list');
      if (byte === closer) {
        this.closer = -1;
        if (isFirst) return EMPTY_ITEMSET;
      } else if (!isParted) return this.stop('values with no comma between them');
      else if (byte === OPEN_LIST || byte === OPEN_SET || (byte === OPEN_TUPLE && !this.isBare)) {
        if (byte === OPEN_SET && (this.isJson || (bytes[at + 1] === CLOSE_SET && !this.isBare)))
          return this.stop('an object');
        if (closer >= 0) return this.stop('an array');
        this.closer = byte === OPEN_LIST ? CLOSE_LIST : byte === OPEN_SET ? CLOSE_SET : CLOSE_TUPLE;
        this.isFirst = true;
      } else {
        this.joins = closer >= 0 && !isFirst;
        if (byte === QUOTE || byte === APOSTROPHE) return this.string(at);
        return this.isBare ? this.bareValue(at) : this.word(at);
      }
    }
  }

  private rewind({ bytes, start, end, isList }: Cell, isSeparated: boolean, isBare = false): true {
    this.isBare = isBare;
    this.last = isBare ? bytes[end - 1] : CLOSE_LIST;
    this.bytes = bytes;
    this.start = isSeparated ? start : start + 1;
    this.end = end;
    this.isSeparated = isSeparated;
    this.isJson = isList;
    this.restart();
    return true;
  }

  private stop(fault: string): number {
    this.fault = fault;
    return END;
  }

  private afterSpaces(start: number): number {
    let at = start;
    while (at < this.end && this.bytes[at] <= SPACE) at++;
    return at;
  }

  private string(start: number): number {
    const { bytes, end, value } = this;
    const quote = bytes[start];
    let hasEscape = false;
    let at = start + 1;
    for (; at < end && bytes[at] !== quote; at++) {
      if (bytes[at] !== BACKSLASH) continue;
      hasEscape = true;
      at++;
    }
    if (at >= end) return this.stop('an unclosed string');
    this.at = at + 1;
    value.point(bytes, start + 1, at);
    if (!hasEscape) return VALUE;
    noteGarbage(2 * (at - start));
    const text = value.toString().replace(ESCAPE, (written, byte, unit, point, letter) => {
      if (letter === undefined) return String.fromCodePoint(Number.parseInt(byte ?? unit ?? point, 16));
      return CONTROLS[letter] ?? ('"\'\\/'.includes(letter) ? letter : written);
    });
    if (!isWellFormed(text)) return this.stop(HALF_CHARACTER);
    value.setText(text);
    return VALUE;
  }

  /** A number, or a word for null. */
  private word(start: number): number {
    const { bytes, end, closer } = this;
    let isDigits = true;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte >= 0x30 && byte <= 0x39) continue;
      if (byte <= SPACE || byte === COMMA || byte === CLOSE_LIST || byte === closer) break;
      isDigits = false;
    }
    this.at = at;
    this.value.point(bytes, start, at);
    if (this.isJson ? bytes[start] <= 0x39 : isDigits && at > start && bytes[start] !== 0x30) return VALUE;
    const word = textOf(bytes, start, Math.min(at, start + 100));
    if (NUMBER.test(word)) return VALUE;
    return /^(null|None|nan|NaN)$/.test(word) ? NULL : this.stop(word);
  }

  /** All up to the next comma or closing bracket. */
  private bareValue(start: number): number {
    const { bytes, end, value } = this;
    const closer = this.closer < 0 ? this.last : this.closer;
    let at = start;
    while (at < end && bytes[at] !== COMMA && bytes[at] !== closer) at++;
    this.at = at;
    value.point(bytes, start, trimmedEnd(bytes, start, at));
    // NumPy and pandas print three dots for what they leave out.
    if (hasEllipsis(value)) return this.stop('a list cut short');
    return value.equals(NULL_WORD) ? NULL : VALUE;
  }

  /** Spaces around a value are dropped, and so is a value that is empty. */
  private nextSeparated(): number {
    const { bytes, end } = this;
    const separator = this.separator as Uint8Array;
    while (this.at < end) {
      let from = this.at;
      let to = from;
      for (let same = 0; to < end; to++) {
        for (same = 0; same < separator.length && to + same < end && bytes[to + same] === separator[same]; ) same++;
        if (same === separator.length) break;
      }
      this.at = to + separator.length;
      from = trimmedStart(bytes, from, to);
      to = trimmedEnd(bytes, from, to);
      this.value.point(bytes, from, to);
      if (from < to) return VALUE;
    }
    return END;
  }
}

function hasEllipsis({ bytes, start, end }: Cell): boolean {
  for (let at = start; at + 2 < end; at++) {
    const isWordStart = at === start || bytes[at - 1] <= SPACE;
    if (isWordStart && bytes[at] === POINT && bytes[at + 1] === POINT && bytes[at + 2] === POINT) return true;
  }
  return false;
}

const only = new ListReader();

/** Puts a list's one value in its place, as for a header that Caddy logs. Returns what the cell holds if it has more. */
export function takeOnlyValue(cell: Cell): string | undefined {
  only.open(cell);
  const hasValue = only.nextValue();
  const { bytes, start, end } = only.value;
  const text = hasValue && bytes !== cell.bytes ? only.value.toString() : undefined;
  if ((hasValue && only.nextValue()) || only.fault) return 'a list, not one value';
  if (text !== undefined) cell.setText(text);
  else cell.point(bytes, start, hasValue ? end : start);
  return undefined;
}
