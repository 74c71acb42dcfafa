import type { Workspace } from '../../memory/workspace.js';
import { readWeight } from '../weights.js';
import type { Comparison } from '../where/comparison.js';
import type { CellCondition } from '../where/row-filter.js';
import { RowFilter } from '../where/row-filter.js';
import { ListedEvents } from './listed-events.js';
import { PartJoiner } from './part-joiner.js';
import { listsEvents, type Row, type RowSink, type TableOptions } from './row.js';
import { WantedColumns } from './wanted-columns.js';

/** One table, as a format's reader sees it. The reader fills in `row` for each row and hands it to `sink`. */
export interface TableInput {
  options: TableOptions;
  row: Row;
  columns: WantedColumns;
  sink: RowSink;
  /** Those of the conditions, which learn how times are spelled as they go. */
  comparisons: Comparison[];
  workspace: Pick<Workspace, 'limits' | 'signal' | 'warn' | 'parquetBytes'>;
}

/** Hands on the table's row. With a `fault` it is a bad record, unless `--where` leaves it out anyway. */
export function addRow({ row, columns, sink }: TableInput, fault: string | undefined): void {
  if (fault && columns.conditions.length === 0) sink.skip(`${row.place}: ${fault}`);
  else sink.add(row, fault);
}

/** Empties the cells that hold a value of `--null`. */
function withNulls(nulls: string[], sink: RowSink): RowSink {
  const texts = nulls.map((text) => new TextEncoder().encode(text));
  return {
    add(row, fault) {
      for (const text of texts) for (const cell of row.cells) if (cell.equals(text)) cell.clear();
      sink.add(row, fault);
    },
    skip: (fault) => sink.skip(fault),
    settle: async () => sink.settle?.(),
    get isFull() {
      return sink.isFull;
    },
  };
}

/** Puts the weight of a cell in each row's header. */
function withWeights(cell: number, sink: RowSink): RowSink {
  return {
    add(row) {
      const { bytes, start, end } = row.cells[cell];
      const cause = readWeight(bytes, start, end, row.header);
      if (cause) sink.skip(`${row.place}: ${cause}`);
      else sink.add(row);
    },
    skip: (fault) => sink.skip(fault),
  };
}

/** Puts before `last` the steps that the options need: `--null`, `--where`, folders' columns and joining parts, the other conditions, `--weight`, and opening lists. */
export function tableInput(
  options: TableOptions,
  row: Row,
  last: RowSink,
  workspace: TableInput['workspace'],
): TableInput {
  const columns = new WantedColumns(options, row);
  const { names, parts, fromFolders, conditions, marks } = columns;
  const cells = names.length - conditions.length;
  let sink = listsEvents(options) ? new ListedEvents(options, row, last) : last;
  if (columns.weight !== undefined) sink = withWeights(columns.weight, sink);
  const comparisons: Comparison[] = [];
  const filter = (some: CellCondition[], bit?: number): RowSink => {
    const rowFilter = new RowFilter(some, options.timeFormat, cells, sink, workspace.signal, bit);
    comparisons.push(...rowFilter.comparisons);
    return rowFilter;
  };
  for (const mark of marks) sink = filter(mark.conditions, mark.bit);
  if (parts.flat().length + fromFolders.length > 0)
    sink = new PartJoiner(columns, options, sink, (...warning) => workspace.warn(...warning));
  if (conditions.length > 0) sink = filter(conditions);
  if (options.null?.length) sink = withNulls(options.null, sink);
  return { options, row, columns, sink, comparisons, workspace };
}
