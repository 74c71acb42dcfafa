import { excerpt } from '../excerpt.js';
import { columnsNamed, listColumns } from '../tables/columns.js';
import type { TextTable } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { LF } from '../text/line-ends.js';
import { AlbLog } from './alb.js';
import { CommonLog } from './common.js';
import { LineFields, SPACE } from './line-fields.js';
import type { Column, LogSyntax } from './log-syntax.js';
import { W3cLog } from './w3c.js';

const SYNTAXES = { common: CommonLog, w3c: W3cLog, alb: AlbLog };

/** With a `layout` it goes on where another stopped. */
export function openLog(kind: keyof typeof SYNTAXES, input: TableInput, layout?: object): TextTable {
  const { row, workspace } = input;
  const fields = new LineFields();
  const syntax: LogSyntax = new SYNTAXES[kind](fields, (cause) => workspace.warn(`${row.place}: ${cause}`));
  if (layout) syntax.resume?.(layout);
  const rows = new LogRows(fields, syntax, input, layout !== undefined);
  return {
    get format() {
      return syntax.format;
    },
    readRows: (text, line) => rows.read(text, line),
    finish: () => rows.noteLacks(),
    get layout() {
      return !rows.hasReaders ? undefined : syntax.resume ? syntax.layout : {};
    },
    cutApart: (text) => (syntax.changesLayout?.(text) ? 0 : text.lastIndexOf(LF) + 1),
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
    /** The file's reader then tells what these columns lack, at their first entry. */
    private readonly isResumed: boolean,
  ) {}

  get hasReaders(): boolean {
    return this.offered === this.syntax.columns;
  }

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
      const message = name && !this.isResumed ? this.lacks.get(name) : undefined;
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
