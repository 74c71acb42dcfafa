import type { Source } from '../../io/sources/source.js';
import { excerpt } from '../excerpt.js';
import { columnError, columnsNamed, findColumn } from '../tables/columns.js';
import { type Row, TIME } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { Column } from './column.js';
import { type Leaf, ParquetFile } from './file.js';
import { timeTypeOf } from './text.js';

export const ENTRIES_BETWEEN_PAUSES = 32_768;

/** The column of this name, which must hold one value a row. */
export function flatLeaf({ leaves }: ParquetFile, name: string, row: Row): Leaf {
  const leaf =
    leaves[
      findColumn(
        leaves.map((other) => other.name),
        name,
        row,
      )
    ];
  if (leaf.lists.length === 0) return leaf;
  throw columnError(
    row,
    `the column ${excerpt(leaf.name)} holds lists; if a row is a whole sequence, name it with --field`,
  );
}

/** Reads Parquet with a row an event. */
export function readParquetEvents(
  source: Source,
  { columns, row, sink, workspace }: TableInput,
  onBytes: (bytes: number) => void,
): Promise<void> {
  return ParquetFile.open(source, workspace, async (file) => {
    const wanted = columns
      .choose(
        (name) =>
          columnsNamed(
            file.leaves.map((leaf) => leaf.name),
            name,
          ).length > 0,
      )
      .flatMap((name, role) => {
        if (name === undefined) return [];
        const leaf = flatLeaf(file, name, row);
        if (role === TIME) row.timeType = timeTypeOf(leaf.element);
        return [{ column: new Column(file, leaf, role === TIME), cell: row.cells[role] }];
      });
    const readRows = (count: number): void => {
      for (let done = 0; done < count; done++) {
        for (let index = 0; index < wanted.length; index++) wanted[index].column.next(wanted[index].cell);
        row.line++;
        sink.add(row);
      }
    };
    for (const group of file.rowGroups) {
      let rows = Number(group.num_rows);
      if (rows !== 0) for (const { column } of wanted) await column.start(group);
      while (rows > 0) {
        for (const { column } of wanted) await column.fill();
        const count = Math.min(ENTRIES_BETWEEN_PAUSES, ...wanted.map(({ column }) => column.left));
        readRows(count);
        rows -= count;
        await sink.settle?.();
        await file.pause();
      }
      onBytes(file.bytesOf(group));
    }
  });
}
