import { SeqmineError } from '../../errors.js';
import type { Workspace } from '../../memory/workspace.js';
import type { Source } from '../../sources/source.js';
import { decodeText } from '../decode.js';
import { readCsv } from './csv.js';
import { readNdjson } from './ndjson.js';
import { Row, type RowSink, type TableOptions, textOf } from './row.js';
import { TextWindow, windowBuffer } from './text-window.js';

/** "PAR1", and the "PARE" of an encrypted file. The thrift header that follows tells them from a column's name. */
const PARQUET_START = /^PAR[1E][^\t\n\r -~]/;
const PARQUET_START_BYTES = 5;

/** Reads the rows of tables of any format. */
export class TableReader {
  private readonly options: TableOptions;
  private readonly workspace: Workspace;
  private readonly onBytes: (bytes: number) => void;
  private buffer: Uint8Array | undefined;

  /** `onBytes` is told of each step through the bytes as stored. */
  constructor(options: TableOptions, workspace: Workspace, onBytes: (bytes: number) => void) {
    this.options = options;
    this.workspace = workspace;
    this.onBytes = onBytes;
  }

  /** Hands the rows of the input with this number to `sink`. Returns its format, unless it is empty. */
  async read(source: Source, input: number, sink: RowSink): Promise<string | undefined> {
    const { options, workspace } = this;
    const row = new Row(source.name, input);
    if (options.format !== 'parquet') {
      const sniffed = { isParquet: false };
      const format = await this.readText(unlessParquet(source.read(this.onBytes), sniffed), row, sink);
      if (!sniffed.isParquet) return format;
      if (options.format)
        throw new SeqmineError('usage', `${source.name}: this is Parquet, not ${options.format}; leave out --format`);
    }
    const { readParquetEvents } = await import('./parquet/events.js');
    await readParquetEvents(source, options, row, sink, workspace, this.onBytes);
    return 'parquet';
  }

  private async readText(pieces: AsyncIterable<Uint8Array>, row: Row, sink: RowSink): Promise<string | undefined> {
    const { options, workspace } = this;
    const text = decodeText(pieces, {
      file: row.file,
      encoding: options.encoding,
      warn: (message) => workspace.warn(message),
      line: () => window.lastLine,
    });
    this.buffer ??= windowBuffer(workspace);
    const window: TextWindow = new TextWindow(text, row.file, this.buffer, workspace);
    try {
      await window.extend();
      const head = textOf(window.bytes, 0, Math.min(window.end, 4096));
      if (
        options.format === 'json' ||
        (!options.format && /^\s*\[\s*[{["\d]/.test(head) && !/^\s*\[[^\n]*\][,;\t]/.test(head))
      ) {
        const remedy = "give a table with an object a line, which jq -c '.[]' makes of an array of objects";
        throw new SeqmineError('usage', `${row.file}: --id and --item do not read JSON arrays; ${remedy}`);
      }
      const isJson = options.format ? options.format === 'ndjson' : /^\s*\{\s*["}]/.test(head);
      return await (isJson ? readNdjson : readCsv)(window, options, row, sink, workspace);
    } finally {
      await window.close();
    }
  }
}

/** The pieces, or none if they start as Parquet does. */
async function* unlessParquet(
  pieces: AsyncIterable<Uint8Array>,
  sniffed: { isParquet: boolean },
): AsyncGenerator<Uint8Array> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const piece of pieces) {
    if (!head) {
      yield piece;
      continue;
    }
    const start: Buffer = Buffer.concat([head, piece.subarray(0, PARQUET_START_BYTES)]);
    sniffed.isParquet = PARQUET_START.test(start.toString('latin1'));
    if (sniffed.isParquet) return;
    if (start.length >= PARQUET_START_BYTES) yield* [head, piece];
    head = start.length < PARQUET_START_BYTES ? start : undefined;
  }
  if (head) yield head;
}
