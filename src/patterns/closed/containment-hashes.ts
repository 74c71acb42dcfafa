import type { Arena } from '../../memory/arena.js';
import { PATTERN_HEADER, type PatternBatch } from '../../search/output/pattern-batch.js';
import { type ContainmentIndex, contains, isDropped, markDropped } from './containment.js';

/** The longest pattern whose subsequences are cheaper to list than to look for in a trie. */
export const SHORT_PATTERN = 12;

const MULTIPLIER = 0x2c1b3c6d;
const EMPTY = -1;

/** The hashes of the subsequences of the pattern at hand. */
const hashes = new Int32Array(1 << SHORT_PATTERN);

function hashOf(step: number): number {
  const spread = Math.imul((step >> 1) + 1, 0x9e3779b1);
  const mixed = Math.imul(spread ^ (spread >>> 15), 0x85ebca6b);
  return mixed ^ (mixed >>> 13);
}

function bitsOf(hash: number): number {
  return (1 << hash) | (1 << (hash >> 5));
}

/**
 * Patterns by the hash of their items, for an outer pattern that is short: each of its subsequences costs one
 * multiplication and a look at a Bloom filter, with no branch that is hard to predict. Hashes ignore where itemsets
 * end, so every hit is checked. The trie alone gives the same result, but took twice as long on SPMF's `sign` data.
 */
export class ContainmentHashes implements ContainmentIndex {
  work = 0;
  private readonly bloom: Int32Array;
  /** Open addressing. A slot is a hash and its pattern, and has one word of the Bloom filter. */
  private readonly slots: Int32Array;
  private bits = 0;
  private room = 0;
  /** The range of the items that the patterns start with. It is narrow in a part of a tier. */
  private lowestFirst = 0;
  private highestFirst = 0;

  constructor(
    private readonly batch: PatternBatch,
    arena: Arena,
  ) {
    this.bloom = arena.int32s(2 ** (31 - Math.clz32(arena.free / 12)));
    this.slots = arena.int32s(2 * this.bloom.length);
  }

  reset(patterns: number): void {
    this.bits = Math.min(32 - Math.clz32(1.4 * patterns + 1), 31 - Math.clz32(this.bloom.length));
    this.room = Math.floor(0.75 * 2 ** this.bits);
    this.lowestFirst = 0x3fffffff;
    this.highestFirst = -1;
    this.bloom.fill(0, 0, 1 << this.bits);
    this.slots.fill(EMPTY, 0, 2 << this.bits);
  }

  hasRoom(): boolean {
    return this.room > 0;
  }

  add(at: number): void {
    const { batch, slots } = this;
    if (batch[at] >= SHORT_PATTERN) return;
    this.lowestFirst = Math.min(this.lowestFirst, batch[at + PATTERN_HEADER] >> 1);
    this.highestFirst = Math.max(this.highestFirst, batch[at + PATTERN_HEADER] >> 1);
    let hash = 0;
    for (let step = at + PATTERN_HEADER, end = step + batch[at]; step < end; step++) {
      hash = (Math.imul(hash, MULTIPLIER) + hashOf(batch[step])) | 0;
    }
    let slot = hash >>> (32 - this.bits);
    this.bloom[slot] |= bitsOf(hash);
    while (slots[2 * slot + 1] !== EMPTY) slot = (slot + 1) & ((1 << this.bits) - 1);
    slots[2 * slot] = hash;
    slots[2 * slot + 1] = at;
    this.room--;
    this.work += batch[at];
  }

  dropContained(outer: PatternBatch, at: number): void {
    const { bloom } = this;
    const shift = 32 - this.bits;
    const end = at + PATTERN_HEADER + outer[at];
    // The first hash is that of the empty subsequence, which only an item that may come first extends.
    let listed = 1;
    for (let step = at + PATTERN_HEADER; step < end; step++) {
      const item = hashOf(outer[step]);
      const before = listed;
      // The outer pattern itself would be the last of all, and is left out.
      const sets = step === end - 1 && this.mayStart(outer[at + PATTERN_HEADER]) ? before - 1 : before;
      for (let set = this.mayStart(outer[step]) ? 0 : 1; set < sets; set++) {
        const hash = (Math.imul(hashes[set], MULTIPLIER) + item) | 0;
        hashes[listed++] = hash;
        if ((bitsOf(hash) & ~bloom[hash >>> shift]) === 0) this.dropHits(hash, outer, at);
      }
    }
    this.work += listed + outer[at];
  }

  private mayStart(step: number): boolean {
    return step >> 1 >= this.lowestFirst && step >> 1 <= this.highestFirst;
  }

  private dropHits(hash: number, outer: PatternBatch, at: number): void {
    const { batch, slots } = this;
    const first = at + PATTERN_HEADER;
    const last = (1 << this.bits) - 1;
    for (let slot = hash >>> (32 - this.bits); slots[2 * slot + 1] !== EMPTY; slot = (slot + 1) & last) {
      const pattern = slots[2 * slot + 1];
      if (slots[2 * slot] !== hash || isDropped(batch, pattern) || batch[pattern] >= outer[at]) continue;
      if (contains(outer, first, first + outer[at], batch, pattern)) markDropped(batch, pattern);
    }
    this.work += 8;
  }
}
