import type { Arena } from '../memory/arena.js';
import type { Rows } from './rows.js';

const INSERTION_LIMIT = 24;

/** Sorts rows by their prefixes, a layer at a time, which gives the exact size of each layer of their trie. */
export class PrefixOrder {
  static readonly ROW_BYTES = 28;

  readonly order: Int32Array;
  /** How many of the sorted layers `order[i]` has in common with `order[i - 1]`. */
  readonly shared: Int32Array;
  /** The layers sorted so far. */
  depth = 0;
  /** The most rows under one node of the last sorted layer. */
  largestTie = 0;
  private readonly keys: Int32Array;
  private readonly spareKeys: Int32Array;
  private readonly spareOrder: Int32Array;
  private readonly buckets = new Int32Array(257);
  /** Start and end of each run of two or more rows that agree on all the sorted layers. */
  private ties: Int32Array;
  private nextTies: Int32Array;
  private tieWords = 0;

  constructor(
    arena: Arena,
    private readonly rows: Rows,
  ) {
    const column = (): Int32Array => arena.int32s(rows.capacity + 1);
    this.order = column();
    this.shared = column();
    this.keys = column();
    this.spareKeys = column();
    this.spareOrder = column();
    this.ties = column();
    this.nextTies = column();
  }

  get isSorted(): boolean {
    return this.tieWords === 0;
  }

  reset(): void {
    const { size } = this.rows;
    for (let row = 0; row < size; row++) this.order[row] = row;
    this.shared.fill(0, 0, size);
    this.ties.set([0, size]);
    this.tieWords = size > 1 ? 2 : 0;
    this.largestTie = size;
    this.depth = 0;
  }

  /** Sorts by one more layer, and returns how many rows share that layer's node with the row before them. */
  deepen(): number {
    const { ties, nextTies, tieWords } = this;
    let sharing = 0;
    this.largestTie = 0;
    this.ties = nextTies;
    this.nextTies = ties;
    this.tieWords = 0;
    for (let tie = 0; tie < tieWords; tie += 2) {
      const from = ties[tie];
      const to = ties[tie + 1];
      const bits = this.readKeys(from, to);
      if (to - from <= INSERTION_LIMIT) this.insertionSort(from, to);
      else for (let shift = 0; shift < 32 && bits >>> shift > 0; shift += 8) this.sortByByte(from, to, shift);
      sharing += this.splitTie(from, to);
    }
    this.depth++;
    return sharing;
  }

  /** Returns the bits that any key has. A row that ends here comes first; rows are distinct, so there is one at most. */
  private readKeys(from: number, to: number): number {
    const { keys, order, depth } = this;
    const { symbols, start } = this.rows;
    let bits = 0;
    for (let at = from; at < to; at++) {
      const event = start[order[at]] + depth;
      keys[at] = event < start[order[at] + 1] ? symbols[event] + 1 : 0;
      bits |= keys[at];
    }
    return bits;
  }

  private splitTie(from: number, to: number): number {
    const { keys, shared, ties, depth } = this;
    let sharing = 0;
    for (let first = from, at = from + 1; at <= to; at++) {
      if (at < to && keys[at] === keys[first]) {
        shared[at] = depth + 1;
        continue;
      }
      if (at - first > 1) {
        ties[this.tieWords++] = first;
        ties[this.tieWords++] = at;
        sharing += at - first - 1;
        this.largestTie = Math.max(this.largestTie, at - first);
      }
      first = at;
    }
    return sharing;
  }

  private insertionSort(from: number, to: number): void {
    const { keys, order } = this;
    for (let next = from + 1; next < to; next++) {
      const key = keys[next];
      const row = order[next];
      let at = next;
      for (; at > from && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1];
        order[at] = order[at - 1];
      }
      keys[at] = key;
      order[at] = row;
    }
  }

  private sortByByte(from: number, to: number, shift: number): void {
    const { buckets } = this;
    buckets.fill(0);
    buckets[0] = from;
    // Each long loop has a method of its own, or V8 would compile this one in the middle, and drop that code at every call.
    this.countBytes(from, to, shift);
    for (let byte = 1; byte < 256; byte++) buckets[byte] += buckets[byte - 1];
    this.moveByBytes(from, to, shift);
    this.moveBack(from, to);
  }

  private countBytes(from: number, to: number, shift: number): void {
    const { keys, buckets } = this;
    for (let at = from; at < to; at++) buckets[((keys[at] >>> shift) & 255) + 1]++;
  }

  private moveByBytes(from: number, to: number, shift: number): void {
    const { keys, order, spareKeys, spareOrder, buckets } = this;
    for (let at = from; at < to; at++) {
      const index = buckets[(keys[at] >>> shift) & 255]++;
      spareKeys[index] = keys[at];
      spareOrder[index] = order[at];
    }
  }

  private moveBack(from: number, to: number): void {
    const { keys, order, spareKeys, spareOrder } = this;
    for (let at = from; at < to; at++) {
      keys[at] = spareKeys[at];
      order[at] = spareOrder[at];
    }
  }
}
