import { Cell } from '../tables/row.js';
import { JsonScanner, type Key, type Target } from './json-scanner.js';

const [LF, SPACE, QUOTE] = [0x0a, 0x20, 0x22];
const [COMMA, POINT, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from(',.[]{}');
const NULL = Buffer.from('null');
/** Each dot may part two keys or lie within one. Past this many keys, only the last may hold dots. */
const FREELY_SPLIT_KEYS = 6;
/** The members of an element of a key and value list, and those of a value that is wrapped by its type. */
const PAIR_KEYS = ['key', 'Key', 'name', 'Name'];
const PAIR_VALUES = ['value', 'Value'];
const TYPED_VALUES = ['string', 'int', 'float', 'double', 'bool'].flatMap((type) => [`${type}_value`, `${type}Value`]);
const [MEMBER, PAIR_KEY, PAIR_VALUE] = [0, 1, 2];

/** What a path led to. `NO_ELEMENTS`: to an empty list, which does not tell whether the rest of the path is right. */
export const [MISSING, FOUND, NO_ELEMENTS] = [0, 1, 2];

/** Finds values in JSON by dotted paths, which reach into objects, lists of objects, key and value lists, and strings of JSON. */
export class JsonPaths extends JsonScanner {
  /** What the last value read is, if it is neither text nor a list. */
  fault: string | undefined;
  private readonly keys: Key[] = [];
  private readonly listPaths = new Map<string, ListPath>();
  /** By cell, since each keeps the text that its cell points into. */
  private readonly textPaths: TextPath[] = [];

  seek(path: string, cell: number, isLoose = false): void {
    this.addKeys(this.keys, path.split('.'), { cell, isLoose });
  }

  /** Scans the value at `start` for the paths. */
  find(bytes: Uint8Array, start: number): number {
    this.bytes = bytes;
    return this.scan(start, this.keys);
  }

  /** Gives `cell` the value that was found for it. A path through a list of objects gives a list. */
  read(index: number, cell: Cell): number {
    const start = this.bounds[2 * index];
    const end = this.bounds[2 * index + 1];
    this.fault = undefined;
    if (start < 0) {
      cell.clear();
      return MISSING;
    }
    const rest = this.rests[index];
    if (rest === undefined) {
      this.fault = this.point(start, end, cell);
      return FOUND;
    }
    if (this.bytes[start] === QUOTE) {
      if (this.textPaths[index]?.path !== rest) this.textPaths[index] = new TextPath(rest, this.maxDepth);
      this.point(start, end, cell);
      const found = this.textPaths[index].read(cell);
      this.fault = this.textPaths[index].fault;
      return found;
    }
    const path = this.listPath(rest);
    const found = path.read(this.bytes, start, end, cell);
    this.fault = path.fault;
    return found;
  }

  listPath(path: string): ListPath {
    let found = this.listPaths.get(path);
    if (!found) {
      found = new ListPath(path, this.maxDepth);
      this.listPaths.set(path, found);
    }
    return found;
  }

  private addKeys(keys: Key[], segments: string[], target: Target): void {
    for (let count = 1; count <= segments.length; count++) {
      if (segments.length > FREELY_SPLIT_KEYS && count > 1 && count < segments.length) continue;
      const name = Buffer.from(segments.slice(0, count).join('.'));
      let key = keys.find((other) => name.equals(other.name));
      if (!key) {
        key = { name: new Uint8Array(name), targets: [], inner: [] };
        keys.push(key);
      }
      const rest = segments.slice(count);
      key.targets.push({ ...target, rest: rest.length > 0 ? rest.join('.') : undefined });
      this.addKeys(key.inner, rest, target);
    }
  }
}

/** What is left of a path where it meets JSON that is held as text, in a string or in a table's cell. */
export class TextPath {
  fault: string | undefined;
  private readonly paths: JsonPaths;
  private readonly line = new Cell();

  constructor(
    readonly path: string,
    maxDepth: number,
  ) {
    this.paths = new JsonPaths(maxDepth, 1);
    this.paths.seek(path, 0);
  }

  /** Replaces the cell's text with the value that the path leads to. Text that does not start as JSON has none. */
  read(cell: Cell): number {
    const { paths } = this;
    const { bytes, start, end } = cell;
    this.fault = undefined;
    cell.clear();
    if (start === end || (bytes[start] !== OPEN_OBJECT && bytes[start] !== OPEN_ARRAY)) return MISSING;
    const length = end - start;
    const line = this.line.room(length + 1);
    for (let at = 0; at < length; at++) line[at] = Math.max(bytes[start + at], SPACE);
    line[length] = LF;
    if (paths.find(line, 0) !== length) {
      if (line[0] === OPEN_OBJECT) this.fault = 'text that is not valid JSON';
      return MISSING;
    }
    const list = line[0] === OPEN_ARRAY ? paths.listPath(this.path) : undefined;
    const found = list ? list.read(line, 0, length, cell) : paths.read(0, cell);
    this.fault = (list ?? paths).fault;
    return found;
  }
}

/** What is left of a path where it meets a list. The text has been scanned, so it is valid. */
class ListPath {
  fault: string | undefined;
  private readonly name: Uint8Array;
  private readonly element: JsonPaths;
  private readonly typed: JsonPaths;
  private readonly key = new Cell();
  /** Whether some element that was copied has the member. */
  private hasMember = false;
  private readonly member = new Cell();

  constructor(path: string, maxDepth: number) {
    this.name = new TextEncoder().encode(path);
    this.element = new JsonPaths(maxDepth, 3);
    this.element.seek(path, MEMBER);
    for (const name of PAIR_KEYS) this.element.seek(name, PAIR_KEY, name !== 'key');
    for (const name of PAIR_VALUES) this.element.seek(name, PAIR_VALUE);
    this.typed = new JsonPaths(maxDepth, TYPED_VALUES.length);
    for (const [index, name] of TYPED_VALUES.entries()) this.typed.seek(name, index);
  }

  read(bytes: Uint8Array, start: number, end: number, cell: Cell): number {
    this.fault = undefined;
    cell.clear();
    if (this.readPair(bytes, start, cell)) return FOUND;
    // An element that lacks the member becomes null, which is longer than 1 or {}.
    const list = cell.room(3 * (end - start));
    this.hasMember = false;
    const length = this.copyMembers(bytes, start, list, 0);
    if (!this.hasMember && length > 2) return MISSING;
    cell.point(list, 0, length);
    cell.isList = true;
    return this.hasMember ? FOUND : NO_ELEMENTS;
  }

  /** The start of the list's next element, or -1. `at` is its opening bracket, or what follows an element. */
  private nextElement(bytes: Uint8Array, at: number): number {
    this.element.bytes = bytes;
    const next = bytes[at] === CLOSE_ARRAY ? at : this.element.spaces(at + 1);
    return bytes[next] === CLOSE_ARRAY ? -1 : next;
  }

  private get isPair(): boolean {
    return this.element.bounds[2 * PAIR_KEY] >= 0 && this.element.bounds[2 * PAIR_VALUE] >= 0;
  }

  /** Reads the value of the pair whose key is the path, or the start of it. */
  private readPair(bytes: Uint8Array, start: number, cell: Cell): boolean {
    const { element, key, name } = this;
    for (let at = this.nextElement(bytes, start); at >= 0; ) {
      const end = element.find(bytes, at);
      if (element.read(PAIR_KEY, key) === MISSING) return false;
      const length = key.end - key.start;
      const isPrefix = length === name.length || name[length] === POINT;
      if (this.isPair && isPrefix && key.equals(length === name.length ? name : name.subarray(0, length))) {
        const value = element.bounds[2 * PAIR_VALUE];
        if (length === name.length) return this.readValue(bytes, value, cell);
        const inner = element.listPath(Buffer.from(name.subarray(length + 1)).toString()).element;
        inner.find(bytes, value);
        if (inner.read(MEMBER, cell) === FOUND) {
          this.fault = inner.fault;
          return true;
        }
      }
      at = this.nextElement(bytes, end);
    }
    return false;
  }

  /** GA4 wraps a value in an object with a member for each type, of which one is not null. */
  private readValue(bytes: Uint8Array, start: number, cell: Cell): true {
    const { element, typed } = this;
    element.read(PAIR_VALUE, cell);
    this.fault = element.fault;
    if (bytes[start] !== OPEN_OBJECT) return true;
    typed.find(bytes, start);
    if (bytes[typed.spaces(start + 1)] === CLOSE_OBJECT) this.fault = undefined;
    for (let index = 0; index < TYPED_VALUES.length && cell.isEmpty; index++)
      if (typed.read(index, cell) === FOUND) this.fault = typed.fault;
    return true;
  }

  /** Writes what the path finds in the element's string of JSON, which is never longer than that string. */
  private copyFromText(list: Uint8Array, to: number): number {
    const { element, member } = this;
    const isFound = element.read(MEMBER, member) === FOUND;
    this.hasMember ||= isFound;
    this.fault ??= element.fault;
    const text = member.isEmpty ? 'null' : member.isList ? member.toString() : JSON.stringify(member.toString());
    return to + new TextEncoder().encodeInto(text, list.subarray(to)).written;
  }

  /** Writes the list of the elements' members at `list[first]`, and returns its end. */
  private copyMembers(bytes: Uint8Array, start: number, list: Uint8Array, first: number): number {
    const { element } = this;
    let to = first;
    list[to++] = OPEN_ARRAY;
    for (let at = this.nextElement(bytes, start); at >= 0; ) {
      if (to > first + 1) list[to++] = COMMA;
      const end = element.find(bytes, at);
      const from = element.bounds[2 * MEMBER];
      const rest = element.rests[MEMBER];
      if (bytes[at] === OPEN_ARRAY) to = this.copyMembers(bytes, at, list, to);
      // A pair's wrapped value is no member: GA4 has a key called "value".
      else if (from < 0 || (this.isPair && bytes[from] === OPEN_OBJECT)) to += NULL.copy(list, to);
      else if (rest !== undefined && bytes[from] === QUOTE) to = this.copyFromText(list, to);
      else {
        this.hasMember = true;
        if (rest !== undefined) to = element.listPath(rest).copyMembers(bytes, from, list, to);
        else for (let byte = from; byte < element.bounds[2 * MEMBER + 1]; byte++) list[to++] = bytes[byte];
      }
      at = this.nextElement(bytes, end);
    }
    list[to++] = CLOSE_ARRAY;
    return to;
  }
}

/** The paths that lead to values in a parsed object, for matching names loosely and for listing them. */
export function pathsIn(value: unknown, path = '', paths = new Set<string>()): Set<string> {
  const within = (key: string): string => (path === '' ? key : `${path}.${key}`);
  const isNested = (inner: unknown): inner is Record<string, unknown> => typeof inner === 'object' && inner !== null;
  if (Array.isArray(value)) {
    if (!value.some(isNested) || value.some(Array.isArray)) paths.add(path);
    for (const element of value.filter(isNested)) {
      if (typeof element.key === 'string' && 'value' in element) paths.add(within(element.key));
      else pathsIn(element, path, paths);
    }
  } else if (isNested(value)) for (const [key, member] of Object.entries(value)) pathsIn(member, within(key), paths);
  else {
    paths.add(path);
    if (typeof value === 'string' && value.startsWith('{"')) pathsIn(parsedOrEmpty(value), path, paths);
  }
  return paths;
}

function parsedOrEmpty(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return {};
  }
}
