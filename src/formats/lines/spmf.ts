import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { EMPTY_ITEMSET } from '../batch.js';
import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { excerptOf, textOf } from '../excerpt.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd } from '../text/tokens.js';
import { LineScanner } from './line-scanner.js';

const LF = 0x0a;
const SPACE = 0x20;
const MINUS = 0x2d;
const ONE = 0x31;
const TWO = 0x32;
const LESS = 0x3c;
const GREATER = 0x3e;
const AT = 0x40;
/** ` -1 ` as a big-endian word. */
const ITEMSET_END = 0x202d3120;
const NO_MARK = 'an itemset does not start with a time such as <3>';
const SPMF: Syntax = { parser: 'spmf' };

/** `#`, `%` or `@`. */
export function startsComment(byte: number): boolean {
  return byte === 0x23 || byte === 0x25 || byte === AT;
}

/** Whether it is SPMF's format with utilities, `1[4] 2[1] -1 -2 SUtility:5`. Warns of them, as they are not mined. */
async function hasUtilities({ window, file, warn, report }: TextInput): Promise<boolean> {
  const head = (await window.peek(HEAD_BYTES)).text.toString('latin1');
  if (/\s-2\s+SUtility:/i.test(head)) {
    warn(`${file}: its utilities (SUtility, and [n] after an item) are passed over; a support counts sequences`);
    return true;
  }
  const weighted = /^\d+(\[[\d.]+\]|\([\d.]+\))(?=\s)/m.exec(head)?.[0];
  if (weighted) {
    const cause = `the number in brackets is read as a part of items such as ${weighted}; to pass it over, give --rewrite '[[(].*=>'`;
    report({ notes: [['unlessRewritten', `${file}: ${cause}`]] });
  }
  return false;
}

/** Overwrites the utilities with spaces. */
function eraseUtilities(bytes: Buffer): void {
  const text = bytes.toString('latin1');
  for (const { 0: utility, index } of text.matchAll(/^[ \t]*[#%@].*|\[-?[\d.]+\](?=\s)|SUtility:[ \t]*\S*/gim)) {
    if (/^[[s]/i.test(utility)) bytes.fill(SPACE, index, index + utility.length);
  }
  noteGarbage(text.length);
}

/** Collects the `@ITEM=id=name` lines as it cuts. They may lie between sequences, as SPMF's text converter has them. */
export async function* readSpmf(input: TextInput): AsyncGenerator<Chunk> {
  let syntax = SPMF;
  let hasSequence = false;
  const erasesUtilities = await hasUtilities(input);
  for await (const chunk of cutChunks(input, SPMF, afterLines)) {
    const bytes = chunk.bytes as Buffer;
    const hasAt = bytes.includes(AT);
    for (let at = 0, { line } = chunk; at < bytes.length && (hasAt || !hasSequence); line++) {
      const end = bytes.indexOf(LF, at);
      while (at < end && bytes[at] <= SPACE) at++;
      const naming = bytes[at] === AT && /^@ITEM=([^=]+)=(.+)/is.exec(textOf(bytes, at, end).trimEnd());
      if (naming) {
        if (hasSequence && syntax === SPMF) {
          const cause = 'the first @ITEM line comes after a sequence; move the @ITEM lines to the top';
          throw new SeqmineError('input', `${input.file}:${line}: ${cause}`);
        }
        input.names().define(input, line, naming[1].trim(), naming[2], hasSequence);
        if (syntax === SPMF) syntax = { parser: 'spmf', names: input.names().words.buffer };
        noteGarbage(end - at);
      }
      hasSequence ||= at < end && !startsComment(bytes[at]);
      at = end + 1;
    }
    plainSpaces(bytes);
    if (erasesUtilities) eraseUtilities(bytes);
    yield { ...chunk, syntax };
  }
}

export function hasTimeMarks(head: string): boolean {
  // The head may hold nothing but the names of items, and then the sequences have yet to tell.
  return /(^|\s)<[-./\d]+>\s/.test(head) || !/^\s*[^\s#%@]/m.test(head);
}

function scanLine(text: Uint8Array, words: DataView, lineStart: number, line: number, batch: BatchBuilder): number {
  let { start, shape, events } = batch;
  let at = lineStart;
  while (text[at] <= SPACE && text[at] !== LF) at++;
  if (startsComment(text[at])) return text.indexOf(LF, at) + 1;
  let joins = 0;
  let ordinal = 0;
  const { clock } = batch;
  let hasMark = false;
  clock?.start();
  for (; ; at++) {
    const token = at;
    const first = text[token];
    at = tokenEnd(words, token);
    let eventShape = ((at - token) << 1) | joins;
    if (isDigit(first) || isItem(text, token, at)) {
      // Most items end their itemset, and the -1 after them is taken in the same step.
      joins = +(words.getInt32(at) !== ITEMSET_END);
      at += 3 & (joins - 1);
    } else if (first === MINUS) {
      const mark = at - token === 2 ? text[token + 1] : 0;
      if (mark !== ONE && mark !== TWO) {
        return skipLine(text, at, line, `${excerptOf(text, token, at)} is neither an item, -1 nor -2`, batch);
      }
      eventShape = mark === ONE && joins === 0 ? EMPTY_ITEMSET : 0;
      joins = 0;
      if (mark === TWO) {
        if (at - lineStart > batch.limits.itemBytes) batch.checkItems(events, line);
        batch.endSequence(events, line, ordinal++);
        if (batch.isClosed) return at;
        events = batch.events;
        clock?.start();
      }
      if (eventShape === 0) hasMark = false;
    } else {
      eventShape = 0;
      // An itemset's time is that of its first item, so a mark after that one is passed over.
      if (clock && at > token && joins === 0) {
        const cause = clock.readNumber(text, token + 1, at - 1);
        if (cause) return skipLine(text, at, line, cause, batch);
        hasMark = true;
      }
    }
    if (eventShape !== 0) {
      if (events === start.length) {
        batch.grow(line);
        ({ start, shape } = batch);
      }
      if (clock && (eventShape & 1) === 0) {
        if (!hasMark && eventShape !== EMPTY_ITEMSET) return skipLine(text, at, line, NO_MARK, batch);
        batch.setTime(events, clock);
        hasMark = false;
      }
      start[events] = token;
      shape[events++] = eventShape;
    }
    if (text[at] === LF) break;
  }
  if (events > batch.events) batch.fault(line, 'the sequence does not end with -2');
  return at + 1;
}

function skipLine(text: Uint8Array, at: number, line: number, cause: string, batch: BatchBuilder): number {
  batch.fault(line, cause);
  return text.indexOf(LF, at) + 1;
}

function isDigit(byte: number): boolean {
  return (byte - 0x30) >>> 0 <= 9;
}

/** Any token is an item but a negative number and a time mark such as `<3>`. */
function isItem(text: Uint8Array, start: number, end: number): boolean {
  if (text[start] === MINUS) return !isDigit(text[start + 1]);
  if (text[start] !== LESS || text[end - 1] !== GREATER) return end > start;
  return !isTimeMark(text, start, end);
}

function isTimeMark(text: Uint8Array, start: number, end: number): boolean {
  for (let at = start + 1; at < end - 1; at++) if (text[at] < MINUS || text[at] > 0x39) return false;
  return end - start > 2;
}

/** `-1` ends an itemset and `-2` a sequence. */
export const spmfScanner = (): Scanner => new LineScanner(scanLine);
