import { noteGarbage } from '../../runtime/garbage.js';
import { type ColumnSummary, columnSummaryOf } from './column-summary.js';
import { columnsNamed } from './columns.js';
import { JsonRows } from './json-rows.js';
import { Cell, Row, type RowSink, type TableOptions } from './row.js';
import { type TableInput, tableInput } from './table-input.js';

/** Whether a key is in use is remembered for this many keys. */
const KNOWN_KEYS = 4096;

/** Makes rows of JavaScript objects, by writing the members in use as JSON, so that they are read as JSON is. */
export class ObjectRows {
  private readonly input: TableInput;
  private readonly rows: JsonRows;
  private readonly line = new Cell();
  /** Each start of a wanted path that could be a key. */
  private readonly starts: string[];
  private readonly isUsed = new Map<string, boolean>();
  private readonly ancestors: object[] = [];

  /** `noun` is what messages call a row. */
  constructor(options: TableOptions, noun: string, sink: RowSink, workspace: TableInput['workspace']) {
    const input = tableInput(options, new Row('the input', 0, noun), sink, workspace);
    this.input = input;
    this.rows = new JsonRows(input);
    const paths = input.columns.names.map((name) => name?.split('.') ?? []);
    this.starts = paths.flatMap((path) => path.map((_, last) => path.slice(0, last + 1).join('.')));
  }

  add(record: unknown): void {
    const text = this.jsonOf(record);
    noteGarbage(2 * text.length);
    this.line.setText(`${text}\n`);
    this.input.row.line++;
    this.rows.add(0, this.rows.scan(this.line.bytes, 0));
  }

  async settle(): Promise<void> {
    await this.input.sink.settle?.();
  }

  async finish(): Promise<ColumnSummary> {
    await this.settle();
    this.rows.noteLacks();
    return columnSummaryOf(this.input.columns.names, this.input.columns.lacks);
  }

  private uses(key: string): boolean {
    let isUsed = this.isUsed.get(key);
    if (isUsed === undefined) {
      isUsed = columnsNamed(this.starts, key).length > 0;
      if (this.isUsed.size < KNOWN_KEYS) this.isUsed.set(key, isUsed);
    }
    return isUsed;
  }

  /** Unlike `JSON.stringify`, it takes a bigint, a Map, a Set and an object that holds itself. */
  private jsonOf(value: unknown): string {
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
    const { ancestors } = this;
    if (ancestors.includes(value)) return 'null';
    // The scanner refuses what is nested this deep.
    if (ancestors.length > this.input.workspace.limits.jsonDepth) return '[]';
    const plain: unknown = 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value;
    if (typeof plain !== 'object' || plain === null) return this.jsonOf(plain);
    const isRow = ancestors.push(value) === 1;
    let text = '';
    const isList = Symbol.iterator in plain && !(plain instanceof Map);
    if (isList) for (const element of plain as Iterable<unknown>) text += `,${this.jsonOf(element)}`;
    else {
      for (const [key, member] of plain instanceof Map ? plain : Object.entries(plain)) {
        if (member === undefined) continue;
        text += `,${JSON.stringify(String(key))}:${!isRow || this.uses(String(key)) ? this.jsonOf(member) : 'null'}`;
      }
    }
    ancestors.pop();
    return isList ? `[${text.slice(1)}]` : `{${text.slice(1)}}`;
  }
}
