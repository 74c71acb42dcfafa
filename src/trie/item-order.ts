import type { Alphabet, Shard, Symbols } from './shard.js';
import { hasLimits, varintAt, varintLength } from './shard.js';

/** The most items for which an order is looked for. */
export const ORDERED_ITEMS = 256;

/**
 * For each item, the items that come right after it in some sequence. If these pairs form no circle, then no sequence
 * repeats an item and all agree on one order, as the fields of a table's rows do.
 */
export type Successors = number[][];

/** The items in an order that every sequence keeps, or undefined if there is none. */
export function orderOf(successors: Successors): number[] | undefined {
  const before = successors.map(() => 0);
  for (const item of successors.flat()) before[item]++;
  const order = [...successors.keys()].filter((item) => before[item] === 0);
  for (let at = 0; at < order.length; at++) {
    for (const next of successors[order[at]]) if (--before[next] === 0) order.push(next);
  }
  return order.length === successors.length ? order : undefined;
}

/** Notes successors in one thread's shards, for as long as they might have an order. */
export class SuccessorFinder {
  /** A row for each item, and one for the start of a sequence. */
  private follows: Uint8Array | undefined;
  private readonly items: number;

  constructor(alphabet: Alphabet) {
    this.items = alphabet.items;
    const isPossible = alphabet.items <= ORDERED_ITEMS && !alphabet.itemsets && !hasLimits(alphabet);
    this.follows = isPossible ? new Uint8Array((alphabet.items + 1) * ORDERED_ITEMS) : undefined;
  }

  /** Undefined if the sequences are known to have no order. */
  get successors(): Successors | undefined {
    const { follows, items } = this;
    const all = Array.from({ length: follows ? items : 0 }, (_, item) => item);
    return follows && all.map((item) => all.filter((next) => follows[item * ORDERED_ITEMS + next]));
  }

  add({ header, symbol, subtreeEnd, tailStart, tails }: Shard): void {
    const { follows, items } = this;
    if (!follows) return;
    for (let node = 0; node < header.nodes; node++) {
      const item = node > 0 ? symbol[node] : items;
      for (let child = node + 1; child < subtreeEnd[node]; child = subtreeEnd[child])
        follows[item * ORDERED_ITEMS + symbol[child]] = 1;
      noteTails(follows, item, tails, tailStart[node], tailStart[node + 1]);
    }
    // Most data that has no order shows it at once, by a pair that comes both ways.
    for (let item = 0; item < items; item++) {
      for (let next = 0; next <= item; next++)
        if (follows[item * ORDERED_ITEMS + next] & follows[next * ORDERED_ITEMS + item]) this.follows = undefined;
    }
  }
}

/** Notes the neighbours in the tails from `start` to `end`, which come after `first`. */
function noteTails(follows: Uint8Array, first: number, tails: Symbols, start: number, end: number): void {
  for (let at = start; at < end; ) {
    const header = varintAt(tails, at);
    at += varintLength(header);
    if (header & 1) at += varintLength(varintAt(tails, at));
    for (let item = first, last = at + (header >> 1); at < last; at++) {
      const next = tails[at];
      follows[item * ORDERED_ITEMS + next] = 1;
      item = next;
    }
  }
}
