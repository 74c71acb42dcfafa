import type { Workspace } from '../../memory/workspace.js';
import { formatSize } from '../../runtime/sizes.js';
import type { TextWindow } from '../text/text-window.js';
import { findLayout, type Layout } from './csv-layout.js';
import { CsvScanner, END, ROW, STRAY_QUOTE } from './csv-scanner.js';
import type { Row, RowSink, TableInput, TextTable } from './row.js';

export async function openCsv(window: TextWindow, { options, row, sink, workspace }: TableInput): Promise<TextTable> {
  const layout = await findLayout(window, options, row, workspace);
  if (layout.separator === ';') row.timeType = 'european';
  const rows = new CsvRows(layout, row, sink, workspace);
  return {
    format: layout.separator === '\t' ? 'tsv' : 'csv',
    readRows: (text, isEnd) => rows.read(text, window.line, isEnd),
  };
}

/** Checks each row's shape and hands on its wanted cells. */
class CsvRows {
  private readonly scanner: CsvScanner;
  private readonly neededFields: number;
  /** The wanted columns' names, to know the header when files were joined end to end and it comes again. */
  private readonly names: (Buffer | undefined)[] | undefined;
  private hasWarned = false;

  constructor(
    private readonly layout: Layout,
    private readonly row: Row,
    private readonly sink: RowSink,
    private readonly workspace: Workspace,
  ) {
    this.scanner = new CsvScanner(layout.separator);
    const { fields, names } = layout;
    this.neededFields = Math.max(...fields) + 1;
    const isWordy = names && fields.some((field) => field >= 0 && /\D/.test(names[field]));
    this.names = isWordy ? fields.map((field) => (field < 0 ? undefined : Buffer.from(names[field]))) : undefined;
  }

  /** Reads the whole rows of `text`, and returns their length. */
  read(text: Buffer, line: number, isEnd: boolean): number {
    const { scanner, row, sink } = this;
    const { fields, width } = this.layout;
    scanner.start(text, line);
    for (;;) {
      row.line = scanner.line;
      const found = scanner.scan();
      if (found === ROW) {
        if (scanner.isEmptyFrom(0) || (scanner.fields !== width && !this.acceptsRagged())) continue;
        for (let role = 0; role < fields.length; role++)
          if (fields[role] >= 0) scanner.read(fields[role], row.cells[role]);
        if (!this.isHeader()) sink.add(row);
        continue;
      }
      const cause = found === END ? undefined : this.quoteFault(found, text, isEnd);
      if (!cause) return scanner.at;
      sink.skip(`${row.place}: ${cause}`);
      scanner.skipLine();
    }
  }

  /** Undefined if more text may close the quote. */
  private quoteFault(found: number, text: Buffer, isEnd: boolean): string | undefined {
    if (found === STRAY_QUOTE)
      return 'a quote is not closed where its field ends; inside a quoted field, write a quote as ""';
    if (isEnd) return 'a quote is opened and never closed';
    const { recordBytes } = this.workspace.limits;
    if (text.length - this.scanner.at < recordBytes) return undefined;
    return `a quote is still open after ${formatSize(recordBytes)}; close it, or if the field is that long, raise --memory`;
  }

  private acceptsRagged(): boolean {
    const { scanner } = this;
    const { width, names } = this.layout;
    const { fields } = scanner;
    if (fields > width && scanner.isEmptyFrom(width)) return true;
    const shape = `${this.row.place}: the row has ${fields} ${fields === 1 ? 'field' : 'fields'}, but ${names ? 'the header has' : 'most have'} ${width}`;
    if (fields > width || fields < this.neededFields) {
      this.sink.skip(fields > width ? `${shape}; a field that holds the separator needs quotes` : shape);
      return false;
    }
    if (!this.hasWarned) this.workspace.warn(`${shape}; in such rows the last fields are taken to be the missing ones`);
    this.hasWarned = true;
    return true;
  }

  private isHeader(): boolean {
    const { names } = this;
    if (!names) return false;
    for (let role = 0; role < names.length; role++) {
      const name = names[role];
      if (!name) continue;
      const { bytes, start, end } = this.row.cells[role];
      if (end - start !== name.length) return false;
      for (let at = start; at < end; at++) if (bytes[at] !== name[at - start]) return false;
    }
    return true;
  }
}
