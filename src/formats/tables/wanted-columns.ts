import { attributeColumns, marksOf } from '../choosing/choosing.js';
import { countColumn } from '../weights.js';
import type { Condition } from '../where/condition.js';
import { folderValue, rowConditions } from '../where/folders.js';
import type { CellCondition } from '../where/row-filter.js';
import type { Lack } from './column-summary.js';
import { findColumn, hasColumn, innerPathOf, isColumnNumber } from './columns.js';
import { BREAK, Cell, ID, ITEM, type Row, type TableOptions, TIME } from './row.js';

/**
 * The columns that a job reads of one input. A reader puts the value of `names[n]` in `row.cells[n]`. The first four
 * are the roles, `ID` to `BREAK`; then come the columns of attributes, the parts of a role such as `user,session`, and the columns of conditions.
 * A reader of a format with a header calls `locate` or `choose`. Any other looks for all of `names` in each row.
 */
export class WantedColumns {
  readonly names: (string | undefined)[];
  /** For each role, the cells of its parts. They count in a row where the role's own cell is empty. */
  readonly parts: number[][];
  /** The cell of `--weight`. */
  readonly weight: number | undefined;
  /** Without that, a column that is not in use and is named like one, once the header is noted. */
  likeWeight: string | undefined;
  /** For each bit of the header's `MET`, the conditions that a row must meet to set it. */
  readonly marks: { bit: number; conditions: CellCondition[] }[];
  /** Those of `--where`, whose cells are the last. */
  readonly conditions: CellCondition[];
  /** Values that the input's folders give to cells that the input itself leaves empty. */
  fromFolders: { cell: number; value: string }[];
  /** What the reader did not find. */
  readonly lacks: Lack[] = [];

  constructor(
    private readonly options: TableOptions,
    private readonly row: Row,
  ) {
    const names = [
      options.id,
      options.item ?? options.field,
      options.time,
      options.itemsetBreak,
      ...attributeColumns(options),
    ];
    this.parts = names.slice(0, BREAK).map((name, role) => {
      const parts = role === ITEM && options.item === undefined ? [] : (name?.split(',') ?? []);
      const isComposite = parts.length > 1 && parts.every((part) => part.trim() !== '');
      return isComposite ? parts.map((part) => names.push(part.trim()) - 1) : [];
    });
    this.weight = options.weight === undefined ? undefined : names.push(options.weight) - 1;
    const withCell = (condition: Condition): CellCondition => ({ cell: names.push(condition.column) - 1, condition });
    this.marks = marksOf(options).map(({ bit, conditions }) => ({ bit, conditions: conditions.map(withCell) }));
    this.conditions = rowConditions(row.file, options).map(withCell);
    this.fromFolders = names.flatMap((name, cell) => {
      const value = name === undefined || isColumnNumber(name) ? undefined : folderValue(row.file, name);
      return value === undefined ? [] : [{ cell, value }];
    });
    this.names = names;
    while (row.cells.length < names.length) row.cells.push(new Cell());
  }

  /** `names`, without those that an input need not have if it `has` these columns. */
  needed(has: (name: string) => boolean): (string | undefined)[] {
    const needed = [...this.names];
    for (const [role, parts] of this.parts.entries()) {
      if (parts.length === 0) continue;
      for (const cell of has(needed[role] as string) ? parts : [role]) needed[cell] = undefined;
    }
    for (const { cell } of this.fromFolders) if (!has(this.names[cell] as string)) needed[cell] = undefined;
    return needed;
  }

  takesList(cell: number): boolean {
    if (cell === ITEM || this.parts[ITEM].includes(cell)) return true;
    return (
      cell === (this.options.item === undefined ? TIME : ID) ||
      [...this.marks, this].some(({ conditions }) => conditions.some((other) => other.cell === cell))
    );
  }

  /** Whether a row in which this cell is empty can count. */
  mayBeEmpty(cell: number): boolean {
    const { operator, value } = this.conditions.find((other) => other.cell === cell)?.condition ?? {};
    if (operator) return operator === '=' ? value === '' : !/[<>]/.test(operator);
    return cell >= BREAK && cell !== this.weight && !this.parts[ID].includes(cell) && !this.parts[TIME].includes(cell);
  }

  /** The cells that a reader without a header needed, and did not find in any row. */
  missing(isFound: (cell: number) => boolean): number[] {
    const needed = this.needed((name) => isFound(this.names.indexOf(name)));
    return needed.flatMap((name, cell) => (name === undefined || isFound(cell) ? [] : [cell]));
  }

  noteHeader(has: (name: string) => boolean): void {
    const isUnused = (name: string): boolean => has(name) && !this.names.some((used) => used?.toLowerCase() === name);
    if (this.weight === undefined) this.likeWeight = countColumn(isUnused);
  }

  /** Settles on the columns of an input with a header, and returns their names by cell. */
  choose(has: (name: string) => boolean): (string | undefined)[] {
    const needed = this.needed(has);
    this.noteHeader(has);
    for (const [role, parts] of this.parts.entries()) if (needed[role] !== undefined) parts.length = 0;
    this.fromFolders = this.fromFolders.filter(({ cell }) => needed[cell] === undefined);
    return needed;
  }

  /** For each cell, the index of its column in `header`, or -1 if it is not to be read. Throws if a column is missing. */
  locate(header: string[]): number[] {
    const needed = this.choose((name) => hasColumn(header, name));
    const columnOf = (name: string): string => innerPathOf(header, name)?.column ?? name;
    return needed.map((name) => (name === undefined ? -1 : findColumn(header, columnOf(name), this.row)));
  }
}
