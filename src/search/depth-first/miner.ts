import { EXTENSION_WORDS, SUPPORT } from '../kernels/layout.js';
import { NO_BACKWARD, type Projection } from '../kernels/projection.js';
import type { SubtreeTaker } from '../kernels/subtree-cache.js';
import { Conditions, type Query } from '../query.js';
import type { Search } from './search.js';
import type { Visitor } from './visitor.js';

/** Takes patterns one at a time. */
export interface PatternTaker {
  /** It should be emptied before it is given much more. */
  readonly isFull: boolean;
  put(steps: Int32Array, length: number, support: number): void;
}

/** Finds a query's patterns in a block that has every sequence which holds them. */
export class Miner implements Visitor, SubtreeTaker {
  minCount: number;
  readonly keepsItems = true;
  readonly plainTaker: SubtreeTaker | undefined;
  private readonly minLength: number;
  private readonly words: Int32Array;
  private readonly steps: Int32Array;
  private readonly only: Query['only'];
  private readonly conditions: Conditions;

  constructor(
    search: Search,
    query: Query,
    isLimited: boolean,
    private readonly taker: PatternTaker,
  ) {
    this.minCount = query.minCount;
    this.words = search.words;
    this.steps = search.steps;
    this.only = query.only;
    this.conditions = new Conditions(query, isLimited);
    this.minLength = query.minLength;
    this.plainTaker = query.only || query.maxLength || this.conditions.namesItems ? undefined : this;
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
    if (support < this.minCount) return false;
    if (length < maxLength) {
      return (
        !this.only ||
        parent.kernel.backwardExtension(parent, extension, maxLength - length, NO_BACKWARD) === NO_BACKWARD
      );
    }
    if (this.conditions.accepts(this.steps, 0, length, support)) this.taker.put(this.steps, length, support);
    return false;
  }

  visit(projection: Projection, support: number): void {
    const { length } = projection;
    const extended = this.only ? this.highestSupport(projection) : 0;
    if (this.conditions.accepts(this.steps, 0, length, support, extended)) this.taker.put(this.steps, length, support);
    this.resume(projection);
  }

  take(length: number, step: number, support: number): void {
    this.steps[length - 1] = step;
    if (length >= this.minLength && support >= this.minCount) this.taker.put(this.steps, length, support);
  }

  private highestSupport({ from, to }: Projection): number {
    let highest = 0;
    for (let at = from; at < to; at += EXTENSION_WORDS) highest = Math.max(highest, this.words[at + SUPPORT]);
    return highest;
  }
}
