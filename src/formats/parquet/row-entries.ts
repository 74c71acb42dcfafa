import { excerpt } from '../excerpt.js';
import { pastLimit } from '../limits.js';
import { Cell, type Row } from '../tables/row.js';
import { Column } from './column.js';
import { Damage } from './damage.js';
import type { Leaf, ParquetFile } from './file.js';

const [QUOTE, COMMA, OPEN_LIST, BACKSLASH, CLOSE_LIST] = Buffer.from('",[\\]');
const NULL = Buffer.from('null');
/** An entry is the end of its text, its repetition level and its definition level. */
const [END, REPETITION, DEFINITION, ENTRY_WORDS] = [0, 1, 2, 3];

/** The entries of one row of a column that lies in a list or a map. They are copied, since a row may span pages. */
export class RowEntries {
  readonly column: Column;
  count = 0;
  private text = new Uint8Array(256);
  private entries = new Int32Array(64 * ENTRY_WORDS);
  /** The column's last entry. Only the first entry of the next row shows where a row ends. */
  private readonly last = new Cell();
  private holdsNextRow = false;
  private isWhole = true;

  constructor(
    private readonly file: ParquetFile,
    readonly leaf: Leaf,
    private readonly row: Row,
  ) {
    this.column = new Column(file, leaf, false);
  }

  /** Takes the next row. False if the column must be filled first; the next call then goes on with the same row. */
  next(): boolean {
    const { column } = this;
    if (this.isWhole) {
      this.count = 0;
      if (this.holdsNextRow) this.keepLast();
      this.isWhole = this.holdsNextRow = false;
    }
    while (!this.holdsNextRow && column.left > 0) {
      column.next(this.last);
      if (this.count === 0 && column.repetition !== 0) throw new Damage('a row group starts inside a row');
      if (this.count > 0 && column.repetition === 0) this.holdsNextRow = true;
      else this.keepLast();
    }
    this.isWhole = this.holdsNextRow || (column.isAtEnd && this.count > 0);
    return this.isWhole;
  }

  endGroup(): void {
    if (this.holdsNextRow) throw new Damage('a column has the wrong number of rows');
  }

  /** The entry that starts element `index` of the outermost list, or `count`. */
  startOf(index: number): number {
    if (this.leaf.lists.length === 1) return Math.min(index, this.count);
    let entry = 0;
    for (let seen = -1; entry < this.count; entry++)
      if (this.entries[entry * ENTRY_WORDS + REPETITION] <= 1 && ++seen === index) break;
    return entry;
  }

  point(entry: number, cell: Cell): void {
    const { entries } = this;
    cell.point(
      this.text,
      entry === 0 ? 0 : entries[(entry - 1) * ENTRY_WORDS + END],
      entries[entry * ENTRY_WORDS + END],
    );
  }

  /** Gives `cell` the list that these entries make inside the first `outer` lists. A null list is an empty cell. */
  spell(first: number, end: number, outer: number, cell: Cell): void {
    const { entries, text } = this;
    const [list, inner] = this.leaf.lists.slice(outer);
    cell.clear();
    // One level short of a list's element is that list, empty.
    if (entries[first * ENTRY_WORDS + DEFINITION] < list - 1) return;
    const json = cell.room(2 * entries[(end - 1) * ENTRY_WORDS + END] + 8 * (end - first) + 2);
    let to = 0;
    let isInnerOpen = false;
    json[to++] = OPEN_LIST;
    for (let entry = first; entry < end && entries[entry * ENTRY_WORDS + DEFINITION] >= list; entry++) {
      const definition = entries[entry * ENTRY_WORDS + DEFINITION];
      const startsInner = inner !== undefined && entries[entry * ENTRY_WORDS + REPETITION] <= outer + 1;
      if (startsInner && isInnerOpen) json[to++] = CLOSE_LIST;
      if (entry > first) json[to++] = COMMA;
      if (startsInner) {
        isInnerOpen = definition >= inner - 1;
        if (isInnerOpen) json[to++] = OPEN_LIST;
        if (definition === inner - 1) continue;
      }
      if (definition < this.leaf.defined) to += NULL.copy(json, to);
      else {
        this.point(entry, cell);
        json[to++] = QUOTE;
        for (let at = cell.start; at < cell.end; at++) {
          if (text[at] === QUOTE || text[at] === BACKSLASH) json[to++] = BACKSLASH;
          json[to++] = text[at];
        }
        json[to++] = QUOTE;
      }
    }
    if (isInnerOpen) json[to++] = CLOSE_LIST;
    json[to++] = CLOSE_LIST;
    cell.point(json, 0, to);
    cell.isList = true;
  }

  private keepLast(): void {
    const { bytes, start, end } = this.last;
    const at = this.count++ * ENTRY_WORDS;
    let to = at === 0 ? 0 : this.entries[at - ENTRY_WORDS + END];
    if (to + end - start > this.text.length || at === this.entries.length) this.grow(to + end - start);
    for (let from = start; from < end; from++) this.text[to++] = bytes[from];
    this.entries[at + END] = to;
    this.entries[at + REPETITION] = this.column.repetition;
    this.entries[at + DEFINITION] = this.column.definition;
  }

  private grow(textBytes: number): void {
    const { text, entries, file } = this;
    const { limits } = file.workspace;
    if (textBytes > limits.recordBytes) throw pastLimit(this.row.place, 'recordBytes', limits);
    if (this.count > limits.sequenceEvents) throw pastLimit(this.row.place, 'sequenceEvents', limits);
    // The text is held twice: here, and as a list in a cell.
    file.hold(this, 2 * (textBytes + 4 * ENTRY_WORDS * this.count), `a row of ${excerpt(this.leaf.name)}`);
    if (textBytes > text.length) {
      this.text = new Uint8Array(Math.min(2 * textBytes, limits.recordBytes));
      this.text.set(text);
    }
    if (this.count * ENTRY_WORDS > entries.length) {
      this.entries = new Int32Array(2 * entries.length);
      this.entries.set(entries);
    }
  }
}
