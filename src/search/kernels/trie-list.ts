// A list of the trie kernel has an entry for each earliest end of a pattern in a shard: a node, which stands for all the
// sequences through it, or a place in a tail.
export const SHARD = 0;
/** The node, or the index of the tail's next symbol. */
export const AT = 1;
/** `AT_NODE`, or the index at which the tail ends. */
export const TAIL_END = 2;
export const TAIL_WEIGHT = 3;
export const ENTRY_WORDS = 4;
export const AT_NODE = -1;

/** A state of `LastItemset`: still in the itemset in which the pattern ends. */
export const IN_START = -1;

/** Follows, along a sequence, how many items of a pattern's last itemset the itemset at hand has had. */
export class LastItemset {
  private from = 0;
  /** Once so many are matched, each further item of the itemset extends the pattern's. */
  size = 0;

  constructor(private readonly steps: Int32Array) {}

  /** Takes the last itemset of the first `length` steps. The empty pattern has none that could be matched. */
  take(length: number): void {
    this.from = Math.max(0, length - 1);
    while (this.from > 0 && this.steps[this.from] & 1) this.from--;
    this.size = length > 0 ? length - this.from : 2 ** 30;
    if (length === 0) this.from = -1;
  }

  /** The state after an item, given the state within its itemset before it. */
  after(state: number, item: number): number {
    const isNext =
      state !== IN_START && state < this.size && this.from >= 0 && this.steps[this.from + state] >> 1 === item;
    return isNext ? state + 1 : state;
  }
}
