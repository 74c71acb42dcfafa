import type { Arena } from '../memory/arena.js';
import { heapSort } from '../memory/heap-sort.js';
import { Dictionary } from './dictionary.js';
import { Vocabulary } from './vocabulary.js';

/** Collects the items whose support reaches a floor, and raises the floor when they are too many to keep. */
export class CommonestItems {
  /** Every item offered with at least this support has been kept. */
  floor: number;
  readonly dictionary: Dictionary;
  private readonly vocabularyBytes: number;
  private readonly order: Int32Array;
  private usedBytes = 0;

  /** `arena` must be half as large again as the vocabulary that the items have to fit in. */
  constructor(arena: Arena, floor: number, vocabularyBytes: number) {
    this.floor = floor;
    this.vocabularyBytes = vocabularyBytes - Vocabulary.FIXED_BYTES;
    this.order = arena.int32s(Math.floor(vocabularyBytes / Vocabulary.ITEM_BYTES) + 1);
    this.dictionary = Dictionary.within(arena);
  }

  offer(from: Dictionary, item: number): void {
    if (from.support(item) < this.floor) return;
    this.dictionary.addFrom(from, item);
    this.usedBytes += Vocabulary.bytesFor(from, item);
    while (this.usedBytes > this.vocabularyBytes) {
      this.raiseFloor(this.dictionary.support(this.bySupport()[(this.dictionary.size * 3) >> 2]) + 1);
    }
  }

  raiseFloor(floor: number): void {
    const { dictionary } = this;
    if (floor <= this.floor) return;
    this.floor = floor;
    dictionary.retain(dictionary.size, (item) => dictionary.support(item) >= floor);
    this.usedBytes = 0;
    for (let item = 0; item < dictionary.size; item++) this.usedBytes += Vocabulary.bytesFor(dictionary, item);
  }

  /** Drops the items that are less frequent than the `count` commonest. */
  keepCommonest(count: number): void {
    if (this.dictionary.size > count) this.raiseFloor(this.dictionary.support(this.bySupport()[count - 1]));
  }

  /** The items by falling support and then by name, an order that does not depend on how they were found. */
  bySupport(): Int32Array {
    const { dictionary } = this;
    const order = this.order.subarray(0, dictionary.size);
    for (let item = 0; item < order.length; item++) order[item] = item;
    return heapSort(order, (a, b) => dictionary.support(b) - dictionary.support(a) || dictionary.compareNames(a, b));
  }
}
