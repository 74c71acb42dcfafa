import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Pace } from '../../runtime/pace.js';
import { KiB } from '../../runtime/sizes.js';
import type { ReaderOptions } from '../reader-options.js';
import { columnsNamed } from '../tables/columns.js';
import { Cell, Row } from '../tables/row.js';
import { type Condition, parseCondition } from './condition.js';
import { ExpressionTest, testOf, type Verdict } from './condition-test.js';

const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';
/** What passing over a file leaves on the heap, and testing a folder. */
const [FILE_GARBAGE, FOLDER_GARBAGE] = [KiB, 16 * KiB];

/** Hive writes some characters as `%3A`, and leaves any other `%` as it is. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (bytes) => Buffer.from(bytes.replaceAll('%', ''), 'hex').toString());
}

/** The `key=value` folders in the file's path, the outermost first. */
export function folderColumns(file: string): [key: string, value: string][] {
  return file
    .split(process.platform === 'win32' ? /[\\/]/ : '/')
    .slice(0, -1)
    .map((folder) => /^([^=]+)=(.*)$/s.exec(folder))
    .filter((pair) => pair !== null)
    .map(([, key, value]) => [unescaped(key), value === NULL_PARTITION ? '' : unescaped(value)]);
}

/** The value that a `key=value` folder in the file's path gives a column. The innermost such folder counts. */
export function folderValue(file: string, column: string): string | undefined {
  const pairs = folderColumns(file);
  const keys = pairs.map(([key]) => key);
  const index = columnsNamed(keys, column).at(-1);
  return index === undefined ? undefined : pairs[index][1];
}

type Filters = Pick<ReaderOptions, 'where' | 'timeFormat' | 'null'>;

/** The conditions of `--where` that the file's folders do not decide, which are left for its rows. */
export function rowConditions(file: string, { where = [] }: Filters): Condition[] {
  return where.map((text) => parseCondition(text)).filter(({ column }) => folderValue(file, column) === undefined);
}

/** The files of a folder come one after another, and share its verdict. */
const lastFolders = new WeakMap<Filters, { folder: string; isOut: boolean }>();

/** Whether the file's folders fail a condition of `--where`, so that it need not be read. */
export async function isFilteredOut(file: string, options: Filters, signal: AbortSignal): Promise<boolean> {
  if (!options.where?.length) return false;
  const folder = file.slice(0, Math.max(file.lastIndexOf('/'), file.lastIndexOf('\\')) + 1);
  const last = lastFolders.get(options);
  noteGarbage(last?.folder === folder ? FILE_GARBAGE : FOLDER_GARBAGE);
  if (last?.folder === folder) return last.isOut;
  const conditions = options.where.map((text) => parseCondition(text));
  const isOut = await failsByFolders(file, conditions, options, signal);
  lastFolders.set(options, { folder, isOut });
  return isOut;
}

export async function failsByFolders(
  file: string,
  conditions: Condition[],
  options: Filters,
  signal: AbortSignal,
): Promise<boolean> {
  const pace = new Pace(signal);
  const verdicts: Verdict[] = [];
  for (const condition of conditions) {
    const value = folderValue(file, condition.column);
    if (value === undefined) continue;
    const cell = new Cell();
    cell.setText(options.null?.includes(value) ? '' : value);
    const test = testOf(condition, options.timeFormat);
    if (test instanceof ExpressionTest) {
      test.add(cell);
      verdicts.push(...(await test.verdicts(() => pace.yieldIfDue())));
    } else verdicts.push(test.test(cell, new Row(file, 0)));
  }
  if (verdicts.includes(false)) return true;
  const fault = verdicts.find((verdict) => verdict !== true);
  if (fault) throw new SeqmineError('input', `${file}: the folder's value ${fault}`);
  return false;
}
