import { SeqmineError } from '../../runtime/errors.js';
import type { Chunk } from '../dataset.js';
import { CHUNK_BYTES } from '../dataset.js';
import { EVENT_FORMATS, PARQUET } from '../formats.js';
import { unlessParquet } from '../parquet/peek.js';
import { chunkSized, RECORDS, RecordWriter } from '../records/records.js';
import { columnSummaryOf } from '../tables/column-summary.js';
import { MissingColumn } from '../tables/columns.js';
import type { TableOptions, TextTable } from '../tables/row.js';
import { Row } from '../tables/row.js';
import { RowChunks } from '../tables/row-chunks.js';
import { cutTable } from '../tables/table-chunks.js';
import type { TableInput } from '../tables/table-input.js';
import { tableInput } from '../tables/table-input.js';
import { HEAD_BYTES } from '../text/text-input.js';
import type { SplitInput } from './split-input.js';
import { checkCutAtLines, openText } from './text-part.js';

/** Text that no other format claims is delimited. */
function detectTable(head: string, options: TableOptions): string {
  return [...EVENT_FORMATS].find(([, format]) => format.detect?.(head, options))?.[0] ?? 'csv';
}

/** Reads event tables of any format, and Parquet with a row a sequence. */
export class TableReader {
  private rows: RowChunks | undefined;
  private writer: RecordWriter | undefined;
  private emit = (_: Uint8Array): void => {};
  /** The table that was last read. Without it V8 would drop the code that it has optimized for the format's classes. */
  private table: TextTable | undefined;

  /** Yields the text that any thread can parse, and delivers the other rows as records. */
  async *readEvents(input: SplitInput): AsyncGenerator<Chunk> {
    const { split, options, workspace, report } = input;
    this.rows ??= new RowChunks(options, workspace.limits);
    const { rows } = this;
    const row = new Row(split.source.name, split.input);
    rows.start(row, split.number, input);
    const table = tableInput(options, row, rows.encoder, workspace);
    try {
      const format = yield* this.readTable(input, table, rows);
      rows.flush();
      if (format) report({ formats: [format], columns: columnSummaryOf(table.columns.names, table.columns.lacks) });
    } catch (error) {
      if (!(error instanceof MissingColumn)) throw error;
      const lack = { name: error.column, message: error.message, kind: 'header' as const };
      report({ columns: { found: [], lacks: [lack], lackingHeaders: 1 } });
    }
  }

  /** Delivers the sequences of a Parquet file as records. */
  async readSequences(input: SplitInput): Promise<void> {
    const { split, workspace, report, deliver } = input;
    let row = 0;
    this.emit = (records) => {
      for (const bytes of chunkSized(records))
        deliver({
          bytes,
          syntax: RECORDS,
          file: split.source.name,
          input: split.input,
          line: 1,
          position: { split: split.number, row: row++ },
        });
    };
    this.writer ??= new RecordWriter(workspace.limits, (records) => this.emit(records), CHUNK_BYTES / 2);
    this.writer.drop();
    report({ formats: ['parquet'] });
    await PARQUET.readSequences(input, this.writer);
    this.writer.flush();
  }

  /** Returns the table's format, unless it is empty. */
  private async *readTable(
    input: SplitInput,
    table: TableInput,
    rows: RowChunks,
  ): AsyncGenerator<Chunk, string | undefined> {
    const { split, options, workspace, window } = input;
    const { source } = split;
    const text =
      options.format === 'parquet' || split.isParquet ? undefined : await unlessParquet(source, workspace.signal);
    if (!text) {
      if (options.format && options.format !== 'parquet')
        throw new SeqmineError('usage', `${source.name}: this is Parquet, not ${options.format}; leave out --format`);
      await PARQUET.readEvents(input, table);
      await table.sink.settle?.();
      return 'parquet';
    }
    await openText(input, text, undefined, () => {
      if (split.bytes?.[0] !== 0) rows.start(table.row, split.number, input);
    });
    try {
      const head = await window.peek(Math.min(HEAD_BYTES, workspace.limits.recordBytes));
      if (head.isEnd && head.text.length === 0) return undefined;
      const name = options.format ?? detectTable(head.text.toString(), options);
      if (split.bytes) checkCutAtLines(name);
      const format = EVENT_FORMATS.get(name);
      if (!format) throw new Error(`${options.format} is not a format of events in text`);
      this.table = await format.open(window, table);
      for await (const chunk of cutTable(window, this.table, table)) {
        if (chunk) yield { ...chunk, position: rows.leaveRoom(chunk.bytes.length) };
        else {
          await new Promise(setImmediate);
          workspace.signal.throwIfAborted();
        }
      }
      if (split.bytes) input.report({ lines: window.line - 1 });
      return this.table.format;
    } finally {
      await window.close();
    }
  }
}
