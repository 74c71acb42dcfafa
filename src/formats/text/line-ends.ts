export const LF = 0x0a;
const CR = 0x0d;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** Counts line feeds four bytes at a time: this runs over all of the input on the main thread. */
export function countLines(bytes: Uint8Array): number {
  const head = Math.min(bytes.length, -bytes.byteOffset & 3);
  const length = (bytes.length - head) >> 2;
  let lines = 0;
  if (length > 0) {
    const words = new Int32Array(bytes.buffer, bytes.byteOffset + head, length);
    for (let at = 0; at < length; at += 127) lines += countInWords(words, at, Math.min(length, at + 127));
  }
  for (let at = 0; at < head; at++) if (bytes[at] === LF) lines++;
  for (let at = head + 4 * length; at < bytes.length; at++) if (bytes[at] === LF) lines++;
  return lines;
}

/** Each byte of `sums` counts for one byte of the words, so at most 127 words fit. */
function countInWords(words: Int32Array, start: number, end: number): number {
  let sums = 0;
  for (let at = start; at < end; at++) {
    const word = words[at] ^ 0x0a0a0a0a;
    sums = (sums + ((~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101)) | 0;
  }
  return (sums & 0xff) + ((sums >> 8) & 0xff) + ((sums >> 16) & 0xff) + (sums >> 24);
}

/** Turns CRLF and CR into LF, and drops a byte-order mark that starts a line, as joining files leaves them. */
export class LineEnds {
  private previous = LF;
  private scratch = Buffer.alloc(0);

  /** Takes UTF-8 in whole characters. What it returns is valid until the next call. */
  normalize(text: Buffer): Buffer {
    if (text.length === 0) return text;
    const isPlain = !text.includes(CR) && !(text.includes(BYTE_ORDER_MARK[0]) && text.includes(BYTE_ORDER_MARK));
    const result = isPlain ? text.subarray(this.previous === CR && text[0] === LF ? 1 : 0) : this.rewrite(text);
    this.previous = text[text.length - 1];
    return result;
  }

  private rewrite(text: Buffer): Buffer {
    if (this.scratch.length < text.length) this.scratch = Buffer.alloc(2 * text.length);
    const { scratch } = this;
    let { previous } = this;
    let used = 0;
    for (let at = 0; at < text.length; at++) {
      const byte = text[at];
      if (byte > CR && byte !== 0xef) scratch[used++] = byte;
      else if (byte === CR) scratch[used++] = LF;
      else if (
        byte === 0xef &&
        (previous === LF || previous === CR) &&
        text[at + 1] === 0xbb &&
        text[at + 2] === 0xbf
      ) {
        at += 2;
      } else if (byte !== LF || previous !== CR) scratch[used++] = byte;
      previous = byte;
    }
    return scratch.subarray(0, used);
  }
}
