import { SeqmineError } from '../../runtime/errors.js';
import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import type { Header } from '../header.js';
import { newHeader } from '../header.js';
import { firstLines } from '../text/head.js';
import { parseItemSeparator } from '../text/separator.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd } from '../text/tokens.js';
import { LineScanner } from './line-scanner.js';
import { afterWeight } from './line-weight.js';
import { lookAlikeOf, startsWithHeader } from './look-alikes.js';
import { SeparatedScanner } from './separated.js';
import { WordSplitter } from './word-splitter.js';

const LF = 0x0a;
const LINES: Syntax = { parser: 'lines' };

export async function* readLines(input: TextInput): AsyncGenerator<Chunk> {
  const { format, itemSeparator, weight } = input.options;
  if (weight !== undefined && weight !== '1')
    throw new SeqmineError(
      'usage',
      `${input.file} is lines, which have no columns; --weight 1 takes the first word of each`,
    );
  const syntax = weight === undefined ? LINES : { ...LINES, isWeighted: true };
  if (itemSeparator !== undefined) {
    const separator = parseItemSeparator(itemSeparator);
    if (format === undefined && startsWithHeader(firstLines((await input.window.peek(HEAD_BYTES)).text), separator)) {
      const remedy = 'remove it, and any column of ids; or give --format lines if it is data';
      input.warn(`${input.file}: the first line looks like a header, but is read as a sequence; ${remedy}`);
    }
    return yield* cutChunks(input, { ...syntax, separator }, afterLines);
  }
  const cause =
    format === undefined && weight === undefined && lookAlikeOf(firstLines((await input.window.peek(HEAD_BYTES)).text));
  if (cause)
    input.warn(`${input.file} is read as lines of items between spaces, which --format lines confirms, but ${cause}`);
  for await (const chunk of cutChunks(input, syntax, afterLines)) {
    plainSpaces(chunk.bytes);
    yield chunk;
  }
}

function scanLine(
  text: Uint8Array,
  words: DataView,
  lineStart: number,
  line: number,
  batch: BatchBuilder,
  header?: Header,
): number {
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
  if (events > batch.events) batch.endSequence(events, line, 0, header);
  return at + 1;
}

/** A sequence a line, its items split by white space or by a separator, each its own itemset. */
export function linesScanner(memory: WebAssembly.Memory): Scanner {
  const [spaced, separated] = [new LineScanner(scanLine, new WordSplitter(memory)), new SeparatedScanner()];
  const header = newHeader();
  const weighted = new LineScanner((text, words, start, line, batch) => {
    const items = afterWeight(text, start, line, batch, header);
    return items < 0 ? ~items : scanLine(text, words, items, line, batch, header);
  });
  return {
    scan(chunk, batch) {
      const { separator, isWeighted } = chunk.syntax;
      (separator !== undefined ? separated : isWeighted ? weighted : spaced).scan(chunk, batch);
    },
  };
}
