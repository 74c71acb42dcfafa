import { LF } from './line-ends.js';

/** The start of an input, from which its format is told. */
export interface Head {
  text: Buffer;
  /** The offset of the first byte that is not white space. */
  start: number;
  /** `firstLines(text)`, of which there is at least one. */
  lines: string[];
  /** The user has said what parts a line's items. */
  hasItemSeparator: boolean;
}

/** Why a format cannot be told, and what would settle it. */
export interface Refusal {
  reason: string;
  isTable?: boolean;
}

/** Whether a head is in a format. */
export type Detection = boolean | Refusal;

const MOST_LINES = 100;
/** Of a longer line, this much of each end is looked at. */
const LINE_ENDS = 1024;

const LAST_WORD = /\s\S{0,40}$/;
export const COMMENT = /^[#%@]/;

/** A line, or the whole words at both ends of a long one. */
function clipped(text: Buffer, start: number, end: number): string {
  if (end - start <= 2 * LINE_ENDS) return text.toString('utf8', start, end);
  const first = text.toString('utf8', start, start + LINE_ENDS).replace(LAST_WORD, '');
  return `${first} ${text.toString('utf8', end - LINE_ENDS, end).replace(/^\S{0,40}\s/, '')}`;
}

/** The first lines that are not blank, trimmed. One that the peek cuts short counts only if it is the first, or long. */
export function firstLines(text: Buffer): string[] {
  const lines: string[] = [];
  let data = 0;
  for (let at = 0, end = 0; at < text.length && data < MOST_LINES; at = end + 1) {
    const lineEnd = text.indexOf(LF, at);
    end = lineEnd < 0 ? text.length : lineEnd;
    if (lineEnd < 0 && lines.length > 0 && end - at <= LINE_ENDS) break;
    const line = (lineEnd < 0 ? clipped(text, at, end).replace(LAST_WORD, '') : clipped(text, at, end)).trim();
    if (line === '') continue;
    lines.push(line);
    if (!COMMENT.test(line)) data++;
  }
  return lines;
}

export const count = (lines: string[], pattern: RegExp): number => lines.filter((line) => pattern.test(line)).length;
