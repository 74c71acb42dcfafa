import type { Token } from 'stream-json/core/parser.js';
import { JsonStream, type RecordTokens } from '../json/json-stream.js';
import { JsonRows } from './json-rows.js';
import type { TextTable } from './row.js';
import type { TableInput } from './table-input.js';

const TEXTS: Record<string, string> = {
  startObject: '{',
  endObject: '}',
  startArray: '[',
  endArray: ']',
  nullValue: 'null',
  trueValue: 'true',
  falseValue: 'false',
};

/** Writes a record's tokens out again as one line, for the one reader of objects. */
class RecordLine implements RecordTokens {
  depth = 0;
  bytes = new Uint8Array(0);
  private buffer = Buffer.alloc(0);
  private used = 0;
  private text = '';
  private needsComma = false;

  add(token: Token): boolean {
    const { name } = token;
    const opens = name === 'startObject' || name === 'startArray';
    const closes = name === 'endObject' || name === 'endArray';
    if (this.depth === 0) [this.used, this.needsComma] = [0, false];
    if (this.needsComma && !closes) this.text += ',';
    if (name === 'keyValue') this.text += `${JSON.stringify(token.value)}:`;
    else if (name === 'stringValue') this.text += JSON.stringify(token.value);
    else this.text += name === 'numberValue' ? token.value : TEXTS[name];
    this.needsComma = !opens && name !== 'keyValue';
    this.depth += opens ? 1 : closes ? -1 : 0;
    if (this.depth === 0) this.text += '\n';
    if (this.depth === 0 || this.text.length > 4096) this.flush();
    return this.depth === 0;
  }

  private flush(): void {
    const most = this.used + 3 * this.text.length;
    if (most > this.buffer.length) {
      const larger = Buffer.alloc(2 * most);
      this.buffer.copy(larger, 0, 0, this.used);
      this.buffer = larger;
      this.bytes = new Uint8Array(larger.buffer, larger.byteOffset, larger.length);
    }
    this.used += this.buffer.write(this.text, this.used);
    this.text = '';
  }
}

/** A table that is one JSON array of objects, or with `ndjson` indented objects that follow each other. */
export function openJsonTable(input: TableInput, format: 'json' | 'ndjson'): TextTable {
  const { options, row, workspace } = input;
  const rows = new JsonRows(input);
  const record = new RecordLine();
  const origin = {
    file: row.file,
    limits: workspace.limits,
    isArray: format === 'json',
    mayStop: options.limit !== undefined,
  };
  const stream = new JsonStream(origin, record, () => {
    row.line = stream.recordLine;
    row.record = stream.records;
    rows.add(0, rows.scan(record.bytes, 0));
  });
  const finish = (): void => {
    stream.end();
    rows.noteLacks();
  };
  return { format, readRows: (text) => stream.add(text), finish };
}
