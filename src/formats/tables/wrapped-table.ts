import { SeqmineError } from '../../runtime/errors.js';
import { Unwrapper, type WrappedColumns } from '../json/wrappers.js';
import { HEAD_BYTES } from '../text/text-input.js';
import type { TextWindow } from '../text/text-window.js';
import { JsonRows } from './json-rows.js';
import { ID, ITEM, type TextTable, TIME } from './row.js';
import type { TableInput } from './table-input.js';

/** An event is where the path of its item parts from that of its time or its id, whichever is deeper. */
function wrappedColumns({ columns, options }: TableInput): WrappedColumns | undefined {
  if (options.item === undefined) return undefined;
  const { names, parts } = columns;
  const pathsOf = (role: number): string[][] =>
    (parts[role].length > 0 ? parts[role] : [role]).map((cell) => names[cell]?.split('.') ?? []);
  let found: Omit<WrappedColumns, 'names'> | undefined;
  for (const item of pathsOf(ITEM)) {
    for (const other of [...pathsOf(ID), ...pathsOf(TIME)]) {
      const shared = item.findIndex((key, at) => key !== other[at] || at === Math.min(item.length, other.length) - 1);
      if (shared > (found?.path.length ?? 0)) found = { path: item.slice(0, shared), item };
    }
  }
  return found && { ...found, names: columns.needed(() => false).filter((name) => name !== undefined) };
}

/** Whether the path enters an array in the input's start, or the first value is too long to tell. */
function mayBeWrapped(columns: WrappedColumns, head: Buffer): boolean {
  const trial = new Unwrapper(columns, '', () => {});
  try {
    trial.read(head, 1, false);
  } catch (error) {
    if (!(error instanceof SeqmineError)) throw error;
    return trial.hasArray;
  }
  return trial.hasArray || (trial.records === 0 && head.length === HEAD_BYTES);
}

/** The table of JSON whose events lie in arrays that the columns' paths enter. Nothing for any other JSON. */
export async function openWrappedTable(
  window: TextWindow,
  input: TableInput,
  format: 'json' | 'ndjson',
): Promise<TextTable | undefined> {
  const columns = wrappedColumns(input);
  if (!columns || !mayBeWrapped(columns, (await window.peek(HEAD_BYTES)).text)) return undefined;
  const { row, sink } = input;
  const rows = new JsonRows(input);
  const unwrapper = new Unwrapper(columns, row.file, (bytes, line) => {
    row.line = line;
    row.record++;
    const end = rows.scan(bytes, 0);
    if (end >= 0) rows.add(0, end);
    else sink.skip(`${row.place}: the event is not valid JSON`);
  });
  const finish = (): void => {
    unwrapper.end();
    rows.noteLacks();
  };
  return { format, readRows: (text, line, isEnd) => unwrapper.read(text, line, isEnd), finish };
}
