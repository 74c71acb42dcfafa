import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { firstLines } from '../text/head.js';
import { parseItemSeparator } from '../text/separator.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd } from '../text/tokens.js';
import { LineScanner } from './line-scanner.js';
import { lookAlikeOf } from './look-alikes.js';
import { SeparatedScanner } from './separated.js';
import { WordSplitter } from './word-splitter.js';

const LF = 0x0a;
const LINES: Syntax = { parser: 'lines' };

export async function* readLines(input: TextInput): AsyncGenerator<Chunk> {
  const { format, itemSeparator } = input.options;
  if (itemSeparator !== undefined) {
    const separator = parseItemSeparator(itemSeparator);
    return yield* cutChunks(input, { ...LINES, separator }, afterLines);
  }
  const cause = format === undefined && lookAlikeOf(firstLines((await input.window.peek(HEAD_BYTES)).text));
  if (cause)
    input.warn(`${input.file} is read as lines of items between spaces, which --format lines confirms, but ${cause}`);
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

/** A sequence a line, its items split by white space or by a separator, each its own itemset. */
export function linesScanner(memory: WebAssembly.Memory): Scanner {
  const [spaced, separated] = [new LineScanner(scanLine, new WordSplitter(memory)), new SeparatedScanner()];
  return { scan: (chunk, batch) => (chunk.syntax.separator === undefined ? spaced : separated).scan(chunk, batch) };
}
