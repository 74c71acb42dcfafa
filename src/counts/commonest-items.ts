import type { Arena } from '../memory/arena.js';
import { heapSort } from '../memory/heap-sort.js';
import { Dictionary } from './dictionary.js';
import { Vocabulary } from './vocabulary.js';

/** Collects the items whose support reaches `minCount`, and raises that when they are too many to keep. */
export class CommonestItems {
  readonly dictionary: Dictionary;
  private readonly vocabularyBytes: number;
  private readonly order: Int32Array;
  private usedBytes = 0;

  /** `arena` must be half as large again as the vocabulary that the items have to fit in. */
  constructor(
    arena: Arena,
    /** Every item offered with at least this support has been kept. */
    public minCount: number,
    vocabularyBytes: number,
  ) {
    this.vocabularyBytes = vocabularyBytes - Vocabulary.FIXED_BYTES;
    this.order = arena.int32s(Math.floor(vocabularyBytes / Vocabulary.ITEM_BYTES) + 1);
    this.dictionary = Dictionary.within(arena);
  }

  offer(from: Dictionary, item: number): void {
    if (from.support(item) < this.minCount) return;
    this.dictionary.addFrom(from, item);
    this.usedBytes += Vocabulary.bytesFor(from, item);
    while (this.usedBytes > this.vocabularyBytes) {
      this.raiseMinCount(this.dictionary.support(this.bySupport()[(this.dictionary.size * 3) >> 2]) + 1);
    }
  }

  raiseMinCount(minCount: number): void {
    const { dictionary } = this;
    if (minCount <= this.minCount) return;
    this.minCount = minCount;
    dictionary.retain(dictionary.size, (item) => dictionary.support(item) >= minCount);
    this.usedBytes = 0;
    for (let item = 0; item < dictionary.size; item++) this.usedBytes += Vocabulary.bytesFor(dictionary, item);
  }

  /** Drops the items that are less frequent than the `count` commonest. */
  keepCommonest(count: number): void {
    if (this.dictionary.size > count) this.raiseMinCount(this.dictionary.support(this.bySupport()[count - 1]));
  }

  /** The items by falling support and then by name, an order that does not depend on how they were found. */
  bySupport(): Int32Array {
    const { dictionary } = this;
    const order = this.order.subarray(0, dictionary.size);
    for (let item = 0; item < order.length; item++) order[item] = item;
    return heapSort(order, (a, b) => dictionary.support(b) - dictionary.support(a) || dictionary.compareNames(a, b));
  }
}
