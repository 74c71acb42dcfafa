import { textOf } from '../formats/excerpt.js';
import { Column } from '../formats/parquet/column.js';
import { Damage } from '../formats/parquet/damage.js';
import { type Leaf, ParquetFile } from '../formats/parquet/file.js';
import { listColumns } from '../formats/tables/columns.js';
import { Cell } from '../formats/tables/row.js';
import type { Source } from '../io/sources/source.js';
import type { Workspace } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';

/** A figure's column, whether flat as we write it or in a struct, with its key in NDJSON and the key inside that. */
const FIGURE = /^(?:(support|share|p|step|name)|(target|rest|duration)[._](support|share|min|median|p90|max))$/;

export interface RecordConsumer {
  /** Told of a row's size so far, and throws if that is too much. */
  checkSize(bytes: number, items: number): void;
  /** `bytes` is about the length of the row as a line. */
  take(record: object, bytes: number): Promise<void>;
}

/** Reads each row's pattern, and `withFigures` its numbers, as the object that a line of NDJSON would give. */
export function readParquetRecords(
  source: Source,
  withFigures: boolean,
  workspace: Workspace,
  consumer: RecordConsumer,
): Promise<void> {
  return ParquetFile.open(source, workspace, async (file) => {
    const leaf = patternLeaf(file);
    const items = new Column(file, leaf, false);
    const figures = file.leaves.flatMap((one) => {
      const found = withFigures && one.lists.length === 0 && FIGURE.exec(one.name);
      return found ? [{ key: found[1] ?? found[2], inner: found[3], column: new Column(file, one, false) }] : [];
    });
    const cell = new Cell();
    let pattern: (string | null)[][] = [];
    let [rows, bytes, length] = [0, 0, 0];
    const endRow = async (): Promise<void> => {
      const record: Record<string, unknown> = { pattern: leaf.lists.length > 0 ? pattern : pattern[0][0] };
      for (const { key, inner, column } of figures) {
        if (column.left === 0 && !(await column.fill())) throw new Damage('a column has the wrong number of rows');
        column.next(cell);
        if (cell.isEmpty) continue;
        const text = textOf(cell.bytes, cell.start, cell.end);
        const value = key === 'name' ? text : Number(text);
        record[key] = inner ? Object.assign(record[key] ?? {}, { [inner]: value }) : value;
      }
      await consumer.take(record, bytes + 8 * (length + figures.length));
      [pattern, bytes, length] = [[], 0, 0];
    };
    for (const group of file.rowGroups.filter(({ num_rows }) => num_rows !== 0n)) {
      for (const column of [items, ...figures.map(({ column }) => column)]) await column.start(group);
      const entry = new Cell();
      for (rows = 0; await items.fill(); await file.pause()) {
        while (items.left > 0) {
          items.next(entry);
          const { repetition, definition } = items;
          if (repetition === 0 && rows++ > 0) await endRow();
          if (rows === 0) throw new Damage('a row group starts inside a row');
          // Lower levels stand for a null or an empty list in the place of the pattern, and then of an itemset.
          if (definition < leaf.lists[0]) continue;
          if (repetition < 2) pattern.push([]);
          if (definition < leaf.lists[leaf.lists.length - 1]) continue;
          bytes += entry.end - entry.start;
          consumer.checkSize(bytes, ++length);
          const item = definition === leaf.defined ? textOf(entry.bytes, entry.start, entry.end) : null;
          pattern[pattern.length - 1].push(item);
        }
      }
      if (rows !== Number(group.num_rows)) throw new Damage('a column has the wrong number of rows');
      await endRow();
    }
  });
}

function patternLeaf({ name, leaves }: ParquetFile): Leaf {
  const [leaf, text] = ['pattern', 'text'].map((wanted) => leaves.find((one) => one.name === wanted));
  // The lines of a funnel have their patterns only as text.
  if (!leaf && text?.lists.length === 0 && leaves.some((one) => one.name === 'step')) return text;
  if (leaf && leaf.lists.length >= 1 && leaf.lists.length <= 2) return leaf;
  const cause = leaf
    ? 'the column "pattern" is not a list of itemsets'
    : `there is no column "pattern" among ${listColumns(leaves.map((one) => one.name))}`;
  throw new SeqmineError('input', `${name}: ${cause}; give patterns as seqmine mine --to parquet writes them`);
}
