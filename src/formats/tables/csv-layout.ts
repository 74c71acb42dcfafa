import type { Limits } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import { excerpt } from '../excerpt.js';
import { HEAD_BYTES } from '../text/text-input.js';
import type { TextWindow } from '../text/text-window.js';
import { columnError, columnsNamed, hasColumn, isColumnNumber, listColumns } from './columns.js';
import { dialectOf, scannerOf } from './csv-dialect.js';
import { type Dialect, END, ROW } from './csv-scanner.js';
import { ID, ITEM, Row, type TableOptions, TIME } from './row.js';
import type { TableInput } from './table-input.js';
import type { WantedColumns } from './wanted-columns.js';

const SEPARATORS = [',', '\t', ';', '|'];
/** The header must be among this many rows, which also serve to tell the separator. */
const HEAD_ROWS = 100;
const USUAL_NAME =
  /^(\D*[\s_.:-])?(id|(user|session|case|customer|client|visitor|sequence|order)[\s_.:-]?(id|name)?|item|event|activity|page|product)$/i;

/** How a delimited file is laid out. */
export interface Layout {
  dialect: Dialect;
  width: number;
  /** For each cell of a `Row`, its field, or -1. */
  fields: number[];
  names: string[] | undefined;
}

interface HeadRow {
  texts: string[];
  line: number;
  /** Where the row after it starts. */
  next: number;
}

/** The first rows that are not empty, as one separator splits them. */
interface Head {
  separator: string;
  rows: HeadRow[];
  /** The commonest number of fields, and how many rows have it. */
  width: number;
  agreeing: number;
  /** The first line that could not be split. */
  faultLine?: number;
}

/** Finds the separator, the header and the wanted columns, and moves `window` to the first row of data. */
export async function findLayout(
  window: TextWindow,
  { options, row, columns, workspace }: TableInput,
): Promise<Layout> {
  const dialects = await possibleDialects(window, options);
  const heads = await readHeads(window, dialects, workspace.limits);
  // Nothing but empty rows, or faults that reading will report.
  if (heads.length === 0) return { dialect: dialects[0], width: 0, fields: [], names: undefined };
  const wanted = columns.needed(() => false);
  const named = namesIn(wanted);
  if (named.length > 0 && options.header === false) {
    throw new SeqmineError(
      'usage',
      `with --no-header, columns go by number from 1, so ${excerpt(named[0])} names none`,
    );
  }
  const found = named.length > 0 ? namedHeader(heads, columns) : undefined;
  const head = found?.head ?? likeliest(heads, wanted, named.length === 0, row);
  const first = head.rows.find(({ texts }) => texts.length === head.width) as HeadRow;
  row.line = first.line;
  let header: HeadRow | undefined;
  if (named.length > 0) {
    header = found?.header ?? head.rows.find((other) => namesHeld(other, named) > 0) ?? first;
    if (!found) refuseDamagedHeader(head, header, named, row);
  } else if (options.header ?? startsWithHeader(head, first, columns, row)) header = first;
  if (header) row.line = header.line;
  const width = header?.texts.length ?? head.width;
  const names = header && (named.length > 0 || options.header) ? header.texts : undefined;
  const fields = names
    ? columns.locate(names)
    : columns
        .choose(() => false)
        .map((name) => {
          if (name === undefined) return -1;
          if (Number(name) >= 1 && Number(name) <= width) return Number(name) - 1;
          throw columnError(
            row,
            `no column ${name}; they are numbered from 1 to ${width}; if there are more, give --separator`,
          );
        });
  const isFull = ({ texts }: HeadRow): boolean => texts.length === width && texts.every((text) => text !== '');
  const above = head.rows.find((other) => header && other.line < header.line && isFull(other));
  if (above)
    workspace.warn(
      `${row.file}:${above.line}: this row looks like data, but is above the header and so is passed over`,
    );
  window.skip(header?.next ?? 0);
  return { dialect: { ...dialects[0], separator: head.separator }, width, fields, names: header?.texts };
}

/** The first rows of the commonest width, under the likeliest separator. Nothing unless most rows are such. */
export async function firstRows(
  window: TextWindow,
  options: TableOptions,
  limits: Limits,
): Promise<{ separator: string; rows: string[][] } | undefined> {
  const heads = await readHeads(window, await possibleDialects(window, options), limits);
  if (heads.length === 0) return undefined;
  const { separator, rows, width, agreeing } = likeliest(heads, [], false, new Row('', 0));
  if (width < 2 || agreeing < 0.6 * rows.length) return undefined;
  return { separator, rows: rows.map(({ texts }) => texts).filter((texts) => texts.length === width) };
}

async function possibleDialects(window: TextWindow, options: TableOptions): Promise<Dialect[]> {
  const declared = (await takeSeparatorLine(window)) ?? (options.format === 'tsv' ? '\t' : undefined);
  const { separator: given = declared, ...marks } = dialectOf(options);
  return (given === undefined ? SEPARATORS : [given]).map((separator) => ({ ...marks, separator }));
}

/** Excel's `sep=;` line. */
async function takeSeparatorLine(window: TextWindow): Promise<string | undefined> {
  const { text } = await window.peek(KiB);
  const declared = /^"?sep=([\t !#-~])"?[,;\t]*\n/i.exec(text.toString('latin1'));
  window.skip(declared?.[0].length ?? 0);
  return declared?.[1];
}

/** Looks at more and more text until it holds a few rows. */
async function readHeads(window: TextWindow, dialects: Dialect[], { recordBytes }: Limits): Promise<Head[]> {
  for (let bytes = Math.min(HEAD_BYTES, recordBytes); ; bytes = Math.min(2 * bytes, recordBytes)) {
    const { text, isEnd } = await window.peek(bytes);
    if (text.length < bytes) window.check();
    const heads = dialects.map((dialect) => readHead(text, window.line, dialect));
    const rows = Math.max(...heads.map((head) => head.rows.length));
    if (rows > 3 || isEnd || bytes === recordBytes) return heads.filter((head) => head.rows.length > 0);
  }
}

function readHead(text: Buffer, line: number, dialect: Dialect): Head {
  const scanner = scannerOf(dialect);
  scanner.start(text, line);
  const head: Head = { separator: dialect.separator, rows: [], width: 0, agreeing: 0 };
  const widths = new Map<number, number>();
  for (let faults = 0; head.rows.length + faults < HEAD_ROWS; ) {
    const rowLine = scanner.line;
    const found = scanner.scan();
    if (found === END) break;
    if (found !== ROW) {
      head.faultLine ??= rowLine;
      scanner.skipLine();
      faults++;
    } else if (!scanner.isEmptyFrom(0)) {
      const texts = scanner.texts();
      head.rows.push({ texts, line: rowLine, next: scanner.at });
      const agreeing = (widths.get(texts.length) ?? 0) + 1;
      widths.set(texts.length, agreeing);
      if (agreeing > head.agreeing || (agreeing === head.agreeing && texts.length > head.width)) {
        Object.assign(head, { width: texts.length, agreeing });
      }
    }
  }
  return head;
}

function namesIn(wanted: (string | undefined)[]): string[] {
  return wanted.filter((name) => name !== undefined).filter((name) => !isColumnNumber(name));
}

function namesHeld({ texts }: HeadRow, named: string[]): number {
  return named.filter((name) => hasColumn(texts, name)).length;
}

/** The earliest row that holds every name, under any separator. Anything above it is a title. */
function namedHeader(heads: Head[], columns: WantedColumns): { head: Head; header: HeadRow } | undefined {
  const order = heads.flatMap((head) => head.rows.map((header) => ({ head, header })));
  order.sort((a, b) => a.header.line - b.header.line || b.header.texts.length - a.header.texts.length);
  return order.find(({ header }) => {
    const named = namesIn(columns.needed((name) => namesHeld(header, [name]) > 0));
    return namesHeld(header, named) === named.length;
  });
}

/** A name that no row holds is a wrong flag, unless the file shows that its header is damaged. */
function refuseDamagedHeader(
  { rows, width, agreeing, faultLine }: Head,
  header: HeadRow,
  named: string[],
  row: Row,
): void {
  const missing = named.find((name) => namesHeld(header, [name]) === 0);
  if (missing === undefined) return;
  const refuse = (line: number, cause: string): never => {
    throw new SeqmineError(
      'input',
      `${row.file}:${line}: no column ${excerpt(missing)}, and the header seems damaged: ${cause}`,
    );
  };
  const { texts, line } = header;
  const names = `the columns are ${listColumns(texts)}`;
  if (faultLine !== undefined && faultLine < line)
    refuse(faultLine, 'a quote is not closed; mend it, or give --quote none');
  if (texts.some((text) => /[^\P{Cc}\t\n]|\ufffd/u.test(text))) refuse(line, `it holds a control character; ${names}`);
  const above = rows[rows.indexOf(header) - 1];
  if (above && columnsNamed([above.texts.at(-1) + texts[0]], missing).length > 0)
    refuse(above.line, `a line end parts that name; ${names}`);
  // A separator at the end of each row, or of the header, is no damage.
  const isPadding = rows.every((other) => other.texts.slice(Math.min(width, texts.length)).join('') === '');
  if (texts.length !== width && agreeing > rows.length / 2 && !isPadding)
    refuse(line, `it has ${texts.length} fields where most rows have ${width}; ${names}`);
}

/** With no header to go by: the separator that splits the most rows alike. */
function likeliest(heads: Head[], wanted: (string | undefined)[], mustBeSure: boolean, row: Row): Head {
  const needed = mustBeSure ? Math.max(2, ...wanted.map((number) => Number(number ?? 0))) : 2;
  const rank = ({ width, agreeing }: Head): number =>
    (width >= needed ? 2 * HEAD_ROWS : width > 1 ? HEAD_ROWS : 0) + agreeing;
  const [best, second] = heads.toSorted((a, b) => rank(b) - rank(a));
  if (!mustBeSure || !second || rank(second) < rank(best) || second.width < needed) return best;
  // Commas turn up in text and numbers, but tabs hardly do.
  const tabbed = [best, second].find((head) => head.separator === '\t');
  if (tabbed) return tabbed;
  const cause = `the columns may be parted by ${excerpt(best.separator)} or by ${excerpt(second.separator)}; give --separator`;
  throw new SeqmineError('usage', `${row.file}:${best.rows[0].line}: ${cause}`);
}

/** When columns go by number, a first row is data unless it looks like a header. */
function startsWithHeader(head: Head, first: HeadRow, columns: WantedColumns, row: Row): boolean {
  const wanted = columns.parts.map(([firstPart], role) => columns.needed(() => false)[firstPart ?? role]);
  const cell = (role: number, { texts }: HeadRow): string => texts[Number(wanted[role]) - 1] ?? '';
  const isWord = (text: string): boolean => /^\D+$/.test(text) && !/^(n\/?a|nan|null|none)$/i.test(text);
  const rest = head.rows.filter((other) => other.line > first.line);
  const namesLike = (role: number): boolean =>
    USUAL_NAME.test(cell(role, first)) && !rest.some((other) => cell(role, other) === cell(role, first));
  const topsNumbers = (text: string, field: number): boolean =>
    isWord(text) && rest.length > 0 && rest.every(({ texts }) => /^[-+.]?\d/.test(texts[field] ?? ''));
  if (wanted[TIME] !== undefined) return isWord(cell(TIME, first));
  if (!namesLike(ID) && !namesLike(ITEM) && !first.texts.some(topsNumbers)) return false;
  throw new SeqmineError('usage', `${row.place}: this row may be a header or data; give --header or --no-header`);
}
