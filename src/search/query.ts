import { EXTENSION_WORDS, STEP, TAG } from './kernels/layout.js';
import { PASS, type Projection } from './kernels/projection.js';

/** What the search is to find, as plain data. Items are the vocabulary's numbers. */
export interface Query {
  minCount: number;
  minLength: number;
  /** 0 for no limit. */
  maxLength: number;
  /** If set, the search may leave out any pattern that is not of this kind, and need not leave out all. */
  only?: 'closed' | 'maximal';
  startsWith: number[];
  endsWith: number[];
  contains: number[];
  /** If set, a pattern must hold one of the items that have a 1 here. */
  anyOf?: Uint8Array;
}

/** Whether the itemset that starts at `from` holds the item. */
function itemsetHolds(steps: Int32Array, from: number, to: number, item: number): boolean {
  for (let at = from; at < to && (at === from || steps[at] & 1); at++) if (steps[at] >> 1 === item) return true;
  return false;
}

function holds(steps: Int32Array, from: number, to: number, item: number): boolean {
  for (let at = from; at < to; at++) if (steps[at] >> 1 === item) return true;
  return false;
}

function lastItemset(steps: Int32Array, to: number): number {
  let start = to - 1;
  while (steps[start] & 1) start--;
  return start;
}

/** A query's conditions on single patterns, and what they rule out further down. */
export class Conditions {
  readonly maxLength: number;
  readonly namesItems: boolean;

  constructor(
    private readonly query: Query,
    private readonly isLimited: boolean,
  ) {
    this.maxLength = query.maxLength || Number.POSITIVE_INFINITY;
    this.namesItems =
      query.startsWith.length + query.endsWith.length + query.contains.length > 0 || query.anyOf !== undefined;
  }

  /**
   * Whether the pattern of `length` steps from `from` on is wanted. `extended` is the highest support among its frequent
   * extensions, or 0: any of those shows that it is not maximal, and one with the same support that it is not closed.
   */
  accepts(steps: Int32Array, from: number, length: number, support: number, extended = 0): boolean {
    const { minLength, only } = this.query;
    if (length < minLength || (extended > 0 && (only === 'maximal' || (only === 'closed' && extended === support))))
      return false;
    if (!this.namesItems) return true;
    const { startsWith, endsWith, contains, anyOf } = this.query;
    const to = from + length;
    for (const item of startsWith) if (!itemsetHolds(steps, from, to, item)) return false;
    for (const item of endsWith) if (!holds(steps, lastItemset(steps, to), to, item)) return false;
    for (const item of contains) if (!holds(steps, from, to, item)) return false;
    for (let at = from; anyOf && at < to; at++) if (anyOf[steps[at] >> 1]) return true;
    return !anyOf;
  }

  /** Whether any longer pattern can pass. One can hold no new item that does not extend this one, limits aside. */
  leadsOn(steps: Int32Array, length: number, extendsWith: (item: number) => boolean): boolean {
    if (this.isLimited) return true;
    const { endsWith, contains } = this.query;
    const last = length > 0 ? lastItemset(steps, length) : 0;
    return (
      contains.every((item) => holds(steps, 0, length, item) || extendsWith(item)) &&
      endsWith.every((item) => holds(steps, last, length, item) || extendsWith(item))
    );
  }

  /** Whether the first itemset can still come to hold what it must, after one more step. */
  allows(steps: Int32Array, length: number, step: number): boolean {
    for (const item of this.query.startsWith) {
      if (itemsetHolds(steps, 0, length, item)) continue;
      // Items rise within an itemset, so one that has been passed cannot come later.
      if ((length > 0 && !(step & 1)) || step >> 1 > item) return false;
    }
    return true;
  }

  /** Tags the extensions below which no pattern can pass. */
  prune(words: Int32Array, steps: Int32Array, { from, to, length }: Projection): void {
    const leadsOn = this.leadsOn(steps, length, (item) => {
      for (let at = from; at < to; at += EXTENSION_WORDS) if (words[at + STEP] >> 1 === item) return true;
      return false;
    });
    for (let at = from; at < to; at += EXTENSION_WORDS) {
      if (!leadsOn || !this.allows(steps, length, words[at + STEP])) words[at + TAG] = PASS;
    }
  }
}
