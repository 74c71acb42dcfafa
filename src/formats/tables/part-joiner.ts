import { noteGarbage } from '../../runtime/garbage.js';
import { excerpt } from '../excerpt.js';
import { ListReader } from './list-reader.js';
import { isRange, LIST_REMEDY } from './odd-values.js';
import { type Cell, ID, ITEM, type Row, type RowSink, type TableOptions, TIME } from './row.js';
import type { WantedColumns } from './wanted-columns.js';

const [SPACE, PLUS, BACKSLASH] = Buffer.from(' +\\');
const encoder = new TextEncoder();

/** Gives rows the columns of their file's folders, and joins the parts of an id, an item or a time. */
export class PartJoiner implements RowSink {
  private readonly folderValues: Uint8Array[] = [];
  private readonly list: ListReader;
  /** As bits, the roles whose cells hold joined parts. */
  private joined = 0;

  constructor(
    private readonly columns: WantedColumns,
    options: TableOptions,
    private readonly sink: RowSink,
    /** Told once of a part that may be a range, unless `--item-separator` settles that. */
    private warn: ((message: string, topic: string) => void) | undefined,
  ) {
    if (options.itemSeparator !== undefined) this.warn = undefined;
    for (const { cell, value } of columns.fromFolders)
      this.folderValues[cell] = encoder.encode(options.null?.includes(value) ? '' : value);
    this.list = new ListReader(options.itemSeparator);
  }

  get isFull(): boolean {
    return this.sink.isFull === true;
  }

  skip(fault: string): void {
    this.sink.skip(fault);
  }

  async settle(): Promise<void> {
    await this.sink.settle?.();
  }

  add(row: Row): void {
    const { cells, timeType } = row;
    for (const { cell } of this.columns.fromFolders)
      if (cells[cell].isEmpty) cells[cell].point(this.folderValues[cell], 0, this.folderValues[cell].length);
    if (this.joinParts(row)) this.sink.add(row);
    // A reader sets only the cells that it reads.
    for (let role = 0; this.joined > 0; role++, this.joined >>= 1) if (this.joined & 1) cells[role].clear();
    row.timeType = timeType;
  }

  private joinParts(row: Row): boolean {
    const { cells } = row;
    for (let role = ID; role <= TIME; role++) {
      const parts = this.columns.parts[role];
      if (parts.length === 0 || !cells[role].isEmpty) continue;
      this.joined |= 1 << role;
      if (role === TIME && row.timeType !== 'european') row.timeType = 'text';
      if (role !== ITEM || !this.holdsList(row, parts)) join(cells, parts, role);
      else {
        const fault = this.joinLists(cells, parts);
        if (!fault) continue;
        this.skip(`${row.place}: ${fault}`);
        return false;
      }
    }
    return true;
  }

  private holdsList(row: Row, parts: number[]): boolean {
    for (const part of parts) {
      const cell = row.cells[part];
      if (!this.list.open(cell)) continue;
      if (this.warn && !cell.isList && isRange(cell)) {
        this.warn(
          `${row.place}: ${excerpt(cell.toString())} is read as a list, but may be a range; ${LIST_REMEDY}`,
          'range',
        );
        this.warn = undefined;
      }
      return true;
    }
    return false;
  }

  /** Lists are joined value by value, and a single value goes with each. */
  private joinLists(cells: Cell[], parts: number[]): string | undefined {
    const { list } = this;
    const lists: string[][] = [];
    for (const part of parts) {
      const values = list.values(cells[part]);
      if (typeof values === 'string') return `an item must be a string or a number, not ${values}`;
      lists.push(values);
    }
    const lengths = new Set(lists.map(({ length }) => length).filter((length) => length !== 1));
    if (lengths.size > 1) return `the columns of --item hold lists of ${[...lengths].join(' and ')} values`;
    const [length = 1] = lengths;
    const items = Array.from({ length }, (_, at) => lists.map((values) => values[values.length === 1 ? 0 : at]));
    const text = JSON.stringify(items.filter((item) => item.some(Boolean)).map((item) => item.join('+')));
    noteGarbage(8 * text.length);
    cells[ITEM].setText(text);
    cells[ITEM].isList = true;
    return undefined;
  }
}

/** An id or a time with an empty part is empty; an item only if all its parts are. No two keys give the same id. */
function join(cells: Cell[], parts: number[], role: number): void {
  let most = 0;
  let empty = 0;
  for (const part of parts) {
    most += 2 * (cells[part].end - cells[part].start) + 1;
    if (cells[part].isEmpty) empty++;
  }
  if (role === ITEM ? empty === parts.length : empty > 0) return;
  const joined = cells[role].room(most);
  let to = 0;
  for (const part of parts) {
    const { bytes, start, end } = cells[part];
    for (let at = start; at < end; at++) {
      if (role === ID && (bytes[at] === PLUS || bytes[at] === BACKSLASH)) joined[to++] = BACKSLASH;
      joined[to++] = bytes[at];
    }
    joined[to++] = role === TIME ? SPACE : PLUS;
  }
  cells[role].point(joined, 0, to - 1);
}
