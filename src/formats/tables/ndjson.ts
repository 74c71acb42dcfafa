import { excerpt, textOf } from '../excerpt.js';
import { JsonScanner, type Key, TOO_DEEP } from '../json/json-scanner.js';
import { pastLimit } from '../limits.js';
import { LF } from '../text/line-ends.js';
import type { TextWindow } from '../text/text-window.js';
import { columnsNamed, listColumns } from './columns.js';
import { BREAK, type Row, type RowSink, type TextTable, TIME } from './row.js';
import type { TableInput } from './table-input.js';
import type { WantedColumns } from './wanted-columns.js';

const OPEN_OBJECT = 0x7b;
/** A name that no object has had yet is looked for, loosely, in this many. */
const SEARCHED_OBJECTS = 100;

/** A table with an object a line. */
export function openNdjson(window: TextWindow, { columns, row, sink, workspace }: TableInput): TextTable {
  const rows = new JsonRows(columns.names, row, sink, workspace);
  return { format: 'ndjson', readRows: (text) => rows.read(text, window.line), finish: () => rows.checkNames(columns) };
}

class JsonRows {
  private readonly scanner: JsonScanner;
  private readonly keys: Key[] = [];
  /** As bits, the roles whose key no object has had. */
  private unseen = 0;
  private objects = 0;
  private first: { line: number; names: string[] } | undefined;

  constructor(
    private readonly wanted: (string | undefined)[],
    private readonly row: Row,
    private readonly sink: RowSink,
    private readonly workspace: TableInput['workspace'],
  ) {
    this.scanner = new JsonScanner(workspace.limits.jsonDepth, wanted.length);
    wanted.forEach((name, role) => {
      if (name === undefined) return;
      this.unseen |= 1 << role;
      // A dot may separate two keys or be within one.
      const segments = name.split('.');
      for (let nested = 0; nested < segments.length; nested++)
        this.seek([...segments.slice(0, nested), segments.slice(nested).join('.')], role);
    });
  }

  /** Reads the whole lines of `text`, and returns their length. */
  read(text: Buffer, line: number): number {
    const { scanner, row, sink } = this;
    const bytes = new Uint8Array(text.buffer, text.byteOffset, text.lastIndexOf(LF) + 1);
    scanner.bytes = bytes;
    row.line = line - 1;
    for (let next = 0; next < bytes.length; ) {
      const start = scanner.spaces(next);
      const end = bytes[start] === LF ? start : scanner.scan(start, this.keys);
      const lineEnd = end >= 0 && bytes[end] === LF ? end : bytes.indexOf(LF, start);
      next = lineEnd + 1;
      row.line++;
      if (end === start) continue;
      if (end === TOO_DEEP) throw pastLimit(row.place, 'jsonDepth', this.workspace.limits);
      if (end !== lineEnd)
        sink.skip(`${row.place}: the line is not valid JSON; an event table has one whole object a line`);
      else if (bytes[start] !== OPEN_OBJECT)
        sink.skip(`${row.place}: the line is not a JSON object, which --id and --item need`);
      else {
        if (this.unseen !== 0) this.lookForNames(start, end);
        this.takeRow();
      }
    }
    return bytes.length;
  }

  /** A key that no object has is a mistake, not a column of empty values. */
  checkNames(columns: WantedColumns): void {
    const { first, row } = this;
    for (const cell of columns.missing((cell) => !(this.unseen & (1 << cell)))) {
      const name = this.wanted[cell] as string;
      const message =
        first &&
        `${row.file}:${first.line}: no object has the field ${excerpt(name)}; the first has ${listColumns(first.names) || 'none'}`;
      // Writers leave out a flag that is false, and a table may have no break.
      columns.lacks.push({ name, message, kind: cell === BREAK ? 'flag' : 'field' });
    }
  }

  private takeRow(): void {
    const { scanner, row, wanted } = this;
    for (let role = 0; role < wanted.length; role++) {
      const fault = scanner.read(role, row.cells[role]);
      if (!fault) continue;
      this.sink.skip(`${row.place}: the field ${excerpt(wanted[role] as string)} holds ${fault}`);
      return;
    }
    row.timeType = row.cells[TIME].isEmpty || scanner.isText(TIME) ? 'text' : 'number';
    this.sink.add(row);
  }

  private seek(path: string[], role: number, isLoose = false): void {
    let keys = this.keys;
    path.forEach((segment, depth) => {
      const name = Buffer.from(segment);
      let key = keys.find((other) => name.equals(other.name));
      if (!key) {
        key = { name: new Uint8Array(name), cells: [], isLoose, inner: [] };
        keys.push(key);
      }
      if (depth === path.length - 1) key.cells.push(role);
      keys = key.inner;
    });
  }

  /** Notes which keys this object has, and in the first objects takes a key in another letter case for a missing one. */
  private lookForNames(start: number, end: number): void {
    const { scanner, wanted } = this;
    for (let role = 0; role < wanted.length; role++) if (scanner.bounds[2 * role] >= 0) this.unseen &= ~(1 << role);
    if (this.unseen === 0 || this.objects++ >= SEARCHED_OBJECTS) return;
    const paths = leafPaths(JSON.parse(textOf(scanner.bytes, start, end)));
    const names = paths.map((path) => path.join('.'));
    this.first ??= { line: this.row.line, names };
    wanted.forEach((name, role) => {
      const found = this.unseen & (1 << role) ? columnsNamed(names, name as string) : [];
      if (found.length !== 1) return;
      this.seek(paths[found[0]], role, true);
      this.unseen &= ~(1 << role);
    });
    scanner.scan(start, this.keys);
  }
}

function leafPaths(object: object): string[][] {
  return Object.entries(object).flatMap(([key, value]) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? leafPaths(value).map((path) => [key, ...path])
      : [[key]],
  );
}
