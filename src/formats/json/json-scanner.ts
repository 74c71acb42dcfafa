import { noteGarbage } from '../../runtime/garbage.js';
import { textOf } from '../excerpt.js';
import type { Cell } from '../tables/row.js';
import { HALF_CHARACTER, isWellFormed } from './sequence-values.js';

const [QUOTE, COMMA, MINUS, POINT, COLON, BACKSLASH] = [0x22, 0x2c, 0x2d, 0x2e, 0x3a, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const WORDS = ['true', 'false', 'null'].map((word) => Buffer.from(word));
const encoder = new TextEncoder();

/** What a scan returns in place of an offset. */
export const [MALFORMED, TOO_DEEP] = [-1, -2];

/** A cell that takes a key's value. */
export interface Target {
  cell: number;
  /** The key matches the user's name only loosely, as in another letter case, so an exact match wins. */
  isLoose: boolean;
  /** If the cell's path goes on past the key, what is left of it. The cell then takes only a list, or a string of JSON. */
  rest?: string;
}

/** A key to look for. */
export interface Key {
  name: Uint8Array;
  targets: Target[];
  inner: Key[];
}

/**
 * Checks one line of JSON and finds the values of some keys in it. `JSON.parse` will not do: it rounds long
 * numbers, such as ids and nanoseconds, and interns short strings, which took 65MiB beyond the heap on data with many
 * distinct items. Each line must end in LF.
 */
export class JsonScanner {
  /** For each cell, its value's start and end as written, or -1, and the `rest` of the target that gave them. */
  readonly bounds: Int32Array;
  readonly rests: (string | undefined)[];
  /** Where the last scan that was `MALFORMED` stopped. */
  failedAt = 0;
  bytes: Uint8Array = new Uint8Array(0);
  /** Whether the last string scanned has an escape. */
  protected hasEscape = false;

  constructor(
    protected readonly maxDepth: number,
    cells = 1,
  ) {
    this.bounds = new Int32Array(2 * cells);
    this.rests = Array.from({ length: cells }, () => undefined);
  }

  /** Scans the value at `start`, and returns the offset of what follows it and any spaces. */
  scan(start: number, keys: Key[]): number {
    for (let slot = 0; slot < this.bounds.length; slot += 2) this.bounds[slot] = -1;
    const end = this.value(start, keys, 0);
    return end < 0 ? end : this.spaces(end);
  }

  /** The first keys of the valid object at `start`. */
  keysAt(start: number, most: number): string[] {
    const keys: string[] = [];
    for (let at = this.spaces(start + 1); this.bytes[at] === QUOTE && keys.length < most; ) {
      const nameEnd = this.string(at);
      keys.push(this.unescaped(at, nameEnd));
      at = this.spaces(this.value(this.spaces(this.spaces(nameEnd) + 1), undefined, 1));
      if (this.bytes[at] === COMMA) at = this.spaces(at + 1);
    }
    return keys;
  }

  /** Points `cell` at a value's text, which is empty for null. Returns what the value is, if it has no text. */
  protected point(start: number, end: number, cell: Cell): string | undefined {
    const { bytes } = this;
    const first = bytes[start];
    if (first === QUOTE) {
      let at = start + 1;
      while (at < end && bytes[at] !== BACKSLASH) at++;
      cell.point(bytes, start + 1, end - 1);
      if (at === end) return undefined;
      const text = this.unescaped(start, end);
      cell.setText(text);
      return isWellFormed(text) ? undefined : HALF_CHARACTER;
    }
    cell.point(bytes, start, first === 0x6e || first === OPEN_OBJECT ? start : end);
    cell.isList = first === OPEN_ARRAY;
    return first === OPEN_OBJECT ? 'an object, not one value' : undefined;
  }

  spaces(start: number): number {
    let at = start;
    while (this.bytes[at] === 0x20 || this.bytes[at] === 0x09) at++;
    return at;
  }

  protected unescaped(start: number, end: number): string {
    noteGarbage(2 * (end - start));
    return textOf(this.bytes, start + 1, end - 1).replace(/\\(?:u....|.)/g, (found) =>
      found.length > 2 ? String.fromCharCode(Number.parseInt(found.slice(2), 16)) : (CONTROLS[found[1]] ?? found[1]),
    );
  }

  private value(start: number, keys: Key[] | undefined, depth: number): number {
    const first = this.bytes[start];
    if (first === QUOTE) return this.string(start);
    if (first === OPEN_OBJECT || first === OPEN_ARRAY) {
      if (depth === this.maxDepth) return TOO_DEEP;
      return first === OPEN_OBJECT ? this.object(start, keys, depth + 1) : this.array(start, depth + 1);
    }
    if (first < 0x61) return this.number(start);
    const word = WORDS[first === 0x74 ? 0 : first === 0x66 ? 1 : 2];
    for (let at = 0; at < word.length; at++) if (this.bytes[start + at] !== word[at]) return this.fail(start + at);
    return start + word.length;
  }

  private object(start: number, keys: Key[] | undefined, depth: number): number {
    const { bytes } = this;
    let at = this.spaces(start + 1);
    if (bytes[at] === CLOSE_OBJECT) return at + 1;
    for (;;) {
      const nameEnd = bytes[at] === QUOTE ? this.string(at) : this.fail(at);
      if (nameEnd < 0) return nameEnd;
      const key = keys && this.keyNamed(keys, at, nameEnd);
      at = this.spaces(nameEnd);
      if (bytes[at] !== COLON) return this.fail(at);
      at = this.spaces(at + 1);
      const end = this.value(at, key?.inner, depth);
      if (end < 0) return end;
      if (key) this.take(key, at, end);
      at = this.spaces(end);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_OBJECT ? at + 1 : this.fail(at);
      at = this.spaces(at + 1);
    }
  }

  private take({ targets }: Key, start: number, end: number): void {
    const { bounds, rests } = this;
    for (let index = 0; index < targets.length; index++) {
      const { cell, isLoose, rest } = targets[index];
      if (rest !== undefined && this.bytes[start] !== OPEN_ARRAY && !this.startsJsonText(start)) continue;
      if (bounds[2 * cell] >= 0 && (isLoose || (rest !== undefined && rests[cell] === undefined))) continue;
      bounds[2 * cell] = start;
      bounds[2 * cell + 1] = end;
      rests[cell] = rest;
    }
  }

  private startsJsonText(start: number): boolean {
    const { bytes } = this;
    return bytes[start] === QUOTE && (bytes[start + 1] === OPEN_OBJECT || bytes[start + 1] === OPEN_ARRAY);
  }

  private fail(at: number): number {
    this.failedAt = at;
    return MALFORMED;
  }

  private keyNamed(keys: Key[], start: number, end: number): Key | undefined {
    const text = this.hasEscape ? encoder.encode(this.unescaped(start, end)) : this.bytes;
    const from = this.hasEscape ? 0 : start + 1;
    const length = this.hasEscape ? text.length : end - start - 2;
    for (const key of keys) {
      if (key.name.length !== length) continue;
      let same = 0;
      while (same < length && key.name[same] === text[from + same]) same++;
      if (same === length) return key;
    }
    return undefined;
  }

  private array(start: number, depth: number): number {
    const { bytes } = this;
    let at = this.spaces(start + 1);
    if (bytes[at] === CLOSE_ARRAY) return at + 1;
    for (;;) {
      at = this.value(at, undefined, depth);
      if (at < 0) return at;
      at = this.spaces(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_ARRAY ? at + 1 : this.fail(at);
      at = this.spaces(at + 1);
    }
  }

  protected string(start: number): number {
    const { bytes } = this;
    this.hasEscape = false;
    for (let at = start + 1; ; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) return at + 1;
      if (byte < 0x20) return this.fail(at);
      if (byte !== BACKSLASH) continue;
      this.hasEscape = true;
      if (bytes[++at] !== 0x75) {
        if (!ESCAPES.has(bytes[at])) return this.fail(at);
      } else for (const last = at + 4; at < last; ) if (!isHexDigit(bytes[++at])) return this.fail(at);
    }
  }

  protected number(start: number): number {
    const { bytes } = this;
    let at = bytes[start] === MINUS ? start + 1 : start;
    at = bytes[at] === 0x30 ? at + 1 : this.digits(at);
    if (at >= 0 && bytes[at] === POINT) at = this.digits(at + 1);
    if (at < 0 || (bytes[at] | 0x20) !== 0x65) return at;
    return this.digits(bytes[at + 1] === MINUS || bytes[at + 1] === 0x2b ? at + 2 : at + 1);
  }

  private digits(start: number): number {
    let at = start;
    while (this.bytes[at] >= 0x30 && this.bytes[at] <= 0x39) at++;
    return at > start ? at : this.fail(at);
  }
}

function isHexDigit(byte: number): boolean {
  return (byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
}
