import { excerpt } from '../excerpt.js';
import { pastLimit } from '../limits.js';
import { listColumns } from '../tables/columns.js';
import { ID } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { setTrace, TIME_IN_TRACE, TRACE } from '../tables/traces.js';
import { CASE, NAME, TIMESTAMP } from './detect.js';

const ALIASES = new Map([
  [TRACE, CASE + NAME],
  [TIME_IN_TRACE, TIMESTAMP],
]);
/** So many of a file's columns are remembered, to be listed when a wanted one is missing. */
const MOST_NAMES = 100;
/** A held event is its line as a double, and for each cell its length as a word and its text. */
const [LINE_BYTES, LENGTH_BYTES] = [8, 4];

/**
 * Makes a row of each event, with the attributes of its trace. Those may come after the events, which are held for as
 * long as a wanted one is yet to come.
 */
export class TraceRows {
  /** By cell: the wanted column, and its value in the open trace and in the open event. */
  private readonly names: (string | undefined)[];
  private readonly ofTrace: (string | undefined)[];
  private readonly ofEvent: (string | undefined)[];
  private readonly found = new Set<string>();
  private readonly seen = new Set<string>();
  private readonly isByTrace: boolean;
  private traces = 0;
  /** The line of the open trace, or 0. */
  private traceLine = 0;
  private eventLine = 0;
  private hasEvents = false;
  private held = Buffer.alloc(0);
  private heldBytes = 0;

  constructor(private readonly input: TableInput) {
    const { names } = input.columns;
    this.names = names.map((name) => name && (ALIASES.get(name) ?? name));
    this.ofTrace = names.map(() => undefined);
    this.ofEvent = names.map(() => undefined);
    this.isByTrace = names[ID] === TRACE;
  }

  startTrace(line: number): void {
    this.traces++;
    this.traceLine = line;
    this.hasEvents = false;
  }

  startEvent(line: number): void {
    this.eventLine = line;
    this.hasEvents = true;
    this.ofEvent.fill(undefined);
  }

  /** Of two attributes with one key, the first counts. */
  setAttribute(owner: 'trace' | 'event', name: string, value: string): void {
    const { names } = this;
    const values = owner === 'trace' ? this.ofTrace : this.ofEvent;
    if (this.seen.size < MOST_NAMES) this.seen.add(name);
    for (let cell = names.indexOf(name); cell >= 0; cell = names.indexOf(name, cell + 1)) {
      values[cell] ??= value;
      this.found.add(name);
    }
  }

  endEvent(): void {
    const isWaiting = this.names.some((name, cell) => name?.startsWith(CASE) && this.ofTrace[cell] === undefined);
    if (this.traceLine > 0 && isWaiting) this.hold();
    else {
      this.release();
      this.send(this.eventLine, this.ofEvent);
    }
  }

  endTrace(): void {
    this.release();
    if (this.isByTrace && !this.hasEvents) this.send(this.traceLine, []);
    this.ofTrace.fill(undefined);
    this.traceLine = 0;
  }

  /** An attribute that no event has is a mistake, not a column of empty values. */
  noteLacks(): void {
    const { columns, row } = this.input;
    const has = (name: string): boolean => name === TRACE || this.found.has(ALIASES.get(name) ?? name);
    const needed = columns.needed(has);
    const names = listColumns([...this.seen]) || 'none';
    for (const name of new Set(columns.names)) {
      if (name === undefined || has(name)) continue;
      const cause = `no event has the attribute ${excerpt(ALIASES.get(name) ?? name)}; the columns are ${names}`;
      const message = this.eventLine > 0 && needed.includes(name) ? `${row.file}: ${cause}` : undefined;
      columns.lacks.push({ name, message, kind: 'field' });
    }
  }

  private send(line: number, ofEvent: (string | undefined)[]): void {
    const { row, sink } = this.input;
    for (let cell = 0; cell < this.names.length; cell++)
      row.cells[cell].setText(this.ofTrace[cell] ?? ofEvent[cell] ?? '');
    row.line = line;
    if (this.isByTrace && this.traceLine > 0)
      setTrace(row.cells[ID], this.traces, this.ofTrace[ID] ?? '', this.hasEvents);
    sink.add(row);
  }

  private hold(): void {
    const { row, workspace } = this.input;
    const { limits } = workspace;
    if (this.held.length === 0) this.held = Buffer.allocUnsafeSlow(limits.recordBytes);
    const { held } = this;
    const bytes = this.ofEvent.reduce((sum, value = '') => sum + LENGTH_BYTES + Buffer.byteLength(value), LINE_BYTES);
    if (this.heldBytes + bytes > held.length) throw pastLimit(`${row.file}:${this.traceLine}`, 'recordBytes', limits);
    let at = held.writeDoubleLE(this.eventLine, this.heldBytes);
    for (const value of this.ofEvent) {
      const length = held.write(value ?? '', at + LENGTH_BYTES);
      at = held.writeUInt32LE(length, at) + length;
    }
    this.heldBytes = at;
  }

  private release(): void {
    const { held } = this;
    for (let at = 0; at < this.heldBytes; ) {
      const line = held.readDoubleLE(at);
      at += LINE_BYTES;
      const values = this.names.map(() => {
        const start = at + LENGTH_BYTES;
        at = start + held.readUInt32LE(at);
        return held.toString('utf8', start, at);
      });
      this.send(line, values);
    }
    this.heldBytes = 0;
  }
}
