import { countLines, LF } from '../text/line-ends.js';
import type { TextWindow } from '../text/text-window.js';
import type { JsonLayout } from './json-rows.js';
import { JsonRows } from './json-rows.js';
import type { TextTable } from './row.js';
import type { TableInput } from './table-input.js';
import { openWrappedTable } from './wrapped-table.js';

const OPEN_OBJECT = 0x7b;
const BETWEEN_OBJECTS = Buffer.from('}{"');
/** What may lie between two objects on a line. With a space, only a sequence's number is at stake. */
const JOINTS = ['}{', '} {', '}  ', '}\t', '} \t'].map((joint) => Buffer.from(joint));

/** A table of JSON objects: one a line, with no line ends between them as Firehose writes them, or indented. */
export async function openNdjson(window: TextWindow, input: TableInput): Promise<TextTable> {
  const wrapped = await openWrappedTable(window, input, 'ndjson');
  if (wrapped) return wrapped;
  const { text } = await window.peek(Math.min(256, input.workspace.limits.recordBytes));
  if (/^\s*\{ *\n\s+"/.test(text.toString('latin1')))
    return (await import('./json-table.js')).openJsonTable(input, 'ndjson');
  return jsonLinesTable(new JsonRows(input), input);
}

export function resumeNdjson(layout: object, input: TableInput): TextTable {
  return jsonLinesTable(new JsonRows(input, layout as JsonLayout), input);
}

function jsonLinesTable(rows: JsonRows, input: TableInput): TextTable {
  const lines = new JsonLines(rows, input);
  return {
    format: 'ndjson',
    readRows: (text, line) => lines.read(text, line),
    finish: () => rows.noteLacks(),
    get layout() {
      return rows.layout;
    },
    cutApart: (text) => lines.cutApart(text),
  };
}

class JsonLines {
  private records: number | undefined;
  private isLineStart = true;

  constructor(
    private readonly rows: JsonRows,
    private readonly input: TableInput,
  ) {}

  /** Objects that share a line go by their number in the file, which only its reader knows. */
  cutApart(text: Buffer): number {
    const length = text.lastIndexOf(LF) + 1;
    const joints = this.input.options.field === undefined ? JOINTS.slice(0, 1) : JOINTS;
    if (!this.isLineStart || joints.some((joint) => text.includes(joint))) return 0;
    this.records = (this.records ?? 0) + countLines(text.subarray(0, length));
    return length;
  }

  /** Reads the whole lines of `text`, or if it has none its whole objects, and returns their length. */
  read(text: Buffer, line: number): number {
    const whole = text.lastIndexOf(LF) + 1;
    this.input.row.line = line;
    this.records ??= line - 1;
    if (whole > 0) return this.readObjects(text, whole, whole);
    if (text.length === 0) return 0;
    // The scanner needs a line end to stop at.
    const last = text.length - 1;
    const byte = text[last];
    text[last] = LF;
    try {
      return this.readObjects(text, text.length, last);
    } finally {
      text[last] = byte;
    }
  }

  /** What lies at `known` or later is not the input's own text, so nothing that reaches it is judged. */
  private readObjects(text: Buffer, length: number, known: number): number {
    const { rows } = this;
    const { row, sink } = this.input;
    const bytes = new Uint8Array(text.buffer, text.byteOffset, length);
    rows.paths.bytes = bytes;
    let next = 0;
    let records = this.records ?? 0;
    while (next < known) {
      const start = rows.paths.spaces(next);
      row.record = this.isLineStart ? 0 : records + 1;
      let end = bytes[start] === LF ? start : rows.scan(bytes, start);
      const isValid = end >= 0 && (bytes[end] === LF || (bytes[end] === OPEN_OBJECT && bytes[start] === OPEN_OBJECT));
      if (!isValid) end = end < 0 && rows.paths.failedAt >= known ? known : this.afterDamage(text, start);
      if (end >= known) break;
      if (end > start) {
        this.records = ++records;
        if (isValid) rows.add(start, end);
        else
          sink.skip(
            `${row.place}: the ${row.record > 0 ? 'record' : 'line'} is not valid JSON; an object must be whole, and within one line`,
          );
      }
      this.isLineStart = bytes[end] === LF;
      if (this.isLineStart) row.line++;
      next = this.isLineStart ? end + 1 : end;
    }
    return next;
  }

  /** The line's end, or the start of the next object on the line. */
  private afterDamage(text: Buffer, start: number): number {
    const between = text.indexOf(BETWEEN_OBJECTS, start);
    const lineEnd = text.indexOf(LF, start);
    return between >= 0 && between < lineEnd ? between + 1 : lineEnd;
  }
}
