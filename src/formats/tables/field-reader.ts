import type { Chunk } from '../dataset.js';
import type { Format } from '../format.js';
import type { TextInput } from '../text/text-input.js';
import { HEAD_BYTES, writtenChunks } from '../text/text-input.js';
import { warnOfCounts } from '../weights.js';
import { columnSummaryOf } from './column-summary.js';
import { Row } from './row.js';
import { SequenceRows } from './sequence-rows.js';
import { cutTable } from './table-chunks.js';
import { tableInput } from './table-input.js';

/** Reads a table in text whose rows are sequences, named by `--field`. */
export async function* readFieldRows(input: TextInput, format: NonNullable<Format['events']>): AsyncGenerator<Chunk> {
  const { file, options, window, signal, report } = input;
  const writer = input.writer();
  const rows = new SequenceRows(options, writer, (fault) => writer.fault(fault));
  const table = tableInput(options, new Row(file, input.input), rows, input);
  try {
    const head = (await window.peek(HEAD_BYTES)).text.toString();
    // Objects have no header, so their keys are looked for in the first of them.
    table.columns.noteHeader((name) =>
      head
        .toLowerCase()
        .replace(/"\s*:\s*\d/g, '":0')
        .includes(`"${name}":0`),
    );
    const opened = await format.open(window, table);
    warnOfCounts(input, file, table.columns.likeWeight);
    for await (const chunk of cutTable(window, opened, table)) {
      if (chunk) yield chunk;
      else yield* writtenChunks(input);
    }
  } catch (error) {
    // The rows before the damage may be all that --limit wants.
    signal.throwIfAborted();
    await table.sink.settle?.();
    yield* writtenChunks(input);
    throw error;
  }
  yield* writtenChunks(input);
  report({ columns: columnSummaryOf(table.columns.names, table.columns.lacks) });
}
