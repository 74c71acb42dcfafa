import { SeqmineError } from '../../runtime/errors.js';
import { ITEM, Row } from '../tables/row.js';
import { tableInput } from '../tables/table-input.js';
import { mapPathOf } from './cell-readers.js';
import { ParquetRows } from './events.js';
import type { Leaf, ParquetFile } from './file.js';

/** A map's keys are looked for in this much of each row's list of them. */
const LONGEST_KEYS = 8192;

/** The first values of a column, as `--item` reads them. One that cannot be items has none. */
async function valuesOf(file: ParquetFile, item: string, rows: number, longest: number): Promise<string[]> {
  const values: string[] = [];
  const sink = {
    add({ cells: { [ITEM]: cell } }: Row): void {
      values.push(Buffer.from(cell.bytes.subarray(cell.start, Math.min(cell.end, cell.start + longest))).toString());
    },
    skip(): void {},
    get isFull(): boolean {
      return values.length >= rows;
    },
  };
  try {
    const reader = new ParquetRows(file, tableInput({ item }, new Row(file.name, 0), sink, file.workspace));
    await reader.read(
      () => {},
      () => sink.isFull,
    );
  } catch (error) {
    if (!(error instanceof SeqmineError) || (error.kind !== 'usage' && error.kind !== 'input')) throw error;
  }
  file.releaseColumns();
  return values;
}

/** Each column with its first values, cut to `longest` bytes. A map is a column for each key that those rows have. */
export async function* sampleColumns(
  file: ParquetFile,
  rows: number,
  longest: number,
): AsyncGenerator<{ name: string; values: string[] }> {
  const mapValues = new Set<Leaf>();
  for (const leaf of file.leaves) {
    const { name, index } = leaf;
    if (mapValues.has(leaf)) continue;
    const mapName = name.replace(/(\.(key_value|map|entries))?\.key$/i, '');
    const map = mapName === name ? undefined : mapPathOf(file.leaves, `${mapName}.key`);
    if (!map) {
      yield { name, values: await valuesOf(file, `${index + 1}`, rows, longest) };
      continue;
    }
    for (const values of map.values) mapValues.add(values);
    const lists = await valuesOf(file, name, rows, LONGEST_KEYS);
    for (const key of new Set(lists.flatMap((list) => list.match(/(?<=[[,]")[^"\\]+(?="[,\]])/g) ?? []))) {
      yield { name: `${mapName}.${key}`, values: await valuesOf(file, `${mapName}.${key}`, rows, longest) };
    }
  }
}
