import type { Source } from '../../io/sources/source.js';
import type { Workspace } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import { formatOf } from '../detect.js';
import { formatWithDefaults } from '../input-start.js';
import { JsonPaths, pathsIn } from '../json/json-paths.js';
import { eventsIn, objectsIn } from '../json/sample-events.js';
import { startsLikeParquet } from '../parquet/peek.js';
import { peekSource } from '../peek.js';
import { HEAD_BYTES } from '../text/text-input.js';
import { TextWindow } from '../text/text-window.js';
import { folderColumns, isFilteredOut } from '../where/folders.js';
import { firstRows } from './csv-layout.js';
import { Cell, type TableOptions } from './row.js';

const MOST_ROWS = 100;
const MOST_COLUMNS = 200;
const SAMPLED_BYTES = 256 * KiB;
const LONGEST_VALUE = 200;

/** The start of a table whose columns the options do not name. */
export interface TableSample {
  format: string;
  /** Without a header, the names are the columns' numbers. */
  hasHeader: boolean;
  /** For each column, its values in the first rows, cut short if they are long. A list is in JSON. */
  columns: { name: string; values: string[] }[];
}

async function sampleParquet(source: Source, workspace: Workspace): Promise<TableSample> {
  const { ParquetFile } = await import('../parquet/file.js');
  const { sampleColumns } = await import('../parquet/sample-columns.js');
  const content: TableSample = { format: 'parquet', hasHeader: true, columns: [] };
  await ParquetFile.open(source, workspace, async (file) => {
    for await (const { name, values } of sampleColumns(file, MOST_ROWS, LONGEST_VALUE)) {
      if (content.columns.push({ name, values }) === MOST_COLUMNS) break;
    }
  });
  return content;
}

/** The columns that the inputs' `key=value` folders add to those of the first. */
function columnsOfFolders(inputs: Source[], { columns }: TableSample): TableSample['columns'] {
  const step = Math.ceil(inputs.length / MOST_ROWS);
  const pairs = inputs.filter((_, index) => index % step === 0).flatMap(({ name }) => folderColumns(name));
  const names = [...new Set(pairs.map(([key]) => key))].filter((key) => !columns.some(({ name }) => name === key));
  return names.map((name) => ({ name, values: pairs.filter(([key]) => key === name).map(([, value]) => value) }));
}

const lineOf = (json: string): Buffer => Buffer.from(`${json.replaceAll('\n', ' ')}\n`);

function isJson(text: string, jsonDepth: number): boolean {
  return new JsonPaths(jsonDepth).find(lineOf(text), 0) >= 0;
}

function sampleJson(text: string, jsonDepth: number): TableSample {
  const valid: string[] = [];
  for (const object of objectsIn(text)) if (isJson(object, jsonDepth) && valid.push(object) === MOST_ROWS) break;
  const events = eventsIn(valid, MOST_ROWS);
  const paths = new Set<string>();
  for (const event of events) pathsIn(JSON.parse(event), '', paths);
  const objects = events.map(lineOf);
  const columns = [...paths].slice(0, MOST_COLUMNS).map((name) => ({ name, values: [] as string[] }));
  const scanner = new JsonPaths(jsonDepth, columns.length);
  for (const [index, { name }] of columns.entries()) scanner.seek(name, index);
  const cell = new Cell();
  for (const object of objects) {
    if (scanner.find(object, 0) < 0) continue;
    for (const [index, { values }] of columns.entries()) {
      scanner.read(index, cell);
      values.push(scanner.fault ? '' : cell.toString().slice(0, LONGEST_VALUE));
    }
  }
  return { format: text.trimStart().startsWith('[') ? 'json' : 'ndjson', hasHeader: true, columns };
}

async function sampleDelimited(
  window: TextWindow,
  options: TableOptions,
  job: Workspace,
): Promise<TableSample | undefined> {
  const found = await firstRows(window, options, job.limits);
  if (!found) return undefined;
  const { separator, rows } = found;
  const [first] = rows;
  const isName = (text: string, field: number): boolean =>
    !/^[-+.]?\d[\d\s.,:/TZ+-]*$/.test(text) && (text === '' || !rows.slice(1).some((row) => row[field] === text));
  const hasHeader = options.header ?? first.every(isName);
  const columns = first.slice(0, MOST_COLUMNS).map((name, field) => ({
    name: hasHeader ? name : `${field + 1}`,
    values: rows.slice(hasHeader ? 1 : 0).map((row) => row[field].slice(0, LONGEST_VALUE)),
  }));
  return { format: separator === '\t' ? 'tsv' : 'csv', hasHeader, columns };
}

/** Nothing if the text is in a format that needs no columns named. */
async function sampleText(window: TextWindow, options: TableOptions, job: Workspace): Promise<TableSample | undefined> {
  const { format, separator } = options;
  const { text } = await window.peek(SAMPLED_BYTES);
  const head = text.subarray(0, HEAD_BYTES);
  if (format === 'csv' || format === 'tsv') return sampleDelimited(window, options, job);
  if (/^\s*(\[\s*)?\{\s*"/.test(head.toString())) return sampleJson(text.toString(), job.limits.jsonDepth);
  if (format !== undefined || formatWithDefaults(head.toString(), options)) return undefined;
  const told = formatOf(
    head,
    head.findIndex((byte) => byte > 0x20),
    false,
  );
  const isTable = separator !== undefined || (typeof told !== 'string' && told.isTable);
  return isTable ? sampleDelimited(window, options, job) : undefined;
}

/**
 * Looks at the first input that is not blank, if it may be a table and no column is named. `sources` are to be read in
 * place of the inputs if there is no sample.
 */
export async function sampleTable(
  inputs: Source[],
  options: TableOptions,
  job: Workspace,
): Promise<{ sample?: TableSample; sources: Source[] }> {
  const { id, item, field, itemSeparator, format, encoding } = options;
  const sources = [...inputs];
  if ([id, item, field, itemSeparator].some((given) => given !== undefined)) return { sources };
  if (format !== undefined && !['csv', 'tsv', 'ndjson', 'json', 'parquet'].includes(format)) return { sources };
  for (const [index, input] of inputs.entries()) {
    if (await isFilteredOut(input.name, options, job.signal)) continue;
    const { head, source, close } = await peekSource(input, SAMPLED_BYTES, job.signal);
    sources[index] = source;
    if (head.every((byte) => byte <= 0x20)) continue;
    let content: TableSample | undefined;
    if (startsLikeParquet(head)) {
      await close();
      content = await sampleParquet(input, job);
    } else {
      async function* pieces(): AsyncGenerator<Uint8Array> {
        // Decoding changes bytes in place.
        yield new Uint8Array(head.subarray(0, SAMPLED_BYTES));
      }
      const window = new TextWindow(job.limits);
      window.open(pieces(), { file: input.name, encoding, warn() {} });
      content = await sampleText(window, options, job).finally(() => window.close());
    }
    if (!content?.columns.length) break;
    await close();
    return { sample: { ...content, columns: [...content.columns, ...columnsOfFolders(inputs, content)] }, sources };
  }
  return { sources };
}
