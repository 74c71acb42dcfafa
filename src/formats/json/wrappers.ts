import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { textOf } from '../excerpt.js';
import { columnsNamed } from '../tables/columns.js';
import { Cell } from '../tables/row.js';
import { countLines, LF } from '../text/line-ends.js';
import { SPACE, ValueSkipper } from './value-skipper.js';

const [QUOTE, COMMA, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",:[]{}');
/** An element that is longer than this is no pair of a key and a value. */
const LONGEST_PAIR = 4 * KiB;
const MOST_WRAPPERS = 64;
const PAIR_KEYS = /^(key|name|value|type)$/i;
/** What a step returns in place of an offset, if the text ends too soon. */
const MORE = -1;

/** The columns of a table whose events may lie inside arrays. */
export interface WrappedColumns {
  /** The keys that lead to an event. */
  path: string[];
  /** The keys of the item's column, which start with `path`. */
  item: string[];
  /** Every column in use. Those that leave `path` are members of a wrapper. */
  names: string[];
}

/** An open array or object around the events. */
interface Wrapper {
  isArray: boolean;
  /** How many keys of the path lead to it. */
  level: number;
  isFirst: boolean;
  /** For an object: the wanted members that have been found, as JSON with a comma after each, and the keys of the rest. */
  members: Buffer[];
  awaited: string[][];
  /** The key that is open, with its colon. */
  key?: Buffer;
}

/**
 * Finds the events inside wrappers such as `{"Records":[…]}` as the text goes by, so a wrapper may have any size. It writes
 * each event as a line of its own, inside its wrappers' objects and with their wanted members, but without their arrays.
 * The columns' paths therefore lead to single values.
 */
export class Unwrapper {
  /** Whether an array was entered, and how many outermost values have ended. */
  hasArray = false;
  records = 0;
  private readonly open: Wrapper[] = [];
  private readonly skipper = new ValueSkipper();
  private readonly probe = new ValueSkipper();
  /** For each level, the keys that columns go on with where they leave the path there. */
  private readonly wanted: string[][][];
  private readonly event = new Cell();
  /** The start and the end of each event's line, while the wrappers stay as they are. */
  private frame: [Buffer, Buffer] | undefined;
  private text: Buffer = Buffer.alloc(0);
  private isEnd = false;
  private line = 1;
  private counted = 0;

  /** `onEvent` gets a line that ends in LF, and the number of the line in which the event starts. */
  constructor(
    private readonly columns: WrappedColumns,
    private readonly file: string,
    private readonly onEvent: (bytes: Uint8Array, line: number) => void,
  ) {
    const { path, names } = columns;
    const keys = names.map((name) => name.split('.'));
    const shared = (some: string[]): number => path.concat('\n').findIndex((key, at) => key !== some[at]);
    this.wanted = path.map((_, level) =>
      keys.filter((some) => shared(some) === level).map((some) => some.slice(level)),
    );
  }

  /** Takes what it can of `text`, which starts with this line, and returns that length. */
  read(text: Buffer, line: number, isEnd: boolean): number {
    [this.text, this.line, this.counted, this.isEnd] = [text, line, 0, isEnd];
    let at = 0;
    while (at < text.length) {
      const next = this.skipper.isInside ? this.skipper.skip(text, at) : text[at] <= SPACE ? at + 1 : this.step(at);
      if (next === MORE) break;
      at = next;
    }
    if (isEnd && at < text.length) throw this.damage(text.length - 1, 'it is cut short');
    this.lineAt(at - 1);
    return at;
  }

  end(): void {
    if (this.open.length > 0) throw this.damage(0, 'it is cut short');
  }

  /** Reads the next member or element of the innermost wrapper, or its end. */
  private step(start: number): number {
    const { text } = this;
    const wrapper = this.open.at(-1);
    if (!wrapper) return this.value(start, 0);
    if (text[start] === (wrapper.isArray ? CLOSE_ARRAY : CLOSE_OBJECT)) {
      this.open.pop();
      if (!wrapper.isArray) this.frame = undefined;
      if (this.open.length === 0) this.records++;
      return start + 1;
    }
    if (!wrapper.isFirst && text[start] !== COMMA) throw this.damage(start, 'a comma is missing');
    const at = wrapper.isFirst ? start : this.afterSpaces(start + 1);
    if (at === text.length) return MORE;
    const next = wrapper.isArray ? this.value(at, wrapper.level) : this.member(at, wrapper);
    if (next !== MORE) wrapper.isFirst = false;
    return next;
  }

  private member(start: number, wrapper: Wrapper): number {
    const [key, at] = this.keyAt(start);
    if (at === MORE) return MORE;
    const { level } = wrapper;
    const keys = key.split('.');
    if (!keys.every((one, index) => one === this.columns.path[level + index])) {
      return this.isWanted(wrapper, key) ? this.keep(wrapper, key, start, at) : this.skipper.skip(this.text, at);
    }
    if (wrapper.awaited.length > 0 && !this.keepLaterMembers(wrapper, at)) return MORE;
    wrapper.key = Buffer.from(this.text.subarray(start, at));
    this.frame = undefined;
    return this.value(at, level + keys.length);
  }

  /** Enters a wrapper, or hands on an event. */
  private value(start: number, level: number): number {
    const first = this.text[start];
    const isLast = level === this.columns.path.length;
    const isArray = first === OPEN_ARRAY && this.holdsObjects(start, level);
    if (isArray === undefined) return MORE;
    if (isArray || (first === OPEN_OBJECT && !isLast)) {
      const awaited = isArray ? [] : this.wanted[level];
      if (this.open.push({ isArray, level, isFirst: true, members: [], awaited }) > MOST_WRAPPERS) {
        throw this.damage(start, `arrays are nested more than ${MOST_WRAPPERS} deep`);
      }
      this.hasArray ||= isArray && level > 0;
      return start + 1;
    }
    const end = this.endOf(start);
    if (end !== MORE) this.send(start, end);
    return end;
  }

  /** False for a list of keys and values, which is part of one event. Nothing if more text must tell. */
  private holdsObjects(start: number, level: number): boolean | undefined {
    const { text } = this;
    const first = this.afterSpaces(start + 1);
    const end = first < text.length && text[first] === OPEN_OBJECT ? this.endOf(first) : first;
    if (end === MORE || end === text.length) return text.length - first > LONGEST_PAIR || this.isEnd || undefined;
    if (level === 0 || end === first || end - first > LONGEST_PAIR) return true;
    const keys: string[] = [];
    for (let at = this.afterSpaces(first + 1); text[at] === QUOTE; at = this.afterSpaces(at + 1)) {
      const [key, value] = this.keyAt(at);
      keys.push(key);
      at = this.afterSpaces(this.endOf(value));
      if (text[at] !== COMMA) break;
    }
    const isPair = keys.some((key) => /^value$/i.test(key)) && keys.every((key) => PAIR_KEYS.test(key));
    return !isPair || keys.includes(this.columns.item[level]);
  }

  private isWanted({ awaited }: Wrapper, key: string): boolean {
    return awaited.some((keys) => startsWithKey(keys, key));
  }

  private keep(wrapper: Wrapper, key: string, start: number, value: number): number {
    const end = this.endOf(value);
    if (end === MORE) return MORE;
    wrapper.members.push(Buffer.concat([this.text.subarray(start, end), Uint8Array.of(COMMA)]));
    wrapper.awaited = wrapper.awaited.filter((keys) => !startsWithKey(keys, key));
    return end;
  }

  /** Looks past the events for the members that they need. False if those may lie beyond the text. */
  private keepLaterMembers(wrapper: Wrapper, events: number): boolean {
    for (let at = this.endOf(events); wrapper.awaited.length > 0; ) {
      if (at !== MORE) at = this.afterSpaces(at);
      if (at === MORE || at === this.text.length) return false;
      if (this.text[at] !== COMMA) break;
      const start = this.afterSpaces(at + 1);
      const [key, value] = this.keyAt(start);
      if (value === MORE) return false;
      at = this.isWanted(wrapper, key) ? this.keep(wrapper, key, start, value) : this.endOf(value);
    }
    wrapper.awaited = [];
    return true;
  }

  private send(start: number, end: number): void {
    if (!this.frame) {
      const objects = this.open.filter(({ isArray }) => !isArray);
      const opening = objects.flatMap(({ members, key }) => [Uint8Array.of(OPEN_OBJECT), ...members, key as Buffer]);
      this.frame = [Buffer.concat(opening), Buffer.alloc(objects.length, CLOSE_OBJECT)];
      noteGarbage(4 * this.frame[0].length);
    }
    const [before, after] = this.frame;
    const length = before.length + end - start + after.length;
    const bytes = this.event.room(length + 1);
    bytes.set(before);
    this.text.copy(bytes, before.length, start, end);
    bytes.set(after, length - after.length);
    const line = bytes.subarray(0, length);
    for (let at = line.indexOf(LF); at >= 0; at = line.indexOf(LF, at)) line[at] = SPACE;
    bytes[length] = LF;
    this.onEvent(bytes, this.lineAt(start));
  }

  /** The key at `start`, and where its value starts. */
  private keyAt(start: number): [string, number] {
    const { text } = this;
    if (start === text.length) return ['', MORE];
    if (text[start] !== QUOTE) throw this.damage(start, 'a key is missing');
    const end = this.endOf(start);
    const colon = end === MORE ? text.length : this.afterSpaces(end);
    if (colon < text.length && text[colon] !== COLON) throw this.damage(colon, 'a colon is missing');
    const value = this.afterSpaces(colon + 1);
    return value >= text.length ? ['', MORE] : [textOf(text, start + 1, end - 1), value];
  }

  private endOf(start: number): number {
    const end = this.probe.restart().skip(this.text, start);
    if (this.probe.isInside) return MORE;
    if (end === start) throw this.damage(start, 'a value is missing');
    return end;
  }

  private afterSpaces(start: number): number {
    let at = start;
    while (at < this.text.length && this.text[at] <= SPACE) at++;
    return at;
  }

  private lineAt(offset: number): number {
    if (offset > this.counted) this.line += countLines(this.text.subarray(this.counted, offset));
    this.counted = Math.max(offset, this.counted);
    return this.line;
  }

  private damage(offset: number, cause: string): SeqmineError {
    const place = `${this.file}:${this.lineAt(offset)}`;
    return new SeqmineError('input', `${place}: the JSON around the events is not valid: ${cause}`);
  }
}

/** A key may hold dots, and may be spelled as loosely as a column's name. */
function startsWithKey(keys: string[], key: string): boolean {
  return columnsNamed([keys.slice(0, key.split('.').length).join('.')], key).length > 0;
}
