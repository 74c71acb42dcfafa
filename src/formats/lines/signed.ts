import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { excerptOf } from '../excerpt.js';
import { cutChunks, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { LineScanner } from './line-scanner.js';
import { startsComment } from './spmf.js';

const LF = 0x0a;
const SPACE = 0x20;
const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const SIGNED: Syntax = { parser: 'signed' };

export function readSigned(input: TextInput): AsyncIterable<Chunk> {
  return cutChunks(input, SIGNED, afterLines);
}

function refuseToken(text: Uint8Array, token: number, line: number, batch: BatchBuilder, cause: string): number {
  let end = token;
  while (text[end] > SPACE) end++;
  batch.fault(line, `${excerptOf(text, token, end)} ${cause}`);
  return text.indexOf(LF, end) + 1;
}

function scanLine(text: Uint8Array, _words: DataView, lineStart: number, line: number, batch: BatchBuilder): number {
  let { start, shape, events } = batch;
  let at = lineStart;
  let byte = text[at];
  while (byte <= SPACE && byte !== LF) byte = text[++at];
  if (byte === LF || startsComment(byte)) return text.indexOf(LF, at) + 1;
  if (byte !== MINUS) return refuseToken(text, at, line, batch, 'starts the line, where a negative number must');
  for (; ; byte = text[++at]) {
    if (byte > SPACE) {
      const joins = byte === MINUS ? 0 : 1;
      if (joins === 0) byte = text[++at];
      const item = at;
      while (byte >= ZERO && byte <= NINE) byte = text[++at];
      if (byte > SPACE || at === item) return refuseToken(text, item - 1 + joins, line, batch, 'is not a whole number');
      if (events === start.length) {
        batch.grow(line);
        ({ start, shape } = batch);
      }
      start[events] = item;
      shape[events++] = ((at - item) << 1) | joins;
    }
    if (byte === LF) break;
  }
  if (at - lineStart > batch.limits.itemBytes) batch.checkItems(events, line);
  batch.endSequence(events, line, 0);
  return at + 1;
}

/** A sequence a line, in which a negative number starts an itemset. */
export const signedScanner = (): Scanner => new LineScanner(scanLine);
