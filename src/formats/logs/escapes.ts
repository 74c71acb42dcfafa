import type { Cell } from '../tables/row.js';
import { BACKSLASH, find, QUOTE, SPACE } from './line-fields.js';

const [PERCENT, PLUS, LETTER_X] = [0x25, 0x2b, 0x78];

/** Writes `bytes[start..end)` to `out` with its escapes undone, and returns the length, which is never greater. */
type Unescape = (bytes: Uint8Array, start: number, end: number, out: Uint8Array) => number;

/** What undoes one way of escaping, and the byte that an escape starts with. */
export interface Escaping {
  mark: number;
  undo: Unescape;
}

function hexDigit(byte: number): number {
  const letter = byte | 0x20;
  return byte >= 0x30 && byte <= 0x39 ? byte - 0x30 : letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -256;
}

/** The byte that `%HH` (`width` 3) or `\xHH` (4) spells at `at`; below zero if there is none. */
function escapedByte(bytes: Uint8Array, at: number, end: number, width: number): number {
  if (at + width > end) return -1;
  const isMarked = width === 3 ? bytes[at] === PERCENT : bytes[at] === BACKSLASH && bytes[at + 1] === LETTER_X;
  return isMarked ? 16 * hexDigit(bytes[at + width - 2]) + hexDigit(bytes[at + width - 1]) : -1;
}

/**
 * Writes at `out[to]` the character that the escapes from `at` on spell in UTF-8, and returns its length. Returns 0 for
 * a control character and for bytes that are not UTF-8: those stay escaped, so that an item is always text.
 */
function putCharacter(bytes: Uint8Array, at: number, end: number, width: number, out: Uint8Array, to: number): number {
  const lead = escapedByte(bytes, at, end, width);
  if (lead < SPACE || (lead >= 0x7f && lead < 0xc2) || lead > 0xf4) return 0;
  const length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  let least = lead === 0xc2 || lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  out[to] = lead;
  for (let index = 1; index < length; index++, least = 0x80, most = 0xbf) {
    const byte = escapedByte(bytes, at + index * width, end, width);
    if (byte < least || byte > most) return 0;
    out[to + index] = byte;
  }
  return length;
}

function undoBytes(width: number): Unescape {
  return (bytes, start, end, out) => {
    let to = 0;
    for (let at = start; at < end; ) {
      const length = putCharacter(bytes, at, end, width, out, to);
      if (length > 0) {
        at += length * width;
        to += length;
        continue;
      }
      const isPair = width === 4 && bytes[at] === BACKSLASH && at + 1 < end;
      if (isPair && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH)) at++;
      out[to++] = bytes[at++];
    }
    return to;
  };
}

/** Apache's `\"` and `\\`, and the `\xHH` of Apache, nginx and load balancers. */
export const BACKSLASHES: Escaping = { mark: BACKSLASH, undo: undoBytes(4) };

export const PERCENT_SIGNS: Escaping = { mark: PERCENT, undo: undoBytes(3) };

/** The printable characters that CloudFront escapes when it logs a URL. */
const LOGGED_ESCAPED = new Set(Buffer.from('"#\'<>[\\]^`{|}~'));

/** CloudFront encodes a URL once more: `~` becomes `%7E`, and `%20` becomes `%2520`. */
export const ENCODED_PERCENT_SIGNS: Escaping = {
  mark: PERCENT,
  undo(bytes, start, end, out) {
    let to = 0;
    for (let at = start; at < end; ) {
      const byte = escapedByte(bytes, at, end, 3);
      const isTwice = at + 5 <= end && hexDigit(bytes[at + 3]) + hexDigit(bytes[at + 4]) >= 0;
      const isEscape = byte === PERCENT ? isTwice : LOGGED_ESCAPED.has(byte);
      out[to++] = isEscape ? byte : bytes[at];
      at += isEscape ? 3 : 1;
    }
    return to;
  },
};

/** IIS writes a space as a plus sign. */
export const PLUS_SIGNS: Escaping = {
  mark: PLUS,
  undo(bytes, start, end, out) {
    for (let at = start; at < end; at++) out[at - start] = bytes[at] === PLUS ? SPACE : bytes[at];
    return end - start;
  },
};

export const DOUBLED_QUOTES: Escaping = {
  mark: QUOTE,
  undo(bytes, start, end, out) {
    let to = 0;
    for (let at = start; at < end; at += bytes[at] === QUOTE ? 2 : 1) out[to++] = bytes[at];
    return to;
  },
};

/** What undoes the escapes of a cell. The result is valid until its next call, and the line is left as it is. */
export function unescaper({ mark, undo }: Escaping): (cell: Cell) => void {
  let out = new Uint8Array(0);
  return (cell) => {
    const { bytes, start, end } = cell;
    if (find(bytes, mark, start, end) === end) return;
    if (out.length < end - start) out = new Uint8Array(2 * (end - start));
    cell.point(out, 0, undo(bytes, start, end, out));
  };
}
