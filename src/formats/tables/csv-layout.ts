import { SeqmineError } from '../../errors.js';
import { columnError, columnsNamed, findColumn, isColumnNumber } from './columns.js';
import { CsvScanner, ROW, STRAY_QUOTE } from './csv-scanner.js';
import { ID, ITEM, quoted, type Row, type TableOptions, TIME, textOf, wantedColumns } from './row.js';
import { LF, type TextWindow } from './text-window.js';

const SEPARATORS = [',', '\t', ';', '|'];
const SEPARATOR_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
  ['pipe', '|'],
  ['space', ' '],
]);
/** The header must be among this many rows, which also serve to tell the separator. */
const HEAD_ROWS = 100;
const USUAL_NAME =
  /^(\D*[\s_.:-])?(id|(user|session|case|customer|client|visitor|sequence|order)[\s_.:-]?(id|name)?|item|event|activity|page|product)$/i;

/** How a delimited file is laid out. */
export interface Layout {
  /** Stands at the first row of data. */
  scanner: CsvScanner;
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
  nextLine: number;
}

/** The first rows that are not empty, as one separator splits them. */
interface Head {
  separator: string;
  rows: HeadRow[];
  /** The commonest number of fields, and how many rows have it. */
  width: number;
  agreeing: number;
}

export function parseSeparator(text: string): string {
  const separator = SEPARATOR_NAMES.get(text.toLowerCase()) ?? (/^\\(x|u00)01$/.test(text) ? '\x01' : text);
  if (separator.length !== 1 || separator > '~' || '"\n\r\0'.includes(separator)) {
    throw new SeqmineError(
      'usage',
      `--separator ${quoted(text)} is not one ASCII character other than a quote or a line end; for a tab, write tab`,
    );
  }
  return separator;
}

/** Finds the separator, the header and the wanted columns from the start of the text. Undefined if it has no rows. */
export async function findLayout(window: TextWindow, options: TableOptions, row: Row): Promise<Layout | undefined> {
  const declared = takeSeparatorLine(window);
  const given =
    options.separator === undefined
      ? (declared ?? (options.format === 'tsv' ? '\t' : undefined))
      : parseSeparator(options.separator);
  const wanted = wantedColumns(options);
  const named = wanted.filter((name) => name !== undefined && !isColumnNumber(name)) as string[];
  for (;;) {
    const heads = (given === undefined ? SEPARATORS : [given]).map((separator) => readHead(window, separator));
    const headed = options.header === false || named.length === 0 ? undefined : namedHeader(heads, named);
    if (headed) return layoutOf(window, headed.head, headed.header, wanted, row);
    const rows = Math.max(...heads.map((head) => head.rows.length));
    if (!window.isLast && (rows === 0 || (rows < 4 && !window.isFull))) {
      await window.extend();
      continue;
    }
    if (rows === 0) {
      // Nothing but empty rows, or faults that reading will report.
      const scanner = new CsvScanner(window.bytes, heads[0].separator.charCodeAt(0), window.start, window.line);
      return window.start === window.end
        ? undefined
        : { scanner, width: 0, fields: [-1, -1, -1, -1], names: undefined };
    }
    const head = likeliest(heads, wanted, named.length === 0, row);
    const first = head.rows.find(({ texts }) => texts.length === head.width) as HeadRow;
    row.line = first.line;
    if (named.length > 0 && options.header === false) {
      throw new SeqmineError(
        'usage',
        `with --no-header, columns go by number from 1, so ${quoted(named[0])} names none`,
      );
    }
    if (named.length > 0) return layoutOf(window, head, nearestHeader(head, named) ?? first, wanted, row);
    const hasHeader = options.header ?? startsWithHeader(head, first, wanted, row);
    return layoutOf(window, head, hasHeader ? first : undefined, wanted, row, options.header !== true);
  }
}

/** Excel's `sep=;` line. */
function takeSeparatorLine(window: TextWindow): string | undefined {
  const lineEnd = window.bytes.indexOf(LF, window.start);
  const declared = /^"?sep=([\t -~])"?[,;\t]*$/i.exec(
    textOf(window.bytes, window.start, Math.min(lineEnd, window.start + 1024)),
  );
  if (!declared || declared[1] === '"' || lineEnd === window.end) return undefined;
  window.start = lineEnd + 1;
  window.line++;
  return declared[1];
}

function readHead({ bytes, start, end, line }: TextWindow, separator: string): Head {
  const scanner = new CsvScanner(bytes, separator.charCodeAt(0), start, line);
  const head: Head = { separator, rows: [], width: 0, agreeing: 0 };
  const widths = new Map<number, number>();
  for (let faults = 0; head.rows.length + faults < HEAD_ROWS; ) {
    const rowLine = scanner.line;
    const found = scanner.scan(end);
    if (found !== ROW) {
      if (!scanner.skipLine(end)) break;
      faults += found === STRAY_QUOTE ? 1 : 10;
    } else if (!scanner.isEmptyFrom(0)) {
      const texts = scanner.texts();
      head.rows.push({ texts, line: rowLine, next: scanner.at, nextLine: scanner.line });
      const agreeing = (widths.get(texts.length) ?? 0) + 1;
      widths.set(texts.length, agreeing);
      if (agreeing > head.agreeing || (agreeing === head.agreeing && texts.length > head.width)) {
        Object.assign(head, { width: texts.length, agreeing });
      }
    }
  }
  return head;
}

function namesHeld({ texts }: HeadRow, named: string[]): number {
  return named.filter((name) => columnsNamed(texts, name).length > 0).length;
}

/** The earliest row that holds every name, under any separator. What stands above it is a title. */
function namedHeader(heads: Head[], named: string[]): { head: Head; header: HeadRow } | undefined {
  const order = heads.flatMap((head) => head.rows.map((header) => ({ head, header })));
  order.sort((a, b) => a.header.line - b.header.line || b.header.texts.length - a.header.texts.length);
  return order.find(({ header }) => namesHeld(header, named) === named.length);
}

function nearestHeader(head: Head, named: string[]): HeadRow | undefined {
  return head.rows.find((row) => namesHeld(row, named) > 0);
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
  const cause = `the columns may be parted by ${quoted(best.separator)} or by ${quoted(second.separator)}; give --separator`;
  throw new SeqmineError('usage', `${row.file}:${best.rows[0].line}: ${cause}`);
}

/** When columns go by number, a first row is data unless something speaks against it. */
function startsWithHeader(head: Head, first: HeadRow, wanted: (string | undefined)[], row: Row): boolean {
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

function layoutOf(
  { bytes, start, line }: TextWindow,
  { separator, width }: Head,
  header: HeadRow | undefined,
  wanted: (string | undefined)[],
  row: Row,
  byNumber = false,
): Layout {
  if (header) row.line = header.line;
  const count = header?.texts.length ?? width;
  const fields = wanted.map((name) => {
    if (name === undefined) return -1;
    if (header && !byNumber) return findColumn(header.texts, name, row);
    if (Number(name) >= 1 && Number(name) <= count) return Number(name) - 1;
    throw columnError(
      row,
      `no column ${name}; they are numbered from 1 to ${count}; if there are more, give --separator`,
    );
  });
  const scanner = new CsvScanner(bytes, separator.charCodeAt(0), header?.next ?? start, header?.nextLine ?? line);
  return { scanner, width: count, fields, names: header?.texts };
}
