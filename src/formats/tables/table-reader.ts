import type { Source } from '../../io/sources/source.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { EVENT_FORMATS, PARQUET } from '../formats.js';
import { unlessParquet } from '../parquet/peek.js';
import { HEAD_BYTES } from '../text/text-input.js';
import { TextWindow } from '../text/text-window.js';
import { isFilteredOut } from '../where/folders.js';
import { type ColumnFacts, columnFactsOf, mergeColumnFacts } from './column-facts.js';
import { MissingColumn } from './columns.js';
import { Row, type RowSink, type TableOptions, type TextTable } from './row.js';
import { type TableInput, tableInput } from './table-input.js';

/** If this many headers lack a column and none has it, the rest are not looked at. */
const MOST_LACKING_HEADERS = 20;

/** Text that no other format claims is delimited. */
function detectTable(head: string, options: TableOptions): string {
  return [...EVENT_FORMATS].find(([, format]) => format.detect?.(head, options))?.[0] ?? 'csv';
}

/** Reads the rows of tables of any format. */
export class TableReader {
  private readonly window: TextWindow;
  private lackingHeaders = 0;
  /** The table that was last read. Without it V8 would drop the code that it has optimized for the format's classes. */
  private table: TextTable | undefined;

  /** `onBytes` is told of each step through the bytes as stored. */
  constructor(
    private readonly options: TableOptions,
    private readonly workspace: Workspace,
    private readonly onBytes: (bytes: number) => void,
  ) {
    this.window = new TextWindow(workspace.limits);
  }

  /** Hands the rows of the input with this number to `sink`. Returns its format, unless it is empty or passed over. */
  async read(
    source: Source,
    input: number,
    sink: RowSink & { facts: { columns?: ColumnFacts } },
  ): Promise<string | undefined> {
    const { options, workspace } = this;
    if (await isFilteredOut(source.name, options, workspace.signal)) {
      this.onBytes(source.size ?? 0);
      return undefined;
    }
    const table = tableInput(options, new Row(source.name, input), sink, workspace);
    let format: string | undefined;
    let facts: ColumnFacts | undefined;
    try {
      format = await this.readTable(source, table);
      if (format) facts = columnFactsOf(table.columns.names, table.columns.lacks);
    } catch (error) {
      if (!(error instanceof MissingColumn) || ++this.lackingHeaders === MOST_LACKING_HEADERS) throw error;
      facts = { found: [], lacks: [{ name: error.column, message: error.message, kind: 'header' }] };
    }
    sink.facts.columns = mergeColumnFacts(sink.facts.columns, facts);
    return format;
  }

  private async readTable(source: Source, table: TableInput): Promise<string | undefined> {
    const { options, workspace } = this;
    if (options.format !== 'parquet') {
      const text = await unlessParquet(source, workspace.signal);
      if (text) return this.readText(text.read(this.onBytes), table);
      if (options.format)
        throw new SeqmineError('usage', `${source.name}: this is Parquet, not ${options.format}; leave out --format`);
    }
    await PARQUET.readEvents(source, table, this.onBytes);
    await table.sink.settle?.();
    return 'parquet';
  }

  private async readText(pieces: AsyncIterable<Uint8Array>, input: TableInput): Promise<string | undefined> {
    const { options, row, workspace } = input;
    const { window } = this;
    window.open(pieces, { file: row.file, encoding: options.encoding, warn: (message) => workspace.warn(message) });
    try {
      const { text, isEnd } = await window.peek(Math.min(HEAD_BYTES, workspace.limits.recordBytes));
      if (isEnd && text.length === 0) return undefined;
      const format = EVENT_FORMATS.get(options.format ?? detectTable(text.toString(), options));
      if (!format) throw new Error(`${options.format} is not a format of events in text`);
      this.table = await format.open(window, input);
      const { table } = this;
      while (await window.take(table.readRows)) {
        await input.sink.settle?.();
        await new Promise(setImmediate);
        workspace.signal.throwIfAborted();
      }
      table.finish?.();
      await input.sink.settle?.();
      return table.format;
    } finally {
      await window.close();
    }
  }
}
