import type { Batch } from '../formats/batch.js';
import type { Arena } from '../memory/arena.js';
import {
  ENTRY_BYTES,
  ENTRY_DOUBLES,
  ENTRY_WORDS,
  ITEM_BITS,
  ITEM_MASK,
  KEY_BYTES,
  KEY_HIGH,
  KEY_LOW,
  LENGTH,
  MARK,
  NAME,
  SECOND_WORD,
  SUPPORT,
} from './entry-layout.js';

/** By a count of bytes up to 8, the masks of so many in two little-endian words. */
export const LOW_MASK = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1, -1);
export const HIGH_MASK = Int32Array.of(0, 0, 0, 0, 0, 0xff, 0xffff, 0xffffff, -1);
const FIRST_SLOTS = 1 << 12;
/** With more items than this, look-ups wait for memory. */
export const CACHED_ITEMS = 1 << 15;
const MOST_WARMED = 8192;
const warmed = new Int32Array(MOST_WARMED);

/** A dictionary as plain data. Over shared memory, it lets other threads look items up. */
export interface DictionaryState {
  buffer: ArrayBufferLike;
  start: number;
  bytes: number;
  size: number;
  mask: number;
  namesStart: number;
}

// assembly/items.ts makes keys and hashes in the same way.
function keyLow(text: DataView, start: number, length: number): number {
  return length <= KEY_BYTES ? text.getInt32(start, true) & LOW_MASK[length] : hashWords(text, start, length);
}

function keyHigh(text: DataView, start: number, length: number): number {
  return length <= KEY_BYTES
    ? text.getInt32(start + 4, true) & HIGH_MASK[length]
    : text.getInt32(start + length - 4, true);
}

function hashOf(low: number, high: number): number {
  const mixed = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 1;
}

/** Numbers the distinct items from 0, inside a fixed piece of memory: entries grow from below and names from above. */
export class Dictionary {
  size: number;
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  readonly text: Uint8Array;
  readonly view: DataView;
  readonly slots: Int32Array;
  mask: number;
  private namesStart: number;
  /** The key and free slot of the item that `find` last missed. */
  private readonly missed = new Int32Array(3);

  constructor(private readonly state: DictionaryState) {
    const { buffer, start, bytes } = state;
    const slots = 2 ** Math.min(ITEM_BITS, Math.floor(Math.log2(bytes / 20)));
    const rest = (bytes - slots * 4) & ~7;
    this.slots = new Int32Array(buffer, start, slots);
    this.words = new Int32Array(buffer, start + slots * 4, rest / 4);
    this.doubles = new Float64Array(buffer, start + slots * 4, rest / 8);
    this.text = new Uint8Array(buffer, start + slots * 4, rest);
    this.view = new DataView(buffer, start + slots * 4, rest);
    this.size = state.size;
    this.mask = state.mask;
    this.namesStart = state.namesStart;
  }

  /** An empty dictionary in `bytes` bytes of the arena. */
  static within(arena: Arena, bytes = arena.free): Dictionary {
    const start = arena.take(bytes);
    const dictionary = new Dictionary({ buffer: arena.buffer, start, bytes, size: 0, mask: 0, namesStart: 0 });
    dictionary.clear();
    return dictionary;
  }

  /** Enough bytes for so many items with so many bytes of names. */
  static bytesFor(items: number, nameBytes: number): number {
    return Math.ceil(Math.max(items * 54, (items * ENTRY_BYTES + nameBytes) * 1.25)) + 256;
  }

  /** A copy in the arena, if that takes no more than `most` bytes. */
  copyTo(arena: Arena, most: number): Dictionary | undefined {
    const { buffer, start, bytes } = this.state;
    if (bytes > most) return undefined;
    const copy = arena.bytes(bytes);
    copy.set(new Uint8Array(buffer, start, bytes));
    return new Dictionary({ ...this.share(), buffer: arena.buffer, start: copy.byteOffset });
  }

  share(): DictionaryState {
    return { ...this.state, size: this.size, mask: this.mask, namesStart: this.namesStart };
  }

  clear(): void {
    this.retain(0, () => false);
  }

  /** The item's number, or -1. `text` must be readable for 8 bytes from `start`. */
  find(text: DataView, start: number, length: number): number {
    const { slots, words, mask } = this;
    const low = keyLow(text, start, length);
    const high = keyHigh(text, start, length);
    const hash = hashOf(low, high);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const found = slots[slot];
      if (found < 0) {
        this.missed[0] = low;
        this.missed[1] = high;
        this.missed[2] = slot;
        return -1;
      }
      if ((found ^ hash) >> ITEM_BITS !== 0) continue;
      const item = found & ITEM_MASK;
      const entry = item * ENTRY_WORDS;
      if (words[entry + KEY_LOW] === low && words[entry + KEY_HIGH] === high && words[entry + LENGTH] === length) {
        if (length <= KEY_BYTES) return item;
        if (words[entry + SECOND_WORD] !== text.getInt32(start + 4, true)) continue;
        if (length <= KEY_BYTES + 4 || sameWords(text, start, this.view, words[entry + NAME], length)) return item;
      }
    }
  }

  /**
   * Brings into the cache what finding a batch's items will need. A look-up waits for each load in turn; these loops do
   * not branch on what they load, so the processor has many loads under way at once.
   */
  warm({ start, shape, end, sequences }: Batch, text: DataView): void {
    if (this.size < CACHED_ITEMS) return;
    const { slots, words, mask } = this;
    const events = Math.min(end[sequences - 1], MOST_WARMED);
    for (let event = 0; event < events; event++) {
      const length = shape[event] >> 1;
      warmed[event] = length < 0 ? 0 : hashOf(keyLow(text, start[event], length), keyHigh(text, start[event], length));
    }
    for (let event = 0; event < events; event++) {
      const found = slots[warmed[event] & mask];
      warmed[event] = found & ITEM_MASK & ((((found ^ warmed[event]) >>> ITEM_BITS) - 1) >> 31);
    }
    for (let event = 0; event < events; event++) warmed[event] = words[warmed[event] * ENTRY_WORDS + NAME];
  }

  /** Adds the item that `find` has just missed, with no support and a mark of 0. Returns -1 if there is no room. */
  insert(text: DataView, start: number, length: number): number {
    const { words, missed, size: item } = this;
    const name = this.namesStart - length;
    if (name < (item + 1) * ENTRY_BYTES || item >= this.slots.length * 0.75) return -1;
    let copied = 0;
    for (; copied + 4 <= length; copied += 4)
      this.view.setInt32(name + copied, text.getInt32(start + copied, true), true);
    for (; copied < length; copied++) this.text[name + copied] = text.getUint8(start + copied);
    const entry = item * ENTRY_WORDS;
    words[entry + KEY_LOW] = missed[0];
    words[entry + KEY_HIGH] = missed[1];
    words[entry + LENGTH] = length;
    words[entry + NAME] = name;
    words[entry + SECOND_WORD] = text.getInt32(start + 4, true);
    words[entry + MARK] = 0;
    this.doubles[item * ENTRY_DOUBLES + SUPPORT] = 0;
    this.slots[missed[2]] = (hashOf(missed[0], missed[1]) & ~ITEM_MASK) | item;
    this.namesStart = name;
    this.size++;
    if (this.size * 3 > this.mask && this.mask + 1 < this.slots.length) this.index();
    return item;
  }

  /** Adds to an item's support. Returns false if the item is new and there is no room. */
  add(text: DataView, start: number, length: number, support: number): boolean {
    let item = this.find(text, start, length);
    if (item < 0) item = this.insert(text, start, length);
    if (item < 0) return false;
    this.doubles[item * ENTRY_DOUBLES + SUPPORT] += support;
    return true;
  }

  /** Adds an item of another dictionary, with its support. */
  addFrom(other: Dictionary, item: number): boolean {
    return this.add(other.view, other.nameStart(item), other.nameLength(item), other.support(item));
  }

  findName(name: string): number {
    const bytes = Buffer.from(name + '\0'.repeat(KEY_BYTES));
    return this.find(new DataView(bytes.buffer, bytes.byteOffset), 0, bytes.length - KEY_BYTES);
  }

  support(item: number): number {
    return this.doubles[item * ENTRY_DOUBLES + SUPPORT];
  }

  nameStart(item: number): number {
    return this.words[item * ENTRY_WORDS + NAME];
  }

  nameLength(item: number): number {
    return this.words[item * ENTRY_WORDS + LENGTH];
  }

  name(item: number): string {
    return Buffer.from(this.text.buffer, this.text.byteOffset + this.nameStart(item), this.nameLength(item)).toString();
  }

  /** Orders two items by their bytes, which for UTF-8 is by code point. */
  compareNames(a: number, b: number): number {
    const { text } = this;
    const x = this.nameStart(a);
    const y = this.nameStart(b);
    for (let at = 0, shorter = Math.min(this.nameLength(a), this.nameLength(b)); at < shorter; at++) {
      if (text[x + at] !== text[y + at]) return text[x + at] - text[y + at];
    }
    return this.nameLength(a) - this.nameLength(b);
  }

  /** Keeps those of the first `items` items that pass, and numbers them anew. */
  retain(items: number, keep: (item: number) => boolean): void {
    this.size = 0;
    this.namesStart = this.text.length - KEY_BYTES;
    for (let item = 0; item < items; item++) {
      if (!keep(item)) continue;
      const name = this.nameStart(item);
      this.namesStart -= this.nameLength(item);
      this.text.copyWithin(this.namesStart, name, name + this.nameLength(item));
      this.words.copyWithin(this.size * ENTRY_WORDS, item * ENTRY_WORDS, (item + 1) * ENTRY_WORDS);
      this.words[this.size++ * ENTRY_WORDS + NAME] = this.namesStart;
    }
    this.index();
  }

  /** Uses only as many slots as keep probes short, so that a small dictionary stays in the cache. */
  private index(): void {
    const { slots, words } = this;
    const used = Math.min(
      slots.length,
      Math.max(FIRST_SLOTS, 2 ** Math.ceil(Math.log2(this.size * (this.size < CACHED_ITEMS ? 8 : 4) + 1))),
    );
    const mask = (used - 1) | 0;
    slots.fill(-1, 0, used);
    for (let item = 0; item < this.size; item++) {
      const hash = hashOf(words[item * ENTRY_WORDS + KEY_LOW], words[item * ENTRY_WORDS + KEY_HIGH]);
      let slot = hash & mask;
      while (slots[slot] >= 0) slot = (slot + 1) & mask;
      slots[slot] = (hash & ~ITEM_MASK) | item;
    }
    this.mask = mask;
  }
}

/** A hash of an item for partitioning, in its high bits. Each seed splits again what another kept together. */
export function hashBytes(text: Uint8Array, start: number, length: number, seed: number): number {
  let hash = Math.imul(seed + 1, 0x9e3779b1);
  for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ text[at] ^ (hash >>> 13), 0x5bd1e995);
  return hash;
}

/** Hashes all but the last word, which is the other half of the key. */
function hashWords(text: DataView, start: number, length: number): number {
  let hash = length;
  for (let at = start, end = start + length - 4; at < end; at += 4) {
    hash = Math.imul(hash ^ text.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

function sameWords(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  for (let at = 0; at < length - 4; at += 4) {
    if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  }
  return true;
}
