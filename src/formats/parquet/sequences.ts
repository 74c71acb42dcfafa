import type { RowGroup } from 'hyparquet';
import type { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import { faultFound } from '../findings.js';
import type { RecordWriter } from '../records/records.js';
import { Sampler } from '../sample.js';
import type { SplitInput } from '../splits/split-input.js';
import { columnSummaryOf } from '../tables/column-summary.js';
import { columnError, columnsNamed, isColumnNumber, listColumns } from '../tables/columns.js';
import { ID, ITEM, Row, type TableOptions } from '../tables/row.js';
import { SequenceRows } from '../tables/sequence-rows.js';
import { tableInput } from '../tables/table-input.js';
import { warnOfCounts } from '../weights.js';
import { Column } from './column.js';
import { Damage } from './damage.js';
import { ENTRIES_BETWEEN_PAUSES, ParquetRows } from './events.js';
import { type Leaf, ParquetFile } from './file.js';

/** Reads Parquet with a row a sequence: a list of items, or a list of itemsets. Rows past `--limit` are passed over. */
export async function readParquetSequences(input: SplitInput, writer: RecordWriter): Promise<void> {
  const { split, options, workspace, onBytes, report } = input;
  const { source } = split;
  const lastSequence = options.limit ?? Number.POSITIVE_INFINITY;
  const skip = (fault: string): void => report(faultFound(fault));
  const read = async (file: ParquetFile): Promise<void> => {
    const row = new Row(source.name, split.input);
    const leaf = fieldLeaf(file, options, row);
    const onFault = (fault: string): void => {
      const isPlainText = leaf?.lists.length === 0 && row.line === 1 && !row.cells[ITEM].isEmpty;
      if (isPlainText && options.itemSeparator === undefined) throw notLists(leaf, row);
      skip(fault);
    };
    const rows = new SequenceRows(options, writer, onFault, lastSequence);
    const table = tableInput(options, row, rows, workspace);
    const id = options.id === undefined ? undefined : leafNamed(file, options.id);
    const isPlain =
      table.sink === rows && options.time === undefined && (options.id === undefined || id?.lists.length === 0);
    const names = file.leaves.map(({ name }) => name);
    table.columns.noteHeader((name) => columnsNamed(names, name).length > 0);
    warnOfCounts(workspace, source.name, table.columns.likeWeight);
    if (leaf && leaf.lists.length > 0 && isPlain) {
      const lists = new ListRows(file, row, leaf, id, options, writer, skip, lastSequence);
      row.line = file.firstRow;
      for (const group of file.rowGroups) {
        if (group.num_rows !== 0n && writer.sequences < lastSequence) await lists.read(group);
        onBytes(file.bytesOf(group));
      }
    } else await new ParquetRows(file, table).read(onBytes, () => rows.isDone);
    report({ columns: columnSummaryOf(table.columns.names, table.columns.lacks) });
  };
  await ParquetFile.open(source, workspace, read, split.bytes);
}

function leafNamed({ leaves }: ParquetFile, name: string): Leaf | undefined {
  const found = columnsNamed(
    leaves.map((leaf) => leaf.name),
    name,
  );
  if (found.length === 0 && isColumnNumber(name)) return leaves[Number(name) - 1];
  return found.length === 1 ? leaves[found[0]] : undefined;
}

/** The column that `--field` names, unless it is a path into a map, or names none. */
function fieldLeaf(file: ParquetFile, { field }: TableOptions, row: Row): Leaf | undefined {
  if (field === undefined) {
    const remedy = 'give --id and --item if a row is an event, or --field if it is a sequence';
    throw columnError(
      row,
      `this is Parquet, with the columns ${listColumns(file.leaves.map(({ name }) => name))}; ${remedy}`,
    );
  }
  const leaf = leafNamed(file, field);
  if (leaf && (leaf.lists.length > 2 || (leaf.lists.length === 0 && leaf.element.type !== 'BYTE_ARRAY')))
    throw notLists(leaf, row);
  return leaf;
}

function notLists({ name }: Leaf, { file, input }: Row): SeqmineError {
  const remedy = 'if a row is an event, give --id and --item, and for text that holds items, --item-separator';
  return columnError(new Row(file, input), `the column ${excerpt(name)} is not a list or a list of lists; ${remedy}`);
}

/** Writes a column's lists straight from its pages. That needs no copy of a row, but serves only if every row is taken. */
class ListRows {
  private readonly sampler: Sampler;
  private readonly items: Column;
  private readonly ids: Column | undefined;
  /** A sequence is being written: the row is in the sample, and has had no fault. */
  private isOpen = false;

  constructor(
    private readonly file: ParquetFile,
    private readonly row: Row,
    private readonly leaf: Leaf,
    id: Leaf | undefined,
    options: TableOptions,
    private readonly writer: RecordWriter,
    private readonly skip: (fault: string) => void,
    private readonly lastSequence: number,
  ) {
    this.sampler = new Sampler(options.sample, options.seed);
    this.items = new Column(file, this.leaf, false);
    this.ids = id && new Column(file, id, false);
    writer.place = () => row.place;
  }

  async read(group: RowGroup): Promise<void> {
    const { items, ids, row, writer } = this;
    const firstRow = row.line;
    const lastRow = firstRow + Number(group.num_rows);
    await items.start(group);
    await ids?.start(group);
    while (await items.fill()) {
      for (let count = Math.min(items.left, ENTRIES_BETWEEN_PAUSES); count > 0; count--) {
        items.next(row.cells[ITEM]);
        if (items.repetition === 0) {
          this.endRow();
          if (writer.sequences === this.lastSequence) return;
          if (row.line++ === lastRow) throw new Damage('a column has the wrong number of rows');
          if (ids?.left === 0) await ids.fill();
          this.beginRow();
        } else if (row.line === firstRow) throw new Damage('a row group starts inside a row');
        if (this.isOpen) this.addEntry();
      }
      await this.file.pause();
    }
    if (row.line !== lastRow) throw new Damage('a column has the wrong number of rows');
    this.endRow();
  }

  private beginRow(): void {
    const { row, ids, writer } = this;
    const id = row.cells[ID];
    ids?.next(id);
    this.isOpen = this.sampler.keepsRecord(row.input, row.line);
    if (this.isOpen) writer.begin(id.isEmpty ? undefined : id.bytes, id.start, id.end);
  }

  private endRow(): void {
    if (this.isOpen) this.writer.end();
    this.isOpen = false;
  }

  private addEntry(): void {
    const { definition, repetition } = this.items;
    const { defined, lists, name } = this.leaf;
    const { bytes, start, end } = this.row.cells[ITEM];
    if (definition === defined) this.writer.add(bytes, start, end, repetition === 2);
    // One level short of a list's element is that list, empty.
    else if (lists.length === 2 && definition === lists[1] - 1) this.writer.addEmptyItemset();
    else if (definition !== lists[0] - 1) {
      this.isOpen = false;
      const what = definition < lists[0] ? 'is null; an empty sequence is an empty list' : 'holds a null';
      this.skip(`${this.row.place}: ${excerpt(name)} ${what}`);
    }
  }
}
