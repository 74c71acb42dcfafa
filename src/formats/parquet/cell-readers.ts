import type { RowGroup } from 'hyparquet';
import { columnsNamed } from '../tables/columns.js';
import { Cell, type Row } from '../tables/row.js';
import { Column } from './column.js';
import { Damage } from './damage.js';
import type { Leaf, ParquetFile } from './file.js';
import { RowEntries } from './row-entries.js';

/** Fills in one cell of each row. */
export interface CellReader {
  start(group: RowGroup): Promise<void>;
  /** False if `fill` must come first. */
  next(): boolean;
  fill(): Promise<void>;
  endGroup?(): void;
}

async function fill(column: Column): Promise<void> {
  if (!(await column.fill())) throw new Damage('a column has the wrong number of rows');
}

export class ValueReader implements CellReader {
  private readonly column: Column;

  constructor(
    file: ParquetFile,
    leaf: Leaf,
    isTime: boolean,
    private readonly cell: Cell,
  ) {
    this.column = new Column(file, leaf, isTime);
  }

  start(group: RowGroup): Promise<void> {
    return this.column.start(group);
  }

  next(): boolean {
    if (this.column.left === 0) return false;
    this.column.next(this.cell);
    return true;
  }

  fill(): Promise<void> {
    return fill(this.column);
  }
}

/** Takes a row of each of some repeated columns, and then calls `onRow`. */
export class EntriesReader implements CellReader {
  /** The column that is being read. */
  private at = 0;

  constructor(
    private readonly columns: RowEntries[],
    private readonly onRow: () => void,
  ) {}

  async start(group: RowGroup): Promise<void> {
    for (const { column } of this.columns) await column.start(group);
  }

  next(): boolean {
    for (; this.at < this.columns.length; this.at++) if (!this.columns[this.at].next()) return false;
    this.at = 0;
    this.onRow();
    return true;
  }

  fill(): Promise<void> {
    return fill(this.columns[this.at].column);
  }

  endGroup(): void {
    for (const column of this.columns) column.endGroup();
  }
}

export function listReader(file: ParquetFile, leaf: Leaf, row: Row, cell: Cell): CellReader {
  const entries = new RowEntries(file, leaf, row);
  return new EntriesReader([entries], () => entries.spell(0, entries.count, 0, cell));
}

/** A path into a map, or into a list of keys and values. */
export interface MapPath {
  key: string;
  keys: Leaf;
  /** Several if the value has a column for each type, as GA4's has. The first that is not null counts. */
  values: Leaf[];
}

export function mapPathOf(leaves: Leaf[], path: string): MapPath | undefined {
  for (const keys of leaves) {
    const [, pairs, name] = /^((.+?)(?:\.(?:key_value|map|entries))?)\.(?:key|name)$/i.exec(keys.name) ?? [];
    if (!pairs || keys.lists.length !== 1) continue;
    const segments = path.split('.');
    const depth = name.split('.').length;
    if (segments.length <= depth || columnsNamed([name], segments.slice(0, depth).join('.')).length === 0) continue;
    const rest = segments.slice(depth).join('.');
    const members = leaves
      .filter((leaf) => leaf.name.startsWith(`${pairs}.`) && /^value(\.|$)/i.test(leaf.name.slice(pairs.length + 1)))
      .map((leaf) => ({ leaf, suffix: leaf.name.slice(`${pairs}.value`.length) }));
    const named = members.find(({ suffix }) => rest.length > suffix.length && rest.endsWith(suffix));
    if (named) return { key: rest.slice(0, rest.length - named.suffix.length), keys, values: [named.leaf] };
    const values = members.filter(({ suffix }) => /^\.\w+value$/i.test(suffix)).map(({ leaf }) => leaf);
    if (values.length > 0) return { key: rest, keys, values };
  }
  return undefined;
}

/** `onFound` is called for each row that has the key. */
export function mapReader(file: ParquetFile, path: MapPath, row: Row, cell: Cell, onFound: () => void): CellReader {
  const [keys, ...values] = [path.keys, ...path.values].map((leaf) => new RowEntries(file, leaf, row));
  const wanted = new TextEncoder().encode(path.key);
  const key = new Cell();
  return new EntriesReader([keys, ...values], () => {
    cell.clear();
    let index = 0;
    for (; index < keys.count; index++) {
      keys.point(index, key);
      if (key.equals(wanted)) break;
    }
    if (index === keys.count) return;
    onFound();
    for (const entries of values) {
      const first = entries.startOf(index);
      if (first === entries.count) throw new Damage('a map has more keys than values');
      if (entries.leaf.lists.length === 1) entries.point(first, cell);
      else entries.spell(first, entries.startOf(index + 1), 1, cell);
      if (!cell.isEmpty) return;
    }
  });
}
