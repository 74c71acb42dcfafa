import type { Arena } from '../memory/arena.js';
import { heapSort } from '../memory/heap-sort.js';
import { Dictionary, type DictionaryState } from './dictionary.js';
import { compareItems, numberIn } from './natural-order.js';

/** A vocabulary as plain data over shared memory. */
export interface VocabularyState {
  dictionary: DictionaryState;
  rank: Int32Array;
}

/** The frequent items, numbered from 0 by falling support. It never changes, so all threads read one copy. */
export class Vocabulary {
  /** What an item costs apart from its name, and what an empty vocabulary costs. */
  static readonly ITEM_BYTES = 64;
  static readonly FIXED_BYTES = 512;
  readonly dictionary: Dictionary;
  readonly size: number;
  readonly rank: Int32Array;

  constructor(readonly state: VocabularyState) {
    this.dictionary = new Dictionary(state.dictionary);
    this.size = this.dictionary.size;
    this.rank = state.rank;
  }

  static bytesFor(dictionary: Dictionary, item: number): number {
    return Vocabulary.ITEM_BYTES + 1.25 * dictionary.nameLength(item);
  }

  /** Builds it in `arena` from the items of `from` that `order` lists. `scratch` needs 12 bytes an item. */
  static build(from: Dictionary, order: Int32Array, arena: Arena, scratch: Arena): Vocabulary {
    const size = order.length;
    const rank = arena.int32s(size);
    const nameBytes = order.reduce((sum, item) => sum + from.nameLength(item), 0);
    // Room to spare keeps look-ups to one probe.
    const dictionary = Dictionary.within(arena, Math.min(arena.free, Dictionary.bytesFor(size * 4 + 2048, nameBytes)));
    const values = scratch.float64s(size);
    const natural = scratch.int32s(size);
    order.forEach((old, item) => {
      if (!dictionary.addFrom(from, old)) throw new RangeError('the vocabulary is smaller than its items');
      values[item] = numberIn(dictionary.name(item));
      natural[item] = item;
    });
    heapSort(natural, (a, b) => {
      if (Number.isNaN(values[a]) && Number.isNaN(values[b])) return dictionary.compareNames(a, b);
      return values[a] - values[b] || compareItems(dictionary.name(a), dictionary.name(b));
    });
    natural.forEach((item, index) => {
      rank[item] = index;
    });
    return new Vocabulary({ dictionary: dictionary.share(), rank });
  }

  /** The highest support. That need not be item 0's, if the supports are those of one of two groups. */
  get commonest(): number {
    return this.rank.reduce((most, _, item) => Math.max(most, this.support(item)), 0);
  }

  name(item: number): string {
    return this.dictionary.name(item);
  }

  support(item: number): number {
    return this.dictionary.support(item);
  }
}
