import { KiB } from '../../runtime/sizes.js';
import type { Chunk } from '../dataset.js';
import type { Format } from '../format.js';
import { type TextInput, writtenChunks } from '../text/text-input.js';
import type { Cut } from '../text/text-window.js';
import { columnFactsOf } from './column-facts.js';
import { Row } from './row.js';
import { SequenceRows } from './sequence-rows.js';
import { tableInput } from './table-input.js';

/** Rows are converted this much at a time, since their records, or messages about them, can be many times as long. */
const CONVERTED_BYTES = 64 * KiB;

/** Reads a table in text whose rows are sequences, named by `--field`. */
export async function* readFieldRows(input: TextInput, format: NonNullable<Format['events']>): AsyncGenerator<Chunk> {
  const { file, options, window } = input;
  const writer = input.writer();
  const rows = new SequenceRows(options, writer, (fault) => writer.fault(fault));
  const table = tableInput(options, new Row(file, input.input), rows, input);
  const { readRows, finish } = await format.open(window, table);
  const readFew: Cut = (text, isEnd, isLong) => {
    for (let bytes = CONVERTED_BYTES; bytes < text.length; bytes *= 2) {
      const length = readRows(text.subarray(0, bytes), false, isLong);
      if (length > 0) return length;
    }
    return readRows(text, isEnd, isLong);
  };
  try {
    while (await window.take(readFew)) {
      await table.sink.settle?.();
      yield* writtenChunks(input);
    }
    finish?.();
  } catch (error) {
    // The rows before the damage may be all that --limit wants.
    input.signal.throwIfAborted();
    await table.sink.settle?.();
    yield* writtenChunks(input);
    throw error;
  }
  input.noteColumns(columnFactsOf(table.columns.names, table.columns.lacks));
}
