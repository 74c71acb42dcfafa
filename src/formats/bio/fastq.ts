import { type BatchBuilder, paddedText, type Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import type { Head } from '../text/head.js';
import { countLines } from '../text/line-ends.js';
import { cutChunks, HEAD_BYTES, type TextInput, writtenChunks } from '../text/text-input.js';
import { LetterSequences, requireBases } from './letters.js';

const LF = 0x0a;
const SPACE = 0x20;
const PLUS = 0x2b;
const AT = 0x40;
const FASTQ: Syntax = { parser: 'fastq' };
const TRANSLATED: Syntax = { parser: 'fastq', translate: true };

/** What `endOfRecord` returns in place of an end. */
const [UNFINISHED, NO_HEADER, NO_PLUS, WRONG_LENGTH] = [-1, -2, -3, -4];
const CAUSES: Record<number, string> = {
  [UNFINISHED]: 'the FASTQ record is cut short',
  [NO_HEADER]: 'a FASTQ record must start with an "@" line',
  [NO_PLUS]: 'the FASTQ record has no "+" line',
  [WRONG_LENGTH]: 'the FASTQ record has not one quality for each base',
};

function trimmedLength(text: Uint8Array, start: number, lineEnd: number): number {
  let end = lineEnd;
  while (end > start && text[end - 1] <= SPACE) end--;
  return end - start;
}

/**
 * Where the record or blank line at `start` ends. Qualities may be wrapped and may start with `@`, so only their
 * number tells where they end.
 */
function endOfRecord(text: Buffer, start: number): number {
  let end = text.indexOf(LF, start);
  if (end < 0) return UNFINISHED;
  if (text[start] !== AT) return trimmedLength(text, start, end) === 0 ? end + 1 : NO_HEADER;
  let missing = 0;
  for (let isQuality = false; !isQuality || missing > 0; ) {
    const at = end + 1;
    if (at === text.length) return UNFINISHED;
    end = text[at] === PLUS && text[at + 1] === LF ? at + 1 : text.indexOf(LF, at);
    if (end < 0) return UNFINISHED;
    if (isQuality) missing -= trimmedLength(text, at, end);
    else if (text[at] === AT) return NO_PLUS;
    else if (text[at] === PLUS) isQuality = true;
    else missing += trimmedLength(text, at, end);
  }
  return missing === 0 ? end + 1 : WRONG_LENGTH;
}

/** Cuts valid records into chunks and damaged text into separate ones, so that the scanner sees only valid records. */
class FastqCutter {
  /** What the last cut took: records, or damage with its cause, or more of the damage before. */
  taken: 'records' | 'damage' | 'more damage' = 'records';
  cause = '';
  private isSkipping = false;

  readonly cut = (text: Buffer, isEnd: boolean, isLong: boolean): number => {
    const skipped = this.isSkipping ? this.seekHeader(text, isEnd) : 0;
    this.taken = 'more damage';
    if (this.isSkipping || skipped > 0) return skipped;
    this.taken = 'records';
    let at = 0;
    let end = endOfRecord(text, 0);
    if (end > 0 && isLong) return end;
    for (; end > 0; end = endOfRecord(text, at)) at = end;
    if (at > 0 || (end === UNFINISHED && !isEnd)) return at;
    this.taken = 'damage';
    this.cause = CAUSES[end];
    this.isSkipping = true;
    return text.indexOf(LF) + 1;
  };

  /** Passes over lines up to one that starts with `@` and, unlike a line of qualities, is not followed by another. */
  private seekHeader(text: Buffer, isEnd: boolean): number {
    for (let at = 0; ; ) {
      const next = text.indexOf(LF, at) + 1;
      if (next === 0 || next === text.length) return isEnd ? text.length : at;
      this.isSkipping = text[at] !== AT || text[next] === AT;
      if (!this.isSkipping) return at;
      at = next;
    }
  }
}

export function looksLikeFastq({ lines }: Head): boolean {
  const plus = lines.findIndex((line) => line.startsWith('+'));
  if (!lines[0].startsWith('@')) return false;
  if (plus > 0) return lines.slice(1, plus).every((line) => /^[A-Za-z*. -]+$/.test(line));
  // A first read that is cut short, or so long that the peek ends before its qualities.
  return lines.length > 1 && lines.slice(1).every((line) => /^[ACGTUN ]+$/i.test(line) && /\S{4}/.test(line));
}

export async function* readFastq(input: TextInput): AsyncGenerator<Chunk> {
  const { translate } = input.options;
  if (translate) {
    const head = (await input.window.peek(HEAD_BYTES)).text.toString('latin1');
    requireBases(input.file, /^\s*@.*\n([A-Za-z]*)/.exec(head)?.[1] ?? '');
  }
  const cutter = new FastqCutter();
  for await (const chunk of cutChunks(input, translate ? TRANSLATED : FASTQ, cutter.cut)) {
    if (cutter.taken === 'records') yield chunk;
    else if (cutter.taken === 'damage') {
      input.writer().fault(`${input.file}:${chunk.line}: ${cutter.cause}`);
      yield* writtenChunks(input);
    }
  }
}

/** Reads records whose lines the cutter has found to be in order. */
export class FastqScanner implements Scanner {
  private readonly letters = new LetterSequences();
  private line = 0;

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const text = paddedText(chunk);
    const { length } = chunk.bytes;
    // A Buffer's indexOf is the C library's, and several times as fast as a Uint8Array's.
    const lines = Buffer.from(text.buffer, text.byteOffset, length);
    this.letters.open(chunk, text, batch);
    this.line = chunk.line;
    for (let at = 0; at < length && !batch.isClosed; ) at = this.scanRecord(text, lines, at, batch);
  }

  /** Returns where the next record starts. */
  private scanRecord(text: Uint8Array, lines: Buffer, header: number, batch: BatchBuilder): number {
    const { letters } = this;
    const headerLine = this.line;
    let line = headerLine + 1;
    let at = lines.indexOf(LF, header) + 1;
    if (text[header] === AT) {
      let missing = 0;
      letters.begin(batch);
      for (; text[at] !== PLUS; line++) {
        const end = letters.addLine(at, line, batch);
        if (end < 0) {
          const next = endOfRecord(lines, header);
          this.line += countLines(text.subarray(header, next));
          return next;
        }
        missing += trimmedLength(text, at, end);
        at = end + 1;
      }
      at = text[at + 1] === LF ? at + 2 : lines.indexOf(LF, at) + 1;
      for (line++; missing > 0; line++) {
        const end = lines.indexOf(LF, at);
        missing -= trimmedLength(text, at, end);
        at = end + 1;
      }
      letters.end(header, headerLine, batch);
    }
    this.line = line;
    return at;
  }
}
