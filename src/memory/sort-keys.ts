import { LONG } from './record-layout.js';

/** Stored records (see record-layout.ts) are read and copied a word at a time, so this follows the last. */
export const PADDING = 16;

export function lengthAt(view: DataView, record: number): number {
  const length = view.getUint8(record);
  return length < LONG ? length : view.getInt32(record + 1, true);
}

export function headerBytes(length: number): number {
  return length < LONG ? 1 : 5;
}

/** The four bytes at `at`, zeros standing in beyond the `left` that remain, as an integer that orders as they do. */
export function keyAt(view: DataView, at: number, left: number): number {
  const word = left >= 4 ? view.getInt32(at) : left > 0 ? view.getInt32(at) & ~(-1 >>> (left << 3)) : 0;
  return word ^ -0x80000000;
}

/** Below this many records, insertion beats a counting pass. */
const FEW = 16;

const counts = new Int32Array(256);
/** The bits of a key by which entries are being distributed. */
const digit = { highShift: 0, highMask: 0, lowShift: 0, lowMask: 0, sign: 0 };

/**
 * Sorts `entries`, which are pairs: room for a key of four bytes, and a record's offset. A radix sort on these
 * cached keys, which goes back to the records only for the next word of those that tie. `scratch` is as long.
 */
export function sortEntries(view: DataView, entries: Int32Array, scratch: Int32Array): void {
  // Triples: a range of entries, and how many bytes its records share before their cached keys.
  const pending = [advanceKeys(view, entries, 0, entries.length, 0), entries.length, 0];
  while (pending.length > 0) {
    const depth = pending.pop() as number;
    const to = pending.pop() as number;
    const from = pending.pop() as number;
    let differing = 0;
    for (let at = from + 2; at < to; at += 2) differing |= entries[at] ^ entries[from];
    if (differing === 0) {
      const longer = advanceKeys(view, entries, from, to, depth + 4);
      if (longer - from > 2) orderByLength(view, entries, from, longer, depth, pending);
      if (to - longer > 2) pending.push(longer, to, depth + 4);
    } else if (to - from <= 2 * FEW) insert(entries, from, to, depth, pending);
    else distribute(entries, scratch, from, to, differing, depth, pending);
  }
}

/** Moves to the front the records that end within `depth` bytes, loads the others' next keys, and returns the first of those. */
function advanceKeys(view: DataView, entries: Int32Array, from: number, to: number, depth: number): number {
  let longer = from;
  for (let at = from; at < to; at += 2) {
    const record = entries[at + 1];
    const length = lengthAt(view, record);
    if (length > depth) entries[at] = keyAt(view, record + headerBytes(length) + depth, length - depth);
    else {
      entries[at] = entries[longer];
      entries[at + 1] = entries[longer + 1];
      entries[longer + 1] = record;
      longer += 2;
    }
  }
  return longer;
}

/** Records that tie to their ends differ at most in trailing zeros, so their lengths decide. */
function orderByLength(
  view: DataView,
  entries: Int32Array,
  from: number,
  to: number,
  depth: number,
  pending: number[],
): void {
  let differing = 0;
  for (let at = from; at < to; at += 2) {
    entries[at] = lengthAt(view, entries[at + 1]);
    differing |= entries[at] ^ entries[from];
  }
  if (differing !== 0) pending.push(from, to, depth);
}

function insert(entries: Int32Array, from: number, to: number, depth: number, pending: number[]): void {
  for (let next = from + 2; next < to; next += 2) {
    const key = entries[next];
    const record = entries[next + 1];
    let at = next;
    for (; at > from && entries[at - 2] > key; at -= 2) {
      entries[at] = entries[at - 2];
      entries[at + 1] = entries[at - 1];
    }
    entries[at] = key;
    entries[at + 1] = record;
  }
  for (let first = from, at = from + 2; at <= to; at += 2) {
    if (at < to && entries[at] === entries[first]) continue;
    if (at - first > 2) pending.push(first, at, depth);
    first = at;
  }
}

function distribute(
  entries: Int32Array,
  scratch: Int32Array,
  from: number,
  to: number,
  differing: number,
  depth: number,
  pending: number[],
): void {
  // A digit is the first bits that differ: of one byte, and of the next too if both have few, as decimal digits do.
  const top = 32 - Math.clz32(differing);
  const byte = (top - 1) & ~7;
  const next = byte === 0 ? 0 : 32 - Math.clz32((differing >> (byte - 8)) & 255);
  const lowBits = top - byte + next <= 8 ? next : 0;
  const shift = lowBits > 0 ? byte : Math.max(0, top - 8);
  const digits = 1 << (top - shift + lowBits);
  const lowMask = (1 << lowBits) - 1;
  digit.highShift = shift - lowBits;
  digit.highMask = (digits - 1) & ~lowMask;
  digit.lowShift = Math.max(0, byte - 8);
  digit.lowMask = lowMask;
  digit.sign = top === 32 ? digits >> 1 : 0;
  counts.fill(0, 0, digits);
  // Each long loop has a function of its own, or V8 would compile this one in the middle, and drop that code at every call.
  countDigits(entries, from, to);
  for (let value = 0, first = 0; value < digits; value++) {
    const size = counts[value];
    if (size > 2) pending.push(from + first, from + first + size, depth);
    counts[value] = first;
    first += size;
  }
  moveByDigits(entries, scratch, from, to);
  entries.set(scratch.subarray(0, to - from), from);
}

function countDigits(entries: Int32Array, from: number, to: number): void {
  const { highShift, highMask, lowShift, lowMask, sign } = digit;
  for (let at = from; at < to; at += 2) {
    const key = entries[at];
    counts[(((key >> highShift) & highMask) | ((key >> lowShift) & lowMask)) ^ sign] += 2;
  }
}

function moveByDigits(entries: Int32Array, scratch: Int32Array, from: number, to: number): void {
  const { highShift, highMask, lowShift, lowMask, sign } = digit;
  for (let at = from; at < to; at += 2) {
    const key = entries[at];
    const value = (((key >> highShift) & highMask) | ((key >> lowShift) & lowMask)) ^ sign;
    const target = counts[value];
    counts[value] = target + 2;
    scratch[target] = key;
    scratch[target + 1] = entries[at + 1];
  }
}
