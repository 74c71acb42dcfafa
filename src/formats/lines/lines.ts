import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { cutChunks, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd } from '../text/tokens.js';
import { LineScanner } from './line-scanner.js';

const LF = 0x0a;
const LINES: Syntax = { parser: 'lines' };

export async function* readLines(input: TextInput): AsyncGenerator<Chunk> {
  for await (const chunk of cutChunks(input, LINES, afterLines)) {
    plainSpaces(chunk.bytes);
    yield chunk;
  }
}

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
export const linesScanner = (): Scanner => new LineScanner(scanLine);
