import { noteGarbage } from '../../runtime/garbage.js';
import { excerpt, textOf } from '../excerpt.js';
import { FOUND, JsonPaths, MISSING, NO_ELEMENTS, pathsIn } from '../json/json-paths.js';
import { TOO_DEEP } from '../json/json-scanner.js';
import { CAUSES } from '../json/sequence-values.js';
import { pastLimit } from '../limits.js';
import { columnsNamed, listColumns } from './columns.js';
import { takeOnlyValue } from './list-reader.js';
import { BREAK, ITEM, TIME } from './row.js';
import { addRow, type TableInput } from './table-input.js';

const [QUOTE, OPEN_ARRAY, OPEN_OBJECT, LETTER_F, LETTER_N, LETTER_T] = Buffer.from('"[{fnt');
const KINDS = {
  [QUOTE]: 'a string',
  [OPEN_ARRAY]: 'an array',
  [OPEN_OBJECT]: 'an object',
  [LETTER_F]: 'false',
  [LETTER_N]: 'null',
  [LETTER_T]: 'true',
};
/** A name that no object has had yet is looked for, loosely, in this many. */
const SEARCHED_OBJECTS = 100;
/** Parsing takes many times an object's length, so a longer one is not searched. */
const LONGEST_SEARCHED = 256 * 1024;

/** The keys that were taken for names which they spell differently, with their cells. */
export interface JsonLayout {
  loose: [path: string, cell: number][];
}

/** Makes rows of JSON objects, however they are framed. */
export class JsonRows {
  readonly paths: JsonPaths;
  private readonly names: (string | undefined)[];
  /** The cells that are read, and those that may take a list. */
  private readonly cells: number[];
  private readonly takesList: boolean[];
  private readonly isSequence: boolean;
  /** For each cell, whether some object has had its field. */
  private readonly isSeen: boolean[];
  private unseen: number[];
  private searched = 0;
  private described = 0;
  private first: { place: string; names: string[] } | undefined;

  private readonly loose: JsonLayout['loose'] = [];

  /** With a `layout` it goes on where another stopped. */
  constructor(
    private readonly input: TableInput,
    layout?: JsonLayout,
  ) {
    const { columns, options, workspace } = input;
    this.names = columns.names;
    this.isSequence = options.item === undefined;
    this.cells = [...this.names.keys()].filter((cell) => this.names[cell] !== undefined);
    this.takesList = this.names.map((_, cell) => columns.takesList(cell));
    this.isSeen = this.names.map(() => false);
    this.unseen = columns.missing(() => false);
    this.paths = new JsonPaths(workspace.limits.jsonDepth, this.names.length);
    for (const cell of this.cells) this.paths.seek(this.names[cell] as string, cell);
    for (const [path, cell] of layout?.loose ?? []) this.paths.seek(path, cell, true);
    if (layout) this.searched = SEARCHED_OBJECTS;
  }

  /** Nothing while a key may yet be taken for a name. */
  get layout(): JsonLayout | undefined {
    return this.unseen.length === 0 || this.searched >= SEARCHED_OBJECTS ? { loose: this.loose } : undefined;
  }

  /** Scans the value at `start`, in text that ends in LF. Returns the offset of what follows it, or `MALFORMED`. */
  scan(bytes: Uint8Array, start: number): number {
    const end = this.paths.find(bytes, start);
    if (end === TOO_DEEP) throw pastLimit(this.input.row.place, 'jsonDepth', this.input.workspace.limits);
    return end;
  }

  /** Hands on the value that was scanned last. */
  add(start: number, end: number): void {
    const { input, paths } = this;
    const { row } = input;
    if (paths.bytes[start] !== OPEN_OBJECT) {
      const kind = this.kindAt(start);
      const cause = this.isSequence
        ? CAUSES.notObject(kind)
        : `the record is ${kind}, not the object that --id and --item need`;
      input.sink.skip(`${row.place}: ${cause}`);
      return;
    }
    let fault = this.readCells(start, end);
    if (this.unseen.length > 0 && this.seekLoosely(start, end)) {
      this.scan(paths.bytes, start);
      fault = this.readCells(start, end);
    }
    const time = paths.bounds[2 * TIME];
    row.timeType =
      time < 0 || paths.bytes[time] === QUOTE || paths.bytes[time] === OPEN_ARRAY || paths.rests[TIME] !== undefined
        ? 'text'
        : 'number';
    addRow(input, fault);
  }

  /** A key that no object of any input has is a mistake, not a column of empty values. */
  noteLacks(): void {
    const { first } = this;
    for (const cell of this.unseen) {
      // Each record without it was a bad one.
      if (cell === ITEM && this.isSequence) continue;
      const name = this.names[cell] as string;
      const message =
        first &&
        `${first.place}: no object has the field ${excerpt(name)}; the first has ${listColumns(first.names) || 'none'}`;
      // Writers leave out a flag that is false, and a table may have no break.
      this.input.columns.lacks.push({ name, message, kind: cell === BREAK ? 'flag' : 'field' });
    }
  }

  private kindAt(start: number): string {
    return KINDS[this.paths.bytes[start]] ?? 'a number';
  }

  /** Returns what is wrong with the object, if anything. */
  private readCells(start: number, end: number): string | undefined {
    const { cells, paths, isSeen } = this;
    let fault: string | undefined;
    for (let at = 0; at < cells.length; at++) {
      const index = cells[at];
      const cell = this.input.row.cells[index];
      const found = paths.read(index, cell);
      if (found === FOUND && !isSeen[index]) {
        isSeen[index] = true;
        this.unseen = this.input.columns.missing((other) => isSeen[other]);
      }
      if (index === ITEM && this.isSequence) fault ??= this.sequenceFault(found, start, end);
      else if (found === NO_ELEMENTS && !(index === TIME && this.isSequence)) cell.clear();
      const held = paths.fault ?? (cell.isList && !this.takesList[index] ? takeOnlyValue(cell) : undefined);
      if (held) fault ??= `the field ${excerpt(this.names[index] as string)} holds ${held}`;
    }
    return fault;
  }

  private sequenceFault(found: number, start: number, end: number): string | undefined {
    const { paths } = this;
    if (found === MISSING) {
      const keys = this.described++ < SEARCHED_OBJECTS ? Object.keys(this.parsed(start, end)) : [];
      return CAUSES.noField(this.names[ITEM] as string, keys);
    }
    const first = paths.bytes[paths.bounds[2 * ITEM]];
    return first === OPEN_ARRAY || first === QUOTE
      ? undefined
      : CAUSES.notSequence(this.kindAt(paths.bounds[2 * ITEM]));
  }

  private parsed(start: number, end: number): object {
    if (end - start > LONGEST_SEARCHED) return this.outline(start);
    noteGarbage(8 * (end - start));
    return JSON.parse(textOf(this.paths.bytes, start, end));
  }

  /** An object with the keys of the one at `start`, and no values. */
  private outline(start: number): object {
    return Object.fromEntries(this.paths.keysAt(start, SEARCHED_OBJECTS).map((key) => [key, null]));
  }

  /** In the first objects, takes a key in another letter case or spacing for a missing one. Says whether it took any. */
  private seekLoosely(start: number, end: number): boolean {
    if (this.searched++ >= SEARCHED_OBJECTS) return false;
    const names = [...pathsIn(this.parsed(start, end))];
    this.first ??= { place: this.input.row.place, names };
    let isTaken = false;
    for (const cell of this.cells.filter((other) => !this.isSeen[other])) {
      const found = columnsNamed(names, this.names[cell] as string);
      if (found.length !== 1) continue;
      this.paths.seek(names[found[0]], cell, true);
      this.loose.push([names[found[0]], cell]);
      isTaken = true;
    }
    return isTaken;
  }
}
