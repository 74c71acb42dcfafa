import type { ItemFinder } from '../counts/item-finder.js';
import type { Batch } from '../formats/batch.js';
import type { Arena } from '../memory/arena.js';

/** An entry is a spare word, the number of the last sequence that held the item, and its support as a double. */
const [MARK, ENTRY_WORDS, SUPPORT, ENTRY_DOUBLES] = [1, 4, 1, 2];
/** The sequences' numbers start again before they leave the range of small integers. */
const LAST_MARK = 2 ** 29;

/** Counts the frequent items' supports once more, in pass 2. An item of -1 stands for all the others. */
export class Supports {
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  private mark = 0;
  private weight = 1;

  constructor(
    arena: Arena,
    private readonly items: number,
  ) {
    this.doubles = arena.float64s((items + 1) * ENTRY_DOUBLES).fill(0);
    this.words = new Int32Array(arena.buffer, this.doubles.byteOffset, (items + 1) * ENTRY_WORDS);
  }

  get sums(): Float64Array {
    return Float64Array.from({ length: this.items }, (_, item) => this.doubles[(item + 1) * ENTRY_DOUBLES + SUPPORT]);
  }

  add(item: number, support: number): void {
    this.doubles[(item + 1) * ENTRY_DOUBLES + SUPPORT] += support;
  }

  /** Counts the batch that `finder` has just found, whose weights are all 1. */
  addBatch(batch: Batch, finder: ItemFinder): void {
    this.startSequence();
    finder.count(batch, this.words.subarray(ENTRY_WORDS + MARK), ENTRY_WORDS, this.mark);
    this.mark += batch.sequences;
  }

  startSequence(weight = 1): void {
    this.weight = weight;
    if (this.mark++ < LAST_MARK) return;
    for (let entry = 0; entry < this.words.length; entry += ENTRY_WORDS) this.words[entry + MARK] = 0;
    this.mark = 1;
  }

  addEvent(item: number): void {
    const mark = (item + 1) * ENTRY_WORDS + MARK;
    // A sign bit says whether the item is new to the sequence: a branch would often be mispredicted.
    this.add(item, this.weight & ((this.words[mark] - this.mark) >> 31));
    this.words[mark] = this.mark;
  }
}
