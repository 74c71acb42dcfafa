import { excerpt } from '../excerpt.js';
import type { SplitInput } from '../splits/split-input.js';
import {
  columnError,
  columnsNamed,
  findColumn,
  innerPathOf,
  isColumnNumber,
  MissingColumn,
} from '../tables/columns.js';
import { InnerPaths } from '../tables/inner-paths.js';
import { BREAK, TIME } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { type CellReader, listReader, mapPathOf, mapReader, ValueReader } from './cell-readers.js';
import { Damage } from './damage.js';
import { ParquetFile } from './file.js';
import { timeTypeOf } from './text.js';

export const ENTRIES_BETWEEN_PAUSES = 32_768;

/** Reads Parquet with a row an event. */
export function readParquetEvents({ split, onBytes }: SplitInput, table: TableInput): Promise<void> {
  const read = (file: ParquetFile): Promise<void> => new ParquetRows(file, table).read(onBytes);
  return ParquetFile.open(split.source, table.workspace, read, split.bytes);
}

/** Hands each row of a file to the table's sink. */
export class ParquetRows {
  private readers: CellReader[] = [];
  /** The reader whose turn it is in the row being read. */
  private at = 0;
  private inner: InnerPaths | undefined;
  /** For each cell that a map fills, the key, until some row has it. */
  private readonly unseenKeys: (string | undefined)[] = [];

  constructor(
    private readonly file: ParquetFile,
    private readonly input: TableInput,
  ) {
    const { columns } = input;
    const names = file.leaves.map((leaf) => leaf.name);
    const isLeaf = (name: string): boolean => columnsNamed(names, name).length > 0;
    // Any text could be a map's key, but `props.a,props.b` is two columns.
    const wanted = columns.choose(
      (name) => isLeaf(name) || (!name.includes(',') && !!(mapPathOf(file.leaves, name) ?? innerPathOf(names, name))),
    );
    const paths: string[] = [];
    let keepsRows = true;
    for (const [cell, name] of wanted.entries()) {
      if (name === undefined) continue;
      const inner = mapPathOf(file.leaves, name) ? undefined : innerPathOf(names, name);
      if (inner) {
        paths[cell] = inner.path;
        this.addLeaf(cell, findColumn(names, inner.column, input.row));
      } else if (isLeaf(name) || isColumnNumber(name)) this.addLeaf(cell, findColumn(names, name, input.row));
      else if (!this.addMap(cell, name)) {
        if (names.some((other) => /[\p{Cc}\ufffd]/u.test(other))) throw new Damage("a column's name is not text");
        const missing = new MissingColumn(name, input.row, names);
        if (cell === BREAK || cell === columns.weight || input.options.item === undefined) throw missing;
        // A table's older files lack the columns that were added since.
        columns.lacks.push({ name, message: missing.message, kind: 'column' });
        keepsRows &&= columns.mayBeEmpty(cell);
      }
    }
    if (!keepsRows) {
      this.readers = [];
      this.unseenKeys.length = 0;
    } else if (paths.length > 0) this.inner = new InnerPaths(input, paths);
  }

  async read(onBytes: (bytes: number) => void, isDone = (): boolean => false): Promise<void> {
    const { file, readers } = this;
    const { row, sink, columns } = this.input;
    row.line = file.firstRow;
    for (const group of file.rowGroups) {
      const lastRow = row.line + Number(group.num_rows);
      if (lastRow !== row.line && !isDone()) for (const reader of readers) await reader.start(group);
      while (row.line < lastRow && !isDone()) {
        if (!this.readRows(Math.min(lastRow, row.line + ENTRIES_BETWEEN_PAUSES))) await readers[this.at].fill();
        await sink.settle?.();
        await file.pause();
      }
      if (!isDone()) for (const reader of readers) reader.endGroup?.();
      onBytes(file.bytesOf(group));
    }
    this.inner?.noteLacks();
    for (const [cell, key] of this.unseenKeys.entries()) {
      if (key === undefined) continue;
      const name = columns.names[cell] as string;
      const message =
        row.line > 0 ? `${row.file}: no row has the key ${excerpt(key)} that ${excerpt(name)} names` : undefined;
      columns.lacks.push({ name, message, kind: cell === BREAK ? 'flag' : 'field' });
    }
  }

  /** Reads up to this row, or until the sink is full. False if a reader needs its next page. */
  private readRows(lastRow: number): boolean {
    const { readers } = this;
    const { row, sink } = this.input;
    const mayFill = sink.isFull !== undefined;
    for (let { at } = this; row.line < lastRow && !(mayFill && sink.isFull); at = 0) {
      row.line++;
      while (at < readers.length && readers[at].next()) at++;
      this.at = at < readers.length ? at : 0;
      if (at < readers.length) {
        row.line--;
        return false;
      }
      if (this.inner) this.inner.add();
      else sink.add(row);
    }
    return true;
  }

  private addLeaf(cell: number, index: number): void {
    const { file } = this;
    const { row } = this.input;
    const leaf = file.leaves[index];
    if (leaf.lists.length > 0) {
      this.allowList(cell, leaf.name);
      this.readers.push(listReader(file, leaf, row, row.cells[cell]));
      return;
    }
    if (cell === TIME) row.timeType = timeTypeOf(leaf.element);
    this.readers.push(new ValueReader(file, leaf, cell === TIME, row.cells[cell]));
  }

  private addMap(cell: number, name: string): boolean {
    const { file, unseenKeys } = this;
    const { row } = this.input;
    const path = mapPathOf(file.leaves, name);
    if (!path) return false;
    if (path.values.some(({ lists }) => lists.length > 1)) this.allowList(cell, name);
    unseenKeys[cell] = path.key;
    const onFound = (): void => {
      unseenKeys[cell] = undefined;
    };
    this.readers.push(mapReader(file, path, row, row.cells[cell], onFound));
    return true;
  }

  private allowList(cell: number, name: string): void {
    const { row, columns } = this.input;
    if (columns.takesList(cell)) return;
    throw columnError(
      row,
      `the column ${excerpt(name)} holds lists, which only --id, --item, --field and --where take`,
    );
  }
}
