import type { Arena } from '../memory/arena.js';
import { type Symbols, symbolsAt } from './shard.js';

/** The distinct sequences of a shard in the making, each with a weight. */
export class Rows {
  /** What a row takes apart from its symbols. */
  static readonly ROW_BYTES = 28;

  size = 0;
  readonly capacity: number;
  readonly symbols: Symbols;
  /** Row `r` is the symbols from `start[r]` to `start[r + 1]`. */
  readonly start: Int32Array;
  readonly weight: Int32Array;
  private readonly hash: Int32Array;
  private readonly slots: Int32Array;
  private mask = 0;

  constructor(arena: Arena, rows: number, symbols: number, width: number) {
    this.capacity = rows;
    this.symbols = symbolsAt(arena.buffer, arena.take(symbols * width), symbols, width);
    this.start = arena.int32s(rows + 1);
    this.weight = arena.int32s(rows);
    this.hash = arena.int32s(rows);
    this.slots = arena.int32s(2 ** Math.ceil(Math.log2(rows * 2)));
    this.clear();
  }

  get events(): number {
    return this.start[this.size];
  }

  length(row: number): number {
    return this.start[row + 1] - this.start[row];
  }

  clear(): void {
    this.size = 0;
    this.start[0] = 0;
    this.index(Math.max(1024, this.mask + 1));
  }

  /** Adds the sequence that has been written to `symbols` from `events` on. Returns whether it is a new one. */
  commit(length: number, weight: number): boolean {
    const { symbols, start, slots, mask, size } = this;
    const from = start[size];
    let hash = length;
    for (let at = from; at < from + length; at++) hash = (Math.imul(hash, 0x01000193) + symbols[at]) | 0;
    hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
    hash ^= hash >>> 16;
    let slot = hash & mask;
    for (let row = slots[slot]; row >= 0; row = slots[slot]) {
      if (this.hash[row] === hash && this.length(row) === length) {
        let same = 0;
        for (const known = start[row]; same < length && symbols[known + same] === symbols[from + same]; ) same++;
        if (same === length) {
          this.weight[row] += weight;
          return false;
        }
      }
      slot = (slot + 1) & mask;
    }
    slots[slot] = size;
    this.hash[size] = hash;
    this.weight[size] = weight;
    start[++this.size] = from + length;
    if (this.size * 2 > mask + 1) this.index((mask + 1) * 4);
    return true;
  }

  private index(wanted: number): void {
    const { slots } = this;
    const mask = Math.min(slots.length, wanted) - 1;
    slots.fill(-1, 0, mask + 1);
    for (let row = 0; row < this.size; row++) {
      let slot = this.hash[row] & mask;
      while (slots[slot] >= 0) slot = (slot + 1) & mask;
      slots[slot] = row;
    }
    this.mask = mask;
  }
}
