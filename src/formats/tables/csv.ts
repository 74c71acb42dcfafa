import { SeqmineError } from '../../errors.js';
import { formatSize } from '../../memory/sizes.js';
import type { Workspace } from '../../memory/workspace.js';
import { findLayout, type Layout } from './csv-layout.js';
import { OPEN_QUOTE, ROW, UNFINISHED } from './csv-scanner.js';
import type { Row, RowSink, TableOptions } from './row.js';
import type { TextWindow } from './text-window.js';

const [TAB, SEMICOLON] = [0x09, 0x3b];

/** Reads delimited text, and returns its format's name unless it is empty. */
export async function readCsv(
  window: TextWindow,
  options: TableOptions,
  row: Row,
  sink: RowSink,
  workspace: Workspace,
): Promise<string | undefined> {
  const layout = await findLayout(window, options, row);
  if (!layout) return undefined;
  const { scanner } = layout;
  if (scanner.separator === SEMICOLON) row.timeType = 'european';
  const rows = new CsvRows(layout, row, sink, workspace);
  for (;;) {
    const stop = rows.readAll(window);
    window.start = scanner.at;
    window.line = scanner.line;
    if (window.isLast) return scanner.separator === TAB ? 'tsv' : 'csv';
    if (stop === OPEN_QUOTE && window.isFull) {
      const cause = `a quote is still open after ${formatSize(workspace.limits.recordBytes)}; close it, or if the field is that long, raise --memory`;
      if (!scanner.skipLine(window.end)) throw new SeqmineError('input', `${row.place}: ${cause}`);
      sink.skip(`${row.place}: ${cause}`);
      continue;
    }
    await window.extend();
    scanner.at = window.start;
  }
}

/** Checks each row's shape and hands on its wanted cells. */
class CsvRows {
  private readonly layout: Layout;
  private readonly row: Row;
  private readonly sink: RowSink;
  private readonly workspace: Workspace;
  private readonly neededFields: number;
  /** The wanted columns' names, to know the header when files were joined end to end and it comes again. */
  private readonly names: (Buffer | undefined)[] | undefined;
  private hasWarned = false;

  constructor(layout: Layout, row: Row, sink: RowSink, workspace: Workspace) {
    this.layout = layout;
    this.row = row;
    this.sink = sink;
    this.workspace = workspace;
    const { fields, names } = layout;
    this.neededFields = Math.max(...fields) + 1;
    const isWordy = names && fields.some((field) => field >= 0 && /\D/.test(names[field]));
    this.names = isWordy ? fields.map((field) => (field < 0 ? undefined : Buffer.from(names[field]))) : undefined;
  }

  /** Reads the window's whole rows, and returns what stopped it. */
  readAll({ end, isLast }: TextWindow): number {
    const { row, sink } = this;
    const { scanner, fields, width } = this.layout;
    for (;;) {
      row.line = scanner.line;
      const found = scanner.scan(end);
      if (found === ROW) {
        if (scanner.isEmptyFrom(0) || (scanner.fields !== width && !this.acceptsRagged())) continue;
        for (let role = 0; role < fields.length; role++)
          if (fields[role] >= 0) scanner.read(fields[role], row.cells[role]);
        if (!this.isHeader()) sink.add(row);
      } else if (found === UNFINISHED || (found === OPEN_QUOTE && !isLast) || !scanner.skipLine(end)) return found;
      else if (found === OPEN_QUOTE) sink.skip(`${row.place}: a quote is opened and never closed`);
      else
        sink.skip(
          `${row.place}: a quote is not closed where its field ends; inside a quoted field, write a quote as ""`,
        );
    }
  }

  private acceptsRagged(): boolean {
    const { scanner, width, names } = this.layout;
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
      // A byte-order mark may have come along.
      const from = bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf ? start + 3 : start;
      if (end - from !== name.length) return false;
      for (let at = from; at < end; at++) if (bytes[at] !== name[at - from]) return false;
    }
    return true;
  }
}
