import { type BatchBuilder, paddedText, type Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { count, type Head } from '../text/head.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import type { Cut } from '../text/text-window.js';
import { LetterSequences, requireBases } from './letters.js';

const LF = 0x0a;
const SPACE = 0x20;
const HEADER = 0x3e;
const COMMENT = 0x3b;
const FASTA: Syntax = { parser: 'fasta' };
const TRANSLATED: Syntax = { parser: 'fasta', translate: true };

const beforeHeader: Cut = (text, isEnd, isLong) => {
  if (isLong) return text.indexOf('\n>') + 1 || (isEnd ? text.length : 0);
  return isEnd ? text.length : text.lastIndexOf('\n>') + 1;
};

export function looksLikeFasta({ lines }: Head): boolean {
  const body = lines.filter((line) => !/^[>;]/.test(line));
  const startsRecord = lines.find((line) => !line.startsWith(';'))?.startsWith('>') ?? false;
  return startsRecord && count(body, /^[A-Za-z*. -]+$/) >= body.length / 2;
}

export async function* readFasta(input: TextInput): AsyncGenerator<Chunk> {
  const { translate } = input.options;
  if (translate) {
    const { text } = await input.window.peek(HEAD_BYTES);
    requireBases(input.file, text.toString('latin1').replace(/^[>;].*|\s/gm, ''));
  }
  yield* cutChunks(input, translate ? TRANSLATED : FASTA, beforeHeader);
}

/** A record is a `>` line and the lines of letters up to the next. */
export class FastaScanner implements Scanner {
  private readonly letters = new LetterSequences();

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const { letters } = this;
    const text = paddedText(chunk);
    const { length } = chunk.bytes;
    letters.open(chunk, text, batch);
    let header = -1;
    let headerLine = 0;
    let isBad = false;
    for (let at = 0, { line } = chunk; !batch.isClosed; line++) {
      let end = -1;
      if (at === length || text[at] === HEADER) {
        if (header >= 0 && !isBad) letters.end(header, headerLine, batch);
        if (at === length) return;
        header = at;
        headerLine = line;
        isBad = false;
        letters.begin(batch);
      } else if (!isBad && text[at] !== COMMENT) {
        while (text[at] <= SPACE && text[at] !== LF) at++;
        if (header >= 0) end = letters.addLine(at, line, batch);
        else if (text[at] === LF) end = at;
        else batch.fault(line, 'a FASTA record must start with a ">" line');
        isBad = end < 0;
      }
      at = (end < 0 ? text.indexOf(LF, at) : end) + 1;
    }
  }
}
