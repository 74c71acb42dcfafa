import { StringDecoder } from 'node:string_decoder';
import sax from 'sax';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { excerpt } from '../excerpt.js';
import type { TextTable } from '../tables/row.js';
import type { TableInput } from '../tables/table-input.js';
import { CASE } from './detect.js';
import { TraceRows } from './trace-rows.js';

/** sax builds a value a character at a time, and checks its length only between writes. */
const WRITE_BYTES = 16 * KiB;
const DEEPEST = 64;
const ATTRIBUTES = new Set(['string', 'date', 'int', 'float', 'boolean', 'id', 'list', 'container']);
const IN_ATTRIBUTE = (sax as unknown as { STATE: Record<string, number> }).STATE.ATTRIB_VALUE_QUOTED;
const OCEL_ELEMENTS = new Set(['object-types', 'event-types', 'objects', 'events']);

/** An open element. `prefix` is what the column of an attribute inside it starts with; without one, it is no column. */
interface Element {
  kind: 'log' | 'trace' | 'event' | 'other';
  prefix?: string;
  /** Whose attributes those are. */
  owner?: 'trace' | 'event';
}

/** Such as the log's own attributes, and a `global`, whose values are placeholders that no event gets. */
const PASSED_OVER: Element = { kind: 'other' };
const TRACE: Element = { kind: 'trace', prefix: CASE, owner: 'trace' };
const EVENT: Element = { kind: 'event', prefix: '', owner: 'event' };

export function openXes(input: TableInput): TextTable {
  const reader = new XesReader(input);
  return { format: 'xes', readRows: (text) => reader.write(text), finish: () => reader.finish() };
}

/** Follows the elements of an XES document, whatever their namespace, and tells `TraceRows` of what they hold. */
class XesReader {
  // Only XML's own five entities and numbered characters are known, and sax reads no DTD.
  private readonly parser = sax.parser(true, { strictEntities: true } as sax.SAXOptions);
  private readonly decoder = new StringDecoder();
  private readonly open: Element[] = [];
  private readonly rows: TraceRows;

  constructor(private readonly input: TableInput) {
    const { parser } = this;
    this.rows = new TraceRows(input);
    parser.onopentag = (tag) => {
      if (this.open.length === DEEPEST)
        throw this.failure('limit', `XML is nested more than ${DEEPEST} deep, the limit`);
      this.open.push(this.enter(tag as sax.Tag));
    };
    parser.onclosetag = () => {
      const { kind } = this.open.pop() as Element;
      if (kind === 'event') this.rows.endEvent();
      else if (kind === 'trace') this.rows.endTrace();
    };
    parser.onerror = ({ message }) => {
      throw this.xmlFailure(message.split('\n')[0]);
    };
  }

  /** Takes all of `text`, wherever it ends. */
  write(text: Buffer): number {
    for (let at = 0; at < text.length; at += WRITE_BYTES) {
      this.parse(this.decoder.write(text.subarray(at, at + WRITE_BYTES)));
      noteGarbage(8 * WRITE_BYTES);
    }
    return text.length;
  }

  finish(): void {
    if (this.open.length > 0) throw this.failure('input', 'the file ends before </log>, so it is cut short');
    this.parser.close();
    this.rows.noteLacks();
  }

  /** XML makes a space of a tab or a line end inside an attribute, though not of `&#10;`. sax leaves that to us. */
  private parse(text: string): void {
    const { parser } = this;
    let from = 0;
    for (const { 0: run, index } of text.matchAll(/[\t\n]+/g)) {
      parser.write(text.slice(from, index));
      from = index;
      if ((parser as unknown as { state: number }).state !== IN_ATTRIBUTE) continue;
      parser.write(' '.repeat(run.length));
      parser.line += run.replaceAll('\t', '').length;
      from += run.length;
    }
    parser.write(text.slice(from));
  }

  private get line(): number {
    return this.parser.line + 1;
  }

  private enter({ name: qualified, attributes }: sax.Tag): Element {
    const name = qualified.slice(qualified.indexOf(':') + 1);
    const parent = this.open.at(-1);
    if (!parent) {
      if (name === 'log') return { kind: 'log' };
      throw this.failure('input', `the root element is ${excerpt(qualified)}, but that of XES is "log"`);
    }
    const { kind, prefix, owner } = parent;
    if (ATTRIBUTES.has(name)) {
      if (prefix === undefined || owner === undefined) return PASSED_OVER;
      const { key = '', value = '' } = attributes;
      this.rows.setAttribute(owner, prefix + key, value);
      return { kind: 'other', prefix: `${prefix}${key}.`, owner };
    }
    if (name === 'trace' && kind === 'log') {
      this.rows.startTrace(this.line);
      return TRACE;
    }
    if (name === 'event' && (kind === 'trace' || kind === 'log')) {
      this.rows.startEvent(this.line);
      return EVENT;
    }
    if (kind === 'log' && OCEL_ELEMENTS.has(name)) {
      const remedy = "export it as CSV, and give one type of object's column as --id";
      throw this.failure('input', `this is an object-centric log (OCEL), which has no traces; ${remedy}`);
    }
    if (name === 'values' && kind === 'other') return parent;
    // What is not known inside a trace may be a damaged event, which must not be lost in silence.
    if (kind === 'trace' || kind === 'event' || name === 'trace' || name === 'event') {
      this.input.sink.skip(
        `${this.input.row.file}:${this.line}: XES has no element ${excerpt(qualified)} at this place`,
      );
    }
    return PASSED_OVER;
  }

  private xmlFailure(cause: string): SeqmineError {
    if (cause.startsWith('Max buffer length')) {
      return this.failure('limit', 'a value or comment of the XML is longer than 64KiB, the limit; shorten it');
    }
    const remedy = /entity/i.test(cause)
      ? 'write & as &amp;, and put in the text of any entity: none is expanded'
      : 'mend it';
    return this.failure('input', `the XML is not well formed: ${excerpt(cause)}; ${remedy}`);
  }

  private failure(kind: 'input' | 'limit', message: string): SeqmineError {
    return new SeqmineError(kind, `${this.input.row.file}:${this.line}: ${message}`);
  }
}
