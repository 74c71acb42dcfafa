import { excerpt } from '../excerpt.js';
import { columnsNamed, listColumns } from '../tables/columns.js';
import type { TextTable } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { LF } from '../text/line-ends.js';
import type { TextWindow } from '../text/text-window.js';
import { AlbLog } from './alb.js';
import { CommonLog } from './common.js';
import { LineFields, SPACE } from './line-fields.js';
import type { Column, LogSyntax } from './log-syntax.js';
import { W3cLog } from './w3c.js';

const SYNTAXES = { common: CommonLog, w3c: W3cLog, alb: AlbLog };

export function openLog(kind: keyof typeof SYNTAXES, window: TextWindow, input: TableInput): TextTable {
  const fields = new LineFields();
  const syntax = new SYNTAXES[kind](fields, (cause) => input.workspace.warn(`${input.row.place}: ${cause}`));
  const rows = new LogRows(fields, syntax, input);
  return {
    get format() {
      return syntax.format;
    },
    readRows: (text) => rows.read(text, window.line),
    finish: () => rows.noteLacks(),
  };
}

/** Hands on the wanted columns of each entry of a log. */
class LogRows {
  /** The log's columns when `readers` were chosen. */
  private offered: LogSyntax['columns'] | undefined;
  /** By cell. */
  private readers: (Column | undefined)[] = [];
  private readonly found = new Set<string>();
  /** For each wanted name that some entries lack, the message about the first. */
  private readonly lacks = new Map<string, string>();

  constructor(
    private readonly fields: LineFields,
    private readonly syntax: LogSyntax,
    private readonly input: TableInput,
  ) {}

  /** Reads the whole lines of `text`, and returns their length. */
  read(text: Buffer, line: number): number {
    const { fields, syntax } = this;
    const { row, sink } = this.input;
    fields.open(text);
    const { bytes } = fields;
    for (row.line = line; fields.next < bytes.length; row.line++) {
      let at = fields.next;
      while (bytes[at] <= SPACE && bytes[at] !== LF) at++;
      if (bytes[at] === LF) {
        fields.next = at + 1;
        continue;
      }
      const found = syntax.scan(fields.next);
      if (found !== true) {
        if (found) sink.skip(`${row.place}: ${found}`);
        continue;
      }
      if (syntax.columns !== this.offered) this.chooseReaders();
      const { readers } = this;
      for (let cell = 0; cell < readers.length; cell++) readers[cell]?.(row.cells[cell]);
      sink.add(row);
    }
    return bytes.length;
  }

  /** A column that only some of the entries have is empty in the others. */
  noteLacks(): void {
    const { columns } = this.input;
    for (const name of new Set(columns.names)) {
      const message = name && this.lacks.get(name);
      if (name !== undefined && !this.found.has(name)) columns.lacks.push({ name, message, kind: 'column' });
    }
  }

  private chooseReaders(): void {
    const { columns, row } = this.input;
    const offered = this.syntax.columns;
    const names = [...offered.keys()];
    this.offered = offered;
    this.readers = columns
      .needed((name) => columnsNamed(names, name).length > 0)
      .map((name, cell) => {
        row.cells[cell].clear();
        if (name === undefined) return undefined;
        const reader = offered.get(names[columnsNamed(names, name)[0]]);
        if (reader) this.found.add(name);
        else if (!this.lacks.has(name)) {
          this.lacks.set(name, `${row.place}: no column ${excerpt(name)}; the columns are ${listColumns(names)}`);
        }
        return reader;
      });
  }
}
