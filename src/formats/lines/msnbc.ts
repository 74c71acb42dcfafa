import { SeqmineError } from '../../runtime/errors.js';
import type { Chunk } from '../dataset.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';

/** The header of the UCI file. Its line of names has no `%`, and the first name is item 1. */
const HEADER = /^\s*% *Different categories found in input file:\s*\n([^%]+)% *Sequences:[^\n]*\n/i;

export function hasMsnbcHeader(head: Buffer): boolean {
  return HEADER.test(head.toString('latin1', 0, HEAD_BYTES));
}

/** The MSNBC click-stream as UCI publishes it: `lines` of numbers under a header that names them. */
export async function* readMsnbc(input: TextInput): AsyncGenerator<Chunk> {
  const { window, file } = input;
  const header = HEADER.exec((await window.peek(HEAD_BYTES)).text.toString());
  if (!header) {
    window.check();
    const cause = 'no MSNBC header ("% Different categories found in input file:", the names, "% Sequences:")';
    throw new SeqmineError('input', `${file}:1: ${cause}; without one, give --format lines`);
  }
  const table = input.names();
  for (const [index, name] of header[1].trim().split(/\s+/).entries()) table.define(input, 1, `${index + 1}`, name);
  window.skip(Buffer.byteLength(header[0]));
  yield* cutChunks(input, { parser: 'lines', names: table.words.buffer, namesAll: true }, afterLines);
}
