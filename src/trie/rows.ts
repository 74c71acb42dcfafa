import { HIGH_MASK, LOW_MASK } from '../counts/dictionary.js';
import type { Arena } from '../memory/arena.js';
import { type Symbols, symbolsAt } from './shard.js';

function mix(hash: number, low: number, high: number): number {
  const mixed = Math.imul(hash ^ low, 0x9e3779b1) + Math.imul(high ^ (high >>> 15), 0x85ebca6b);
  const spread = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
  return spread ^ (spread >>> 16);
}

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
  /** The same bytes, and eight more. */
  readonly view: DataView;
  private readonly hash: Int32Array;
  private readonly slots: Int32Array;
  private mask = 0;

  constructor(
    arena: Arena,
    rows: number,
    symbols: number,
    private readonly width: number,
  ) {
    this.capacity = rows;
    this.symbols = symbolsAt(arena.buffer, arena.take(symbols * width + 8), symbols, width);
    this.view = new DataView(arena.buffer, this.symbols.byteOffset, symbols * width + 8);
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
    const { view, start, slots, mask, size, width } = this;
    const from = start[size];
    const first = from * width;
    const bytes = length * width;
    // Rows are read two words at a time, and the last two without what follows the row.
    const whole = (bytes - 1) & ~7;
    const low = view.getInt32(first + whole, true) & LOW_MASK[bytes - whole];
    const high = view.getInt32(first + whole + 4, true) & HIGH_MASK[bytes - whole];
    let hash = mix(length, low, high);
    for (let at = first; at < first + whole; at += 8)
      hash = mix(hash, view.getInt32(at, true), view.getInt32(at + 4, true));
    let slot = hash & mask;
    for (let row = slots[slot]; row >= 0; row = slots[slot]) {
      if (this.hash[row] === hash && this.length(row) === length) {
        const known = start[row] * width;
        let differs =
          ((view.getInt32(known + whole, true) & LOW_MASK[bytes - whole]) ^ low) |
          ((view.getInt32(known + whole + 4, true) & HIGH_MASK[bytes - whole]) ^ high);
        for (let at = 0; at < whole; at += 4)
          differs |= view.getInt32(known + at, true) ^ view.getInt32(first + at, true);
        if (differs === 0) {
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
