import { SeqmineError } from '../../runtime/errors.js';
import { formatSize } from '../../runtime/sizes.js';
import type { TextWindow } from '../text/text-window.js';
import { innerPathOf } from './columns.js';
import { afterRows } from './csv-cut.js';
import { scannerOf } from './csv-dialect.js';
import { findLayout, type Layout } from './csv-layout.js';
import { type CsvScanner, END, ROW, STRAY_QUOTE } from './csv-scanner.js';
import { InnerPaths } from './inner-paths.js';
import { OddRows } from './odd-rows.js';
import { ID, type Row, type RowSink, type TextTable, TIME } from './row.js';
import type { TableInput } from './table-input.js';

const BACKSLASH = 0x5c;

/** What was learned at a file's start. */
interface CsvLayout extends Layout {
  /** The names of the cells that the header has, which `WantedColumns.choose` was told of. */
  chosen: (string | undefined)[];
}

export async function openCsv(window: TextWindow, input: TableInput): Promise<TextTable> {
  const layout = await findLayout(window, input);
  const chosen = layout.fields.map((field, cell) => (field < 0 ? undefined : input.columns.names[cell]));
  return csvTable({ ...layout, chosen }, input);
}

export function resumeCsv(layout: object, input: TableInput): TextTable {
  const { chosen } = layout as CsvLayout;
  input.columns.choose((name) => chosen.includes(name));
  return csvTable(layout as CsvLayout, input);
}

function csvTable(layout: CsvLayout, input: TableInput): TextTable {
  const { dialect, width } = layout;
  if (dialect.separator === ';') input.row.timeType = 'european';
  const rows = new CsvRows(layout, input);
  return {
    format: dialect.separator === '\t' ? 'tsv' : 'csv',
    readRows: (text, line, isEnd) => rows.read(text, line, isEnd),
    finish: () => rows.inner?.noteLacks(),
    layout: width > 0 ? layout : undefined,
    cutApart: (text) => afterRows(text, dialect),
  };
}

/** Checks each row's shape and hands on its wanted cells. */
class CsvRows {
  private readonly scanner: CsvScanner;
  private readonly neededFields: number;
  readonly inner: InnerPaths | undefined;
  private readonly odd: OddRows;
  private readonly options: TableInput['options'];
  private readonly row: Row;
  private readonly sink: RowSink;
  private readonly workspace: TableInput['workspace'];
  private hasWarned = false;
  /** Whoever gives `--quote` has said what a quote means. */
  private checksQuotes: boolean;

  constructor(
    private readonly layout: Layout,
    input: TableInput,
  ) {
    const { options, row, sink, workspace, columns } = input;
    this.options = options;
    this.row = row;
    this.sink = sink;
    this.workspace = workspace;
    this.checksQuotes = options.quote === undefined;
    this.scanner = scannerOf(layout.dialect);
    const { fields, names } = layout;
    this.neededFields = Math.max(...fields) + 1;
    this.odd = new OddRows(this.scanner, layout);
    const paths = fields.map((field, cell) =>
      field >= 0 && names ? innerPathOf(names, columns.names[cell] as string)?.path : undefined,
    );
    if (paths.some(Boolean)) this.inner = new InnerPaths(input, paths);
  }

  /** Reads the whole rows of `text`, and returns their length. */
  read(text: Buffer, line: number, isEnd: boolean): number {
    const { scanner, row, sink } = this;
    const { fields, width } = this.layout;
    scanner.start(text, line);
    const { skipper } = sink;
    const skips = skipper && !this.inner && scanner.prepare(skipper, width, fields.slice(ID, TIME + 1));
    for (;;) {
      if (skips) scanner.skipRows(skipper);
      row.line = scanner.line;
      const start = scanner.at;
      const found = scanner.scan();
      if (found === ROW) {
        if (scanner.line - row.line > 1 && this.checksQuotes) this.checkLines(text.subarray(start, scanner.at - 1));
        if (scanner.isEmptyFrom(0) || this.isHeader(text)) continue;
        if (scanner.fields !== width && !this.acceptsRagged(text, start)) continue;
        if (scanner.endsText()) this.checkTotals();
        for (let role = 0; role < fields.length; role++)
          if (fields[role] >= 0) scanner.read(fields[role], row.cells[role]);
        if (this.inner) this.inner.add();
        else sink.add(row);
        continue;
      }
      const cause = found === END ? undefined : this.quoteFault(found, text, isEnd);
      if (!cause) return scanner.at;
      sink.skip(`${row.place}: ${cause}${this.quoteRemedy(text, start)}`);
      scanner.skipLine();
    }
  }

  /** Undefined if more text may close the quote. */
  private quoteFault(found: number, text: Buffer, isEnd: boolean): string | undefined {
    if (found === STRAY_QUOTE)
      return 'a quote is not closed where its field ends; inside a quoted field, write a quote as ""';
    if (isEnd && this.layout.dialect.quote === undefined) return 'the last line ends in an escape';
    if (isEnd) return 'a quote is opened and never closed';
    const { recordBytes } = this.workspace.limits;
    if (text.length - this.scanner.at < recordBytes) return undefined;
    return `a quote is still open after ${formatSize(recordBytes)}; close it, or if the field is that long, raise --memory`;
  }

  /** The flag that may read the line at `start`, if it holds a quote or a backslash. */
  private quoteRemedy(text: Buffer, start: number): string {
    const { quote, escape: escaper, separator } = this.layout.dialect;
    const line = text.subarray(start, text.indexOf('\n', start));
    const endsInBackslash = line.at(-1) === BACKSLASH || text[start - 2] === BACKSLASH;
    if (!escaper && (endsInBackslash || line.includes(`\\${separator}`))) {
      return "; if a backslash escapes separators and line ends, as MySQL and Hive write them, give --quote none --escape '\\'";
    }
    if (!quote || !line.includes(quote)) return '';
    if (!escaper && line.includes(`\\${quote}`)) return `; for \\${quote} as Spark writes it, give --escape '\\'`;
    return '; if quotes are plain text here, give --quote none';
  }

  /** Two stray quotes make one field of all between them, which is valid CSV. Its lines then look like rows. */
  private checkLines(text: Buffer): void {
    const { dialect, width } = this.layout;
    let [lines, rows] = [0, 0];
    for (let start = 0, end = 0; start < text.length; start = end + 1) {
      end = (text.indexOf('\n', start) + 1 || text.length + 1) - 1;
      if (end === start) continue;
      const line = text.subarray(start, end);
      let fields = 1;
      for (let at = line.indexOf(dialect.separator); at >= 0; fields++)
        at = line.indexOf(dialect.separator, at + dialect.separator.length);
      lines++;
      if (fields === width) rows++;
    }
    if (width < 2 || rows < Math.max(2, 0.8 * lines)) return;
    this.checksQuotes = false;
    const cause = `a quote opens here and closes at line ${this.scanner.line - 1}, which makes one row of ${lines} lines that each look like a row`;
    this.workspace.warn(
      `${this.row.place}: ${cause}; if quotes are plain text here, give --quote none, and if not, --quote double`,
      `${this.row.file}: quotes`,
    );
  }

  private acceptsRagged(text: Buffer, start: number): boolean {
    const { scanner } = this;
    const { width, names } = this.layout;
    const { fields } = scanner;
    if (fields > width && scanner.isEmptyFrom(width)) return true;
    const shape = `${this.row.place}: the row has ${fields} ${fields === 1 ? 'field' : 'fields'}, but ${names ? 'the header has' : 'most have'} ${width}`;
    if (fields > width || fields < this.neededFields) {
      const cause = fields > width ? `${shape}; a field that holds the separator needs quotes` : shape;
      this.sink.skip(cause + this.quoteRemedy(text, start));
      return false;
    }
    if (!this.hasWarned)
      this.workspace.warn(
        `${shape}; in such rows the last fields are taken to be the missing ones${this.quoteRemedy(text, start)}`,
        `${this.row.file}: short rows`,
      );
    this.hasWarned = true;
    return true;
  }

  /** The header comes again where files were joined end to end. The rows under another one would be misread. */
  private isHeader(text: Buffer): boolean {
    const header = this.odd.header(text);
    if (header !== 'other') return header === 'same';
    const remedy = 'give the files that were joined here as separate inputs';
    throw new SeqmineError('input', `${this.row.place}: a second header has other columns than the first; ${remedy}`);
  }

  private checkTotals(): void {
    const cause = this.odd.totals(this.layout.names, this.options);
    if (cause) this.workspace.warn(`${this.row.place}: ${cause}`);
  }
}
