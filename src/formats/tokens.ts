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
