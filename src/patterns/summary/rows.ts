import type { Arena } from '../../memory/arena.js';

/** The bit of an event that says that a finding accounts for it. The bits below are its item. */
export const COVERED = 1 << 15;
export const ITEM = COVERED - 1;

/**
 * The sample that a summary is chosen on: distinct rows, each standing for some copies, as one list of itemsets. The
 * items of an itemset rise. The number `items` is the blank: a position whose items are too rare to have a number.
 */
export class SampledRows {
  readonly events: Uint16Array;
  /** Where each itemset starts in `events`, and where the last one ends. */
  readonly starts: Int32Array;
  /** For each itemset, its row. */
  readonly rowOf: Int32Array;
  readonly copies: Int32Array;
  itemsets = 0;
  rows = 0;
  /** If the rows are records, which are then stored as one itemset each: the place of each item in their one order. */
  order: Int32Array | undefined;
  /** The events of each item, with copies, and those of them that are covered. */
  readonly counts: Int32Array;
  readonly coveredCounts: Int32Array;
  /** The items of `--mark-ends`. They stand at the ends of every row, so only what is next to one can be a finding. */
  marks: number[] = [];
  total = 0;
  coveredTotal = 0;
  private holders: Int32Array = new Int32Array(0);
  private readonly holderStarts: Int32Array;

  /** It takes 12 bytes for each event and item, and `finish` 4 more for each event and 8 for each item. */
  constructor(
    readonly items: number,
    capacity: number,
    arena: Arena,
  ) {
    this.events = new Uint16Array(arena.buffer, arena.take(2 * capacity), capacity);
    this.starts = arena.int32s(capacity + 1).fill(0, 0, 1);
    this.rowOf = arena.int32s(capacity);
    this.copies = arena.int32s(capacity >> 1);
    this.counts = arena.int32s(items + 1).fill(0);
    this.coveredCounts = arena.int32s(items + 1).fill(0);
    this.holderStarts = arena.int32s(items + 2);
  }

  /** Adds a row of two or more steps, `item << 1 | joins`, unless there is no room for it. */
  add(steps: Uint16Array, length: number, copies: number): void {
    const { events, starts, counts } = this;
    const first = starts[this.itemsets];
    if (first + length > events.length) return;
    for (let at = 0; at < length; at++) {
      if (at === 0 || !(steps[at] & 1)) this.rowOf[this.itemsets++] = this.rows;
      starts[this.itemsets] = first + at + 1;
      events[first + at] = steps[at] >> 1;
      counts[steps[at] >> 1] += copies;
    }
    this.total += copies * length;
    this.copies[this.rows++] = copies;
  }

  /** To be called after the last row. */
  finish(arena: Arena, mayBeRecords: boolean): void {
    this.holders = arena.int32s(this.starts[this.itemsets]);
    this.index();
    this.order = mayBeRecords ? this.recordOrder(arena) : undefined;
    if (!this.order) return;
    const { starts, rowOf, events, itemsets } = this;
    // Each itemset is one event so far.
    for (let event = 0; event < itemsets; event++) starts[rowOf[event] + 1] = event + 1;
    for (let row = 0; row < this.rows; row++) {
      rowOf[row] = row;
      events.subarray(starts[row], starts[row + 1]).sort();
    }
    this.itemsets = this.rows;
    this.index();
  }

  /** The share of the events that are marks, which no shuffle moves. */
  get markShare(): number {
    return this.marks.reduce((sum, mark) => sum + this.counts[mark], 0) / this.total;
  }

  /** The itemsets that hold an item, rising. */
  holding(item: number): Int32Array {
    return this.holders.subarray(this.holderStarts[item], this.holderStarts[item + 1]);
  }

  /** The event of an item in an itemset, or -1. */
  find(itemset: number, item: number): number {
    const { events, starts } = this;
    for (let low = starts[itemset], high = starts[itemset + 1]; low < high; ) {
      const middle = (low + high) >> 1;
      const found = events[middle] & ITEM;
      if (found === item) return middle;
      if (found < item) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  cover(itemset: number, item: number): void {
    const event = this.find(itemset, item);
    if (this.events[event] & COVERED) return;
    this.events[event] |= COVERED;
    const copies = this.copies[this.rowOf[itemset]];
    this.coveredCounts[item] += copies;
    this.coveredTotal += copies;
  }

  private index(): void {
    const { events, starts, holders, holderStarts, itemsets, items } = this;
    holderStarts.fill(0);
    for (let event = 0; event < starts[itemsets]; event++) holderStarts[events[event]]++;
    for (let item = 1; item <= items + 1; item++) holderStarts[item] += holderStarts[item - 1];
    for (let itemset = itemsets - 1; itemset >= 0; itemset--) {
      for (let event = starts[itemset]; event < starts[itemset + 1]; event++)
        holders[--holderStarts[events[event]]] = itemset;
    }
  }

  /**
   * Rows are records, like Criteo's, if one order of the items fits them all and each of their places has several
   * values. That one value follows another then says nothing; only that the two come together does.
   */
  private recordOrder(arena: Arena): Int32Array | undefined {
    const { events, rowOf, itemsets, items } = this;
    if (this.starts[itemsets] > itemsets) return undefined;
    /** The next item in the event's row, or -1. */
    const itemAfter = (event: number): number => {
      let next = event + 1;
      while (next < itemsets && events[next] === items) next++;
      return next < itemsets && rowOf[next] === rowOf[event] ? events[next] : -1;
    };
    const waiting = arena.int32s(items).fill(0);
    const sorted = arena.int32s(items);
    let longest = 0;
    for (let event = 0, length = 0; event < itemsets; event++) {
      if (events[event] === items) continue;
      const next = itemAfter(event);
      longest = Math.max(longest, ++length);
      if (next < 0) length = 0;
      else waiting[next]++;
    }
    // Kahn's topological sort.
    let size = 0;
    for (let item = 0; item < items; item++) if (waiting[item] === 0) sorted[size++] = item;
    for (let done = 0; done < size; done++) {
      for (const event of this.holding(sorted[done])) {
        const next = itemAfter(event);
        if (next >= 0 && --waiting[next] === 0) sorted[size++] = next;
      }
    }
    if (size < items || items < 2 * longest) return undefined;
    for (const [place, item] of sorted.entries()) waiting[item] = place;
    return waiting;
  }
}
