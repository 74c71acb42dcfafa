import { SeqmineError } from '../runtime/errors.js';
import { PARQUET, SEQUENCE_FORMATS } from './formats.js';
import { pastLimit } from './limits.js';
import { firstLines, type Refusal } from './text/head.js';
import { LF } from './text/line-ends.js';
import { HEAD_BYTES, type TextInput } from './text/text-input.js';

const SPACE = 0x20;
const OPEN_ARRAY = 0x5b;

/** A format's name, or why none can be named and what would settle it. */
export function formatOf(text: Buffer, start: number, hasItemSeparator: boolean): string | Refusal {
  const head = { text, start, lines: firstLines(text), hasItemSeparator };
  if (head.lines.length > 0) {
    for (const [name, format] of SEQUENCE_FORMATS) {
      const detection = format.detect(head);
      if (detection) return detection === true ? name : detection;
    }
  }
  return { reason: 'its start is blank; give --format' };
}

/** The first byte that is not white space at or after `from`, or -1. */
function nextNonSpace(text: Buffer, from: number): number {
  for (let at = from; at < text.length; at++) if (text[at] > SPACE) return at;
  return -1;
}

/** The format of the text that the window is about to read, or nothing if it is all blank. */
export async function detectFormat({ window, file, limits, options }: TextInput): Promise<string | undefined> {
  for (let bytes = HEAD_BYTES; ; bytes = Math.min(2 * bytes, limits.recordBytes)) {
    const { text, isEnd } = await window.peek(bytes);
    if (PARQUET.detect(text)) {
      const remedy =
        'give --id and --item if a row is an event, or --field if it is a sequence and all inputs are Parquet';
      throw new SeqmineError('usage', `${file} is Parquet; ${remedy}`);
    }
    const start = nextNonSpace(text, 0);
    const lineEnd = start < 0 ? -1 : text.indexOf(LF, start);
    // The format may rest on the end of the first line, and on whether another follows.
    const hasSecondLine = lineEnd >= 0 && nextNonSpace(text, lineEnd) >= 0;
    if (!hasSecondLine && !isEnd && text.length === bytes && bytes < limits.recordBytes) continue;
    if (start < 0 && isEnd) return undefined;
    const format = formatOf(text, start, options.itemSeparator !== undefined);
    if (typeof format === 'string') return format;
    window.check();
    // Of all formats only json can do without line ends.
    if (lineEnd < 0 && !isEnd && text.length === bytes && text[start] !== OPEN_ARRAY) {
      throw pastLimit(`${file}:1`, 'recordBytes', limits);
    }
    throw new SeqmineError('usage', `cannot tell how to read ${file}: ${format.reason}`);
  }
}
