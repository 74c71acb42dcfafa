import type { Source } from '../../io/sources/source.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import { startsLikeParquet } from '../parquet/peek.js';
import { TextWindow } from '../text/text-window.js';
import { openCsv } from './csv.js';
import { openNdjson } from './ndjson.js';
import { Row, type RowSink, type TableOptions } from './row.js';

/** What `startsLikeParquet` looks at. */
const PARQUET_START_BYTES = 5;

/** Reads the rows of tables of any format. */
export class TableReader {
  private readonly window: TextWindow;

  /** `onBytes` is told of each step through the bytes as stored. */
  constructor(
    private readonly options: TableOptions,
    private readonly workspace: Workspace,
    private readonly onBytes: (bytes: number) => void,
  ) {
    this.window = new TextWindow(workspace.limits);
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
    const { readParquetEvents } = await import('../parquet/events.js');
    await readParquetEvents(source, options, row, sink, workspace, this.onBytes);
    return 'parquet';
  }

  private async readText(pieces: AsyncIterable<Uint8Array>, row: Row, sink: RowSink): Promise<string | undefined> {
    const { options, workspace, window } = this;
    window.open(pieces, { file: row.file, encoding: options.encoding, warn: (message) => workspace.warn(message) });
    try {
      const { text, isEnd } = await window.peek(Math.min(4 * KiB, workspace.limits.recordBytes));
      if (isEnd && text.length === 0) return undefined;
      const head = text.toString();
      if (options.format ? options.format === 'json' : /^\s*\[\s*[{["]/.test(head)) {
        const remedy = "give a table with an object a line, which jq -c '.[]' makes of an array of objects";
        throw new SeqmineError('usage', `${row.file}: --id and --item do not read JSON arrays; ${remedy}`);
      }
      const isJson = options.format ? options.format === 'ndjson' : /^\s*\{\s*["}]/.test(head);
      const table = await (isJson ? openNdjson : openCsv)(window, options, row, sink, workspace);
      while (await window.take(table.readRows)) {
        await new Promise(setImmediate);
        workspace.signal.throwIfAborted();
      }
      table.finish?.();
      return table.format;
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
    sniffed.isParquet = startsLikeParquet(start);
    if (sniffed.isParquet) return;
    if (start.length >= PARQUET_START_BYTES) yield* [head, piece];
    head = start.length < PARQUET_START_BYTES ? start : undefined;
  }
  if (head) yield head;
}
