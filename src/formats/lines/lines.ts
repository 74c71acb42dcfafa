import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { cutChunks, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd, wordsOf } from '../text/tokens.js';
import { NameLookup } from './item-names.js';

const LF = 0x0a;
const LINES: Syntax = { parser: 'lines' };

export async function* readLines(input: TextInput): AsyncGenerator<Chunk> {
  for await (const chunk of cutChunks(input, LINES, afterLines)) {
    plainSpaces(chunk.bytes);
    yield chunk;
  }
}

/** Returns where the next line starts. Every line ends in LF, which spares the loops a check for the chunk's end. */
function scanLine(text: Uint8Array, words: DataView, lineStart: number, line: number, batch: BatchBuilder): number {
  let { start, shape, events } = batch;
  let at = lineStart;
  for (; ; at++) {
    const item = at;
    at = tokenEnd(words, item);
    if (at > item) {
      if (events === start.length) {
        batch.grow(line);
        ({ start, shape } = batch);
      }
      start[events] = item;
      shape[events++] = (at - item) << 1;
    }
    if (text[at] === LF) break;
  }
  if (at - lineStart > batch.limits.itemBytes) batch.checkItems(events, line);
  if (events > batch.events) batch.endSequence(events, line, 0);
  return at + 1;
}

/** A sequence a line, its items split by white space, each its own itemset. */
export class LinesScanner implements Scanner {
  private readonly names = new NameLookup();

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const text = this.names.attach(chunk, batch);
    const words = wordsOf(text);
    const { length } = chunk.bytes;
    for (let at = 0, { line } = chunk; at < length && !batch.isClosed; line++)
      at = scanLine(text, words, at, line, batch);
  }
}
