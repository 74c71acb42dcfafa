import { excerpt } from '../excerpt.js';
import { FOUND, TextPath } from '../json/json-paths.js';
import { takeOnlyValue } from './list-reader.js';
import { addRow, type TableInput } from './table-input.js';

/** Hands on the rows of a CSV or Parquet table in which some cells are filled with a column's JSON, to be looked into. */
export class InnerPaths {
  private readonly cells: { cell: number; path: TextPath; takesList: boolean; isFound: boolean }[];
  private firstPlace: string | undefined;

  /** `paths` are by cell. */
  constructor(
    private readonly input: TableInput,
    paths: (string | undefined)[],
  ) {
    const { columns, workspace } = input;
    this.cells = paths.flatMap((path, cell) =>
      path
        ? {
            cell,
            path: new TextPath(path, workspace.limits.jsonDepth),
            takesList: columns.takesList(cell),
            isFound: false,
          }
        : [],
    );
  }

  add(): void {
    const { row, columns } = this.input;
    this.firstPlace ??= row.place;
    let fault: string | undefined;
    for (const inner of this.cells) {
      const cell = row.cells[inner.cell];
      if (inner.path.read(cell) === FOUND) inner.isFound = true;
      const held = inner.path.fault ?? (cell.isList && !inner.takesList ? takeOnlyValue(cell) : undefined);
      if (held) fault ??= `${excerpt(columns.names[inner.cell] as string)} holds ${held}`;
    }
    addRow(this.input, fault);
  }

  /** A path that no row has is a mistake, not a column of empty values. */
  noteLacks(): void {
    const { columns } = this.input;
    for (const { cell, path } of this.cells.filter(({ isFound }) => !isFound)) {
      const name = columns.names[cell] as string;
      const column = excerpt(name.slice(0, -path.path.length - 1));
      const cause = `no column ${excerpt(name)}, and no row has JSON with ${excerpt(path.path)} in ${column}`;
      columns.lacks.push({ name, message: this.firstPlace && `${this.firstPlace}: ${cause}`, kind: 'field' });
    }
  }
}
