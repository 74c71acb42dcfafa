import { copyBytes } from '../../memory/copy.js';
import type { Limits } from '../../memory/workspace.js';
import type { Steps } from '../../runtime/expressions.js';
import { waitFor } from '../../runtime/expressions.js';
import type { Chunk } from '../dataset.js';
import { CHUNK_BYTES } from '../dataset.js';
import type { OnFindings } from '../findings.js';
import { warningFound } from '../findings.js';
import type { Converter } from '../format.js';
import { EVENT_FORMATS } from '../formats.js';
import type { RecordWriter } from '../records/records.js';
import { countLines } from '../text/line-ends.js';
import { columnSummaryOf } from './column-summary.js';
import type { RowSink, TextTable } from './row.js';
import { Row } from './row.js';
import { SequenceRows } from './sequence-rows.js';
import type { TableSyntax } from './table-chunks.js';
import { readSomeRows } from './table-chunks.js';
import { tableInput } from './table-input.js';

/** Parses the chunks that `cutTable` yields, on any thread and in any order. */
export class TableParser {
  /** The table that was last read. Without it V8 would drop the code that it has optimized for the format's classes. */
  private table: TextTable | undefined;

  constructor(
    private readonly limits: Limits,
    private readonly signal: AbortSignal,
  ) {}

  /** Hands the chunk's rows to `sink`. After every few it runs `onRows`, which returns whether more are wanted. */
  *parse(chunk: Chunk, sink: RowSink, report: OnFindings, onRows?: () => Steps<boolean>): Steps<void> {
    const { format, layout, learned, options } = chunk.syntax as TableSyntax;
    const { limits, signal } = this;
    const warn = (message: string, topic?: string): void => report(warningFound(message, topic));
    const input = tableInput(options, new Row(chunk.file, chunk.input), sink, { limits, signal, warn });
    for (const [index, comparison] of input.comparisons.entries()) comparison.resume(learned[index]);
    const resume = EVENT_FORMATS.get(format)?.resume;
    if (!resume) throw new Error(`the format ${format} cannot be read from the middle`);
    const table = yield* waitFor(resume(layout, input));
    this.table = table;
    let text = Buffer.from(chunk.bytes.buffer, chunk.bytes.byteOffset, chunk.bytes.length);
    for (let { line } = chunk; text.length > 0; ) {
      let [length, failure] = [0, undefined as { error: unknown } | undefined];
      try {
        length = readSomeRows(table, input, text, line, true);
      } catch (error) {
        // The rows before the damage may be all that --limit wants.
        failure = { error };
      }
      if (input.sink.settle) yield* waitFor(input.sink.settle());
      if (onRows && !(yield* onRows())) return;
      if (failure) throw failure.error;
      if (length < text.length) line += countLines(text.subarray(0, length));
      text = text.subarray(length);
    }
    this.table.finish?.();
    report({ formats: [table.format], columns: columnSummaryOf(input.columns.names, input.columns.lacks) });
  }
}

/** Converts the chunks of a table whose rows are sequences, named by `--field`. */
export function fieldConverter(limits: Limits, writer: RecordWriter, signal: AbortSignal): Converter {
  const parser = new TableParser(limits, signal);
  const copy = new Uint8Array(CHUNK_BYTES);
  return {
    convert(chunk, report, onRecords) {
      // Reading undoes escapes in place, and whoever has the chunk may parse it again.
      const bytes = copyBytes(chunk.bytes, copy);
      const rows = new SequenceRows((chunk.syntax as TableSyntax).options, writer, (fault) => writer.fault(fault));
      return parser.parse({ ...chunk, bytes }, rows, report, onRecords);
    },
  };
}
