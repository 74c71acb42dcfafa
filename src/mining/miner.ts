import { EXTENSION_WORDS, NO_WITNESS, type Projection, SUPPORT } from './projection.js';
import { Conditions, type Query } from './query.js';
import type { Search, Visitor } from './search.js';

/** Takes patterns one at a time. */
export interface PatternTaker {
  /** It should be emptied before it is given much more. */
  readonly isFull: boolean;
  put(steps: Int32Array, length: number, support: number): void;
}

/** Finds a query's patterns in a block that has every sequence which holds them. */
export class Miner implements Visitor {
  floor: number;
  readonly keepsItems = true;
  private readonly words: Int32Array;
  private readonly steps: Int32Array;
  private readonly only: Query['only'];
  private readonly conditions: Conditions;
  private readonly taker: PatternTaker;

  constructor(search: Search, query: Query, hasGap: boolean, taker: PatternTaker) {
    this.floor = query.minCount;
    this.words = search.words;
    this.steps = search.steps;
    this.only = query.only;
    this.conditions = new Conditions(query, hasGap);
    this.taker = taker;
  }

  get isFull(): boolean {
    return this.taker.isFull;
  }

  resume(projection: Projection): void {
    if (this.conditions.namesItems) this.conditions.prune(this.words, this.steps, projection);
  }

  enters(parent: Projection, extension: number): boolean {
    const support = this.words[extension + SUPPORT];
    const length = parent.length + 1;
    const { maxLength } = this.conditions;
    if (support < this.floor) return false;
    if (length < maxLength) {
      return !this.only || parent.kernel.witness(parent, extension, maxLength - length, NO_WITNESS) === NO_WITNESS;
    }
    if (this.conditions.accepts(this.steps, 0, length)) this.taker.put(this.steps, length, support);
    return false;
  }

  visit(projection: Projection, support: number): void {
    const { length } = projection;
    if (this.conditions.accepts(this.steps, 0, length) && !(this.only && this.isExtended(projection, support))) {
      this.taker.put(this.steps, length, support);
    }
    this.resume(projection);
  }

  /** Whether one of its own extensions shows that a pattern is not closed, or not maximal. */
  private isExtended({ from, to }: Projection, support: number): boolean {
    for (let extension = from; extension < to; extension += EXTENSION_WORDS) {
      if (this.only === 'maximal' || this.words[extension + SUPPORT] === support) return true;
    }
    return false;
  }
}
