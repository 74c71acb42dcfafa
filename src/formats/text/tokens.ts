import { isAscii } from 'node:buffer';

/** The top bit of each byte of `word` that is white space, which to us is any byte up to the space. */
function blanks(word: number): number {
  return ~(((word & 0x7f7f7f7f) + 0x5f5f5f5f) | word) & 0x80808080;
}

/**
 * The first white space at or after `start`. It looks at eight bytes without a branch, because a loop over bytes
 * mispredicts at nearly every token. The text's padding lets it read past the last line.
 */
export function tokenEnd(words: DataView, start: number): number {
  for (let at = start; ; at += 8) {
    const first = Math.clz32(blanks(words.getInt32(at)));
    const second = Math.clz32(blanks(words.getInt32(at + 4)));
    const bytes = (first + (second & -(first >> 5))) >> 3;
    if (bytes < 8) return at + bytes;
  }
}

export function wordsOf(text: Uint8Array): DataView {
  return new DataView(text.buffer, text.byteOffset, text.length);
}

/** No-break, ideographic and Unicode's other spaces, as the numbers that their UTF-8 bytes spell. */
const WIDE_SPACES = new Set(
  [
    ...'\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000',
  ].map((space) => Number.parseInt(Buffer.from(space).toString('hex'), 16)),
);

/** Whether the character at `at` is a wide space of so many bytes. */
function isWideSpace(text: Uint8Array, at: number, bytes: number): boolean {
  const two = (text[at] << 8) | text[at + 1];
  return text[at] >= 0xc2 && WIDE_SPACES.has(bytes === 2 ? two : (two << 8) | text[at + 2]);
}

/** Where the text from `start` to `end` starts without its white space, wide spaces included. */
export function trimmedStart(text: Uint8Array, start: number, end: number): number {
  for (let at = start; ; ) {
    if (at < end && text[at] <= 0x20) at++;
    else if (at + 2 <= end && isWideSpace(text, at, 2)) at += 2;
    else if (at + 3 <= end && isWideSpace(text, at, 3)) at += 3;
    else return at;
  }
}

export function trimmedEnd(text: Uint8Array, start: number, end: number): number {
  for (let at = end; ; ) {
    if (at > start && text[at - 1] <= 0x20) at--;
    else if (at - 2 >= start && isWideSpace(text, at - 2, 2)) at -= 2;
    else if (at - 3 >= start && isWideSpace(text, at - 3, 3)) at -= 3;
    else return at;
  }
}

/** Overwrites white space outside ASCII with plain spaces, so that the scanners need know no other. */
export function plainSpaces(text: Uint8Array): void {
  if (isAscii(text)) return;
  for (let at = 0; at < text.length; at++) {
    const lead = text[at];
    if (lead === 0xc2) {
      if (WIDE_SPACES.has((lead << 8) | text[at + 1])) text.fill(0x20, at, at + 2);
    } else if (lead >= 0xe1 && lead <= 0xe3 && WIDE_SPACES.has((lead << 16) | (text[at + 1] << 8) | text[at + 2])) {
      text.fill(0x20, at, at + 3);
    }
  }
}
