import { Cursor } from './cursor.js';
import type { Alphabet, Shard } from './shard.js';
import { hasLimits } from './shard.js';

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
  private follows: Uint8Array | undefined;
  private readonly items: number;
  private readonly steps: Int32Array;

  /** `path` is scratch for a cursor. */
  constructor(
    alphabet: Alphabet,
    private readonly path: Int32Array,
  ) {
    this.items = alphabet.items;
    const isPossible = alphabet.items <= ORDERED_ITEMS && !alphabet.itemsets && !hasLimits(alphabet);
    this.follows = isPossible ? new Uint8Array(alphabet.items ** 2) : undefined;
    this.steps = new Int32Array(ORDERED_ITEMS);
  }

  /** Undefined if the sequences are known to have no order. */
  get successors(): Successors | undefined {
    const { follows, items } = this;
    const all = Array.from({ length: follows ? items : 0 }, (_, item) => item);
    return follows && all.map((item) => all.filter((next) => follows[item * items + next]));
  }

  add(shard: Shard): void {
    const { follows, items, steps } = this;
    if (!follows) return;
    this.follows = undefined;
    for (const cursor = new Cursor(shard, this.path); cursor.next(); ) {
      if (cursor.length > items) return;
      cursor.copySteps(steps, 0);
      for (let at = 1; at < cursor.length; at++) {
        const item = steps[at - 1] >> 1;
        const next = steps[at] >> 1;
        follows[item * items + next] = 1;
        // Most data that has no order shows it at once, by a pair that comes both ways.
        if (follows[next * items + item]) return;
      }
    }
    this.follows = follows;
  }
}
