import type { RecordWriter } from '../records/records.js';
import { isWellFormed } from './sequence-values.js';

const SPACE = 0x20;
const TAB = 0x09;
const QUOTE = 0x22;
const COMMA = 0x2c;
const POINT = 0x2e;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/y;
const WORD = /true|false|null/y;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|["\\/bfnrt])/y;
const ESCAPES = new RegExp(ESCAPE.source, 'g');
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

function unescaped(text: string): string {
  return text.replace(ESCAPES, (found) =>
    found.length > 2 ? String.fromCharCode(Number.parseInt(found.slice(2), 16)) : (CONTROLS[found[1]] ?? found[1]),
  );
}

/**
 * Writes the sequence of a sound line of NDJSON. `JSON.parse` will not do: it loses the spelling of numbers, and it
 * interns short strings, which took 65MiB beyond the heap on data with many distinct items. Each method reads what is
 * at `at`, moves past it, and says whether it was sound.
 */
export class JsonLine {
  private text = '';
  private at = 0;
  private hasEscape = false;
  private isFound = false;

  constructor(
    private readonly writer: RecordWriter,
    private readonly field: string | undefined,
    private readonly mostDepth: number,
  ) {}

  /** Begins the line's sequence and adds its events, but does not end it. False if the line is not a good record. */
  write(text: string): boolean {
    this.text = text;
    this.at = 0;
    this.isFound = false;
    return this.value(this.field ?? '', 0) && this.isFound && this.next() < 0;
  }

  /** Moves past spaces and returns the character there, or -1 at the line's end. */
  private next(): number {
    const { text } = this;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code !== SPACE && code !== TAB) return code;
    }
    return -1;
  }

  private accept(code: number): boolean {
    if (this.next() !== code) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  /** `path` is what is left of the field's path: empty at the sequence, and nothing off the way to it. */
  private value(path: string | undefined, depth: number): boolean {
    if (path === '') return depth + 2 <= this.mostDepth && this.sequence();
    if (this.accept(OPEN_OBJECT)) return depth < this.mostDepth && this.members(path, depth + 1);
    if (this.accept(OPEN_ARRAY)) return depth < this.mostDepth && this.elements(depth + 1);
    return this.next() === QUOTE ? this.string() : this.match(NUMBER) || this.match(WORD);
  }

  private members(path: string | undefined, depth: number): boolean {
    if (this.accept(CLOSE_OBJECT)) return true;
    do {
      if (this.next() !== QUOTE) return false;
      const start = this.at + 1;
      if (!this.string()) return false;
      const rest = path === undefined ? undefined : pathWithin(path, this.stringFrom(start));
      if (!this.accept(COLON) || !this.value(rest, depth)) return false;
    } while (this.accept(COMMA));
    return this.accept(CLOSE_OBJECT);
  }

  private elements(depth: number): boolean {
    if (this.accept(CLOSE_ARRAY)) return true;
    do if (!this.value(undefined, depth)) return false;
    while (this.accept(COMMA));
    return this.accept(CLOSE_ARRAY);
  }

  private sequence(): boolean {
    if (!this.accept(OPEN_ARRAY)) return false;
    this.isFound = true;
    this.writer.begin();
    if (this.accept(CLOSE_ARRAY)) return true;
    do if (!(this.accept(OPEN_ARRAY) ? this.itemset() : this.item(false))) return false;
    while (this.accept(COMMA));
    return this.accept(CLOSE_ARRAY);
  }

  private itemset(): boolean {
    if (this.next() === CLOSE_ARRAY) this.writer.addEmptyItemset();
    else for (let joins = false; !joins || this.accept(COMMA); joins = true) if (!this.item(joins)) return false;
    return this.accept(CLOSE_ARRAY);
  }

  private item(joins: boolean): boolean {
    const isString = this.next() === QUOTE;
    const start = this.at;
    if (!(isString ? this.string() : this.match(NUMBER))) return false;
    if (!isString) this.writer.addText(this.text, joins, start, this.at);
    else if (!this.hasEscape) this.writer.addText(this.text, joins, start + 1, this.at - 1);
    else {
      const item = this.stringFrom(start + 1);
      if (!isWellFormed(item)) return false;
      this.writer.addText(item, joins);
    }
    return true;
  }

  private string(): boolean {
    const { text } = this;
    this.hasEscape = false;
    for (let at = this.at + 1; at < text.length; ) {
      const code = text.charCodeAt(at++);
      if (code === QUOTE) {
        this.at = at;
        return true;
      }
      if (code < SPACE) return false;
      if (code !== BACKSLASH) continue;
      this.at = at - 1;
      if (!this.match(ESCAPE)) return false;
      this.hasEscape = true;
      at = this.at;
    }
    return false;
  }

  /** The value of the string that was just read. */
  private stringFrom(start: number): string {
    const written = this.text.slice(start, this.at - 1);
    return this.hasEscape ? unescaped(written) : written;
  }
}

/** What is left of a field's path inside the member `key`, or nothing if the path does not lead there. */
export function pathWithin(path: string, key: string): string | undefined {
  const leadsOn = path.startsWith(key) && (path.length === key.length || path.charCodeAt(key.length) === POINT);
  return leadsOn ? path.slice(key.length + 1) : undefined;
}
