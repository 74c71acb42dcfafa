import { TEXT_PADDING } from '../batch.js';

/** An entry is these words. Its item, and what the item becomes, lie in the table's text. */
export const [HASH, START, BYTES, NEW_START, NEW_BYTES, ENTRY_WORDS] = [0, 1, 2, 3, 4, 5];
/** As `NEW_BYTES`: the item's events are removed. */
export const DROPPED = -1;

const FIRST_SLOTS = 1 << 10;
const TAIL_MASK = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1);

function hashOf(text: DataView, start: number, bytes: number): number {
  let hash = bytes;
  let at = start;
  for (const last = start + bytes - 4; at < last; at += 4) {
    hash = Math.imul(hash ^ text.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ (text.getInt32(at, true) & TAIL_MASK[start + bytes - at]), 0x9e3779b1);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 2;
}

/** Compares a word at a time, so both texts need their padding. */
export function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, bytes: number): boolean {
  let at = 0;
  for (; at < bytes - 4; at += 4) if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  return ((a.getInt32(aStart + at, true) ^ b.getInt32(bStart + at, true)) & TAIL_MASK[bytes - at]) === 0;
}

/** Distinct items, found by their bytes, each with what it becomes. An entry is named by the index of its first word. */
export class ItemTable {
  words: Int32Array;
  /** The words, and the bytes of text, that are in use. */
  usedWords = 0;
  usedBytes = 0;
  text: Uint8Array;
  view: DataView;
  /** Each is an entry or -1. Only those up to `mask` are used, so that a table of few items stays in the cache. */
  private slots: Int32Array;
  private mask = FIRST_SLOTS - 1;

  /** It has room for so many items, a power of two, and so many bytes, and grows if it is given more. */
  constructor(items: number, bytes: number) {
    this.words = new Int32Array(items * ENTRY_WORDS);
    this.slots = new Int32Array(Math.max(FIRST_SLOTS, 2 * items));
    this.text = new Uint8Array(bytes + TEXT_PADDING);
    this.view = new DataView(this.text.buffer);
    this.clear();
  }

  clear(): void {
    this.usedWords = this.usedBytes = 0;
    this.slots.fill(-1, 0, this.mask + 1);
  }

  /** The item's entry, or -1. With `adds`, a new item gets an entry in which it stays as it is. */
  find(text: DataView, start: number, bytes: number, adds: boolean): number {
    const { slots, words, mask } = this;
    const hash = hashOf(text, start, bytes);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = slots[slot];
      if (entry < 0) return adds ? this.add(text, start, bytes, hash, slot) : -1;
      if (words[entry + HASH] !== hash || words[entry + BYTES] !== bytes) continue;
      if (sameBytes(text, start, this.view, words[entry + START], bytes)) return entry;
    }
  }

  /** Takes so many bytes of the text, and returns where they start. `text` and `view` may then be new. */
  take(bytes: number): number {
    const start = this.usedBytes;
    this.usedBytes += bytes;
    if (this.usedBytes + TEXT_PADDING > this.text.length) {
      const larger = new Uint8Array(4 * this.usedBytes + TEXT_PADDING);
      larger.set(this.text.subarray(0, start));
      this.text = larger;
      this.view = new DataView(larger.buffer);
    }
    return start;
  }

  private add(text: DataView, start: number, bytes: number, hash: number, slot: number): number {
    const entry = this.usedWords;
    if (entry === this.words.length) {
      const larger = new Int32Array(2 * entry);
      larger.set(this.words);
      this.words = larger;
    }
    const copy = this.take(bytes);
    const { words, view } = this;
    for (let at = 0; at < bytes; at += 4) view.setInt32(copy + at, text.getInt32(start + at, true), true);
    words[entry + HASH] = hash;
    words[entry + START] = words[entry + NEW_START] = copy;
    words[entry + BYTES] = words[entry + NEW_BYTES] = bytes;
    this.slots[slot] = entry;
    this.usedWords += ENTRY_WORDS;
    if (2 * this.usedWords > (this.mask + 1) * ENTRY_WORDS) this.doubleSlots();
    return entry;
  }

  private doubleSlots(): void {
    const mask = 2 * this.mask + 1;
    if (mask >= this.slots.length) this.slots = new Int32Array(mask + 1);
    const { slots, words } = this;
    slots.fill(-1, 0, mask + 1);
    for (let entry = 0; entry < this.usedWords; entry += ENTRY_WORDS) {
      let slot = words[entry + HASH] & mask;
      while (slots[slot] >= 0) slot = (slot + 1) & mask;
      slots[slot] = entry;
    }
    this.mask = mask;
  }
}
