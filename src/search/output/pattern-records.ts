// A pattern as a record whose bytes order as `--sort` does: by falling support, then itemset by itemset and item by item
// in natural order, a prefix first. The support comes first, in one byte or more. Each step has `joins` in its top bit,
// so that an itemset precedes those that extend it, and below that the item's rank.
import type { Arena } from '../../memory/arena.js';
import { putHeader } from '../../parallel/pages/records.js';
import { PatternBuffer } from './pattern-buffer.js';
import { renumber } from './renumber.js';

/** A lower support is one byte. For any other, the first byte tells how many follow. */
const SMALL_SUPPORTS = 248;

export const stepBytesFor = (items: number): number => Math.ceil((33 - Math.clz32(items)) / 8);

function bytesOfSupport(support: number): number {
  let bytes = 1;
  if (support >= SMALL_SUPPORTS) for (let rest = support; rest >= 1; rest /= 256) bytes++;
  return bytes;
}

/** Where the steps start in the record that starts at `start`. */
export function stepsStart(bytes: Uint8Array, start: number): number {
  return start + (bytes[start] < 8 ? 8 - bytes[start] : 1);
}

export function supportIn(bytes: Uint8Array, start: number): number {
  if (bytes[start] >= 8) return 255 - bytes[start];
  let support = 0;
  for (let at = start + 1, end = stepsStart(bytes, start); at < end; at++) support = 256 * support + 255 - bytes[at];
  return support;
}

export const recordBytes = (length: number, support: number, stepBytes: number): number =>
  bytesOfSupport(support) + length * stepBytes;

/** Writes a pattern whose items are ranks, and returns its end. */
export function putRecord(
  bytes: Uint8Array,
  start: number,
  ranked: Int32Array,
  from: number,
  length: number,
  support: number,
  stepBytes: number,
): number {
  const size = bytesOfSupport(support);
  bytes[start] = size === 1 ? 255 - support : 8 - size;
  for (let at = start + size - 1, rest = support; at > start; rest = Math.floor(rest / 256)) {
    bytes[at--] = 255 - (rest % 256);
  }
  let at = start + size;
  const top = 8 * stepBytes - 8;
  for (let step = from; step < from + length; step++) {
    const code = ((ranked[step] & 1) << (top + 7)) | (ranked[step] >> 1);
    for (let shift = top; shift >= 0; shift -= 8) bytes[at++] = code >>> shift;
  }
  return at;
}

/** Copies out the steps in `bytes[start..end)`, with ranks for items. Returns their end in `into`. */
export function readRanked(
  bytes: Uint8Array,
  start: number,
  end: number,
  stepBytes: number,
  into: Int32Array,
  first: number,
): number {
  let step = first;
  for (let at = start; at < end; ) {
    const joins = bytes[at] >> 7;
    let rank = bytes[at++] & 127;
    for (let byte = 1; byte < stepBytes; byte++) rank = (rank << 8) | bytes[at++];
    into[step++] = (rank << 1) | joins;
  }
  return step;
}

/** Spells patterns as the records of a page. */
export class RecordBuffer extends PatternBuffer {
  private readonly stepBytes: number;
  private ranked = new Int32Array(64);

  constructor(private readonly rank: Int32Array) {
    super();
    this.stepBytes = stepBytesFor(rank.length);
  }

  override put(steps: Int32Array, length: number, support: number): void {
    const size = recordBytes(length, support, this.stepBytes);
    if (this.used + size + 5 > this.bytes.length) this.grow(this.used + size + 5);
    if (length > this.ranked.length) this.ranked = new Int32Array(2 * length);
    const { bytes, ranked } = this;
    renumber(steps, 0, length, this.rank, ranked, 0);
    this.endPattern(putRecord(bytes, putHeader(bytes, this.used, size), ranked, 0, length, support, this.stepBytes));
  }
}

/** Turns records back into patterns, one at a time. */
export class RecordDecoder {
  steps = new Int32Array(64);
  length = 0;
  support = 0;
  private readonly stepBytes: number;

  constructor(private readonly itemOfRank: Int32Array) {
    this.stepBytes = stepBytesFor(itemOfRank.length);
  }

  /** The inverse of `rank`, in shared memory. */
  static itemsOfRanks(rank: Int32Array, arena: Arena): Int32Array {
    // The memory plan gives results more than the vocabulary, so only a deliberately tiny arena lacks the room.
    const fits = 2 * rank.byteLength <= arena.free;
    const into = fits ? arena.int32s(rank.length) : new Int32Array(new SharedArrayBuffer(rank.byteLength));
    for (let item = 0; item < rank.length; item++) into[rank[item]] = item;
    return into;
  }

  decode(bytes: Uint8Array, start: number, end: number): void {
    if (end - start > this.steps.length) this.steps = new Int32Array(2 * (end - start));
    const { steps } = this;
    this.support = supportIn(bytes, start);
    this.length = readRanked(bytes, stepsStart(bytes, start), end, this.stepBytes, steps, 0);
    renumber(steps, 0, this.length, this.itemOfRank, steps, 0);
  }
}
