import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import type { Chunk, Syntax } from '../dataset.js';
import { plainOptions } from '../reader-options.js';
import type { TextWindow } from '../text/text-window.js';
import type { Learned } from '../where/comparison.js';
import type { TableOptions, TextTable } from './row.js';
import { hasSequenceRows, ITEM } from './row.js';
import type { TableInput } from './table-input.js';

/** What another thread needs to go on reading a table in the middle. */
export interface TableSyntax extends Syntax {
  parser: 'table';
  format: string;
  layout: object;
  /** For each comparison of `--where` and `--group`. */
  learned: Learned[];
  options: TableOptions;
}

/** Rows with a sequence each are read this much at a time, since their records can be many times as long. */
const CONVERTED_BYTES = 64 * KiB;

function syntaxOf(
  { format, layout }: TextTable,
  { options, columns, comparisons }: TableInput,
): TableSyntax | undefined {
  const learned = comparisons.map((comparison) => comparison.learned);
  // A chunk has no more events than bytes, unless they come from its folder's name.
  if (!layout || columns.fromFolders.some(({ cell }) => cell === ITEM)) return undefined;
  if (!learned.every((one) => one !== undefined)) return undefined;
  return { parser: 'table', format, layout, learned, options: plainOptions(options) };
}

/** Reads some whole rows at the start of `text`, and returns their length. */
export function readSomeRows(
  table: TextTable,
  { options }: TableInput,
  text: Buffer,
  line: number,
  isEnd: boolean,
): number {
  for (let bytes = CONVERTED_BYTES; hasSequenceRows(options) && bytes < text.length; bytes *= 2) {
    const length = table.readRows(text.subarray(0, bytes), line, false);
    if (length > 0) return length;
  }
  return table.readRows(text, line, isEnd);
}

/**
 * Goes through the rest of a table. Where its rows can be told apart without reading them, it yields them as a chunk
 * for any thread. Others it hands to the table's sink, and then yields nothing. The choice rests on the text alone.
 */
export async function* cutTable(
  window: TextWindow,
  table: TextTable,
  input: TableInput,
): AsyncGenerator<Chunk | undefined> {
  const { row, sink } = input;
  let atStart: TableSyntax | undefined;
  for (let syntax = syntaxOf(table, input); ; ) {
    const before = syntax;
    let line = 0;
    let isApart = false;
    const bytes = await window.take((text, isEnd, isLong) => {
      line = window.line;
      const length = syntax && !isEnd && !isLong ? (table.cutApart?.(text) ?? 0) : 0;
      isApart = length > 0;
      return isApart ? length : readSomeRows(table, input, text, line, isEnd);
    });
    if (!bytes) break;
    if (window.isInPart) {
      // The next part will be read as the file's first rows say.
      atStart ??= before;
      if (!atStart || JSON.stringify(atStart.layout) !== JSON.stringify(table.layout))
        throw new SeqmineError('input', `${row.file}:${line}: a part changes how rows are read`);
    }
    if (syntax && isApart) yield { bytes, syntax, file: row.file, input: row.input, line };
    else {
      await sink.settle?.();
      syntax = syntaxOf(table, input);
      yield undefined;
    }
  }
  table.finish?.();
  await sink.settle?.();
}
