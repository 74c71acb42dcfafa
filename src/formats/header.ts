import { HEADER_WORDS } from './header-layout.js';

/**
 * What is known of a sequence beside its events and its id: `HEADER_WORDS` numbers, each 0 unless an option sets it.
 * Rows, records, batches and the cache carry a header whole, so only what sets a field and what uses it need know it.
 * To add one, name its word here, give it a rule in `COMBINE`, and raise `HEADER_WORDS`.
 */
export type Header = Int32Array;

/** A bit for each condition that some row meets. The lowest puts the sequence in the target of a comparison. */
export const MET = 0;
export const IN_TARGET = 1;
/** Under `--weight`, `~weight`, which is below 0; or `MIXED_WEIGHTS`. */
export const WEIGHT = 1;
export const MIXED_WEIGHTS = 1;

/** For each field, what a sequence has if two of its rows, or a row and its input, give these values. */
const COMBINE: ((one: number, other: number) => number)[] = [
  (one, other) => one | other,
  (one, other) => (one === 0 || one === other ? other : MIXED_WEIGHTS),
];

export const newHeader = (): Header => new Int32Array(HEADER_WORDS);

/** How many copies of its sequence the header that starts at `words[first]` stands for. */
export function weightIn(words: Int32Array, first = 0): number {
  return words[first + WEIGHT] === 0 ? 1 : ~words[first + WEIGHT];
}

export function isBlank(words: Int32Array, first = 0): boolean {
  for (let field = 0; field < HEADER_WORDS; field++) if (words[first + field] !== 0) return false;
  return true;
}

/** Takes `other` into the header that starts at `words[first]`. */
export function combineHeaders(words: Int32Array, first: number, other: Header): void {
  for (let field = 0; field < HEADER_WORDS; field++) {
    if (other[field] !== 0) words[first + field] = COMBINE[field](words[first + field], other[field]);
  }
}

export function clearHeader(words: Int32Array, first = 0): void {
  for (let field = 0; field < HEADER_WORDS; field++) words[first + field] = 0;
}

/** Stores the header that starts at `words[first]` as `HEADER_BYTES` little-endian bytes, and returns their end. */
export function writeHeader(words: Int32Array, first: number, bytes: Uint8Array, to: number): number {
  for (let byte = 0; byte < 4 * HEADER_WORDS; byte++) bytes[to + byte] = words[first + (byte >> 2)] >> (8 * (byte & 3));
  return to + 4 * HEADER_WORDS;
}

/** Returns `header`, with what is stored at `from`. */
export function readHeader(bytes: Uint8Array, from: number, header: Header): Header {
  for (let field = 0, at = from; field < HEADER_WORDS; field++, at += 4)
    header[field] = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  return header;
}
