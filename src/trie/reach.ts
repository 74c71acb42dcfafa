import { compareElapsed } from '../formats/time/time-limits.js';
import type { Arena } from '../memory/arena.js';
import type { BuilderSettings } from './builder.js';
import type { Symbols } from './shard.js';
import { reachSymbols } from './shard.js';

/**
 * Works out each itemset's `Reach` as a sequence is encoded. The search needs no more of the times than that, and equal
 * sequences with like reaches still merge.
 */
export class ReachWriter {
  readonly symbols: number;
  /** For each kept itemset: its first event in the batch, its number among all the itemsets, and its first symbol. */
  private readonly event: Int32Array;
  private readonly number: Int32Array;
  private readonly start: Int32Array;
  private size = 0;

  constructor(
    arena: Arena,
    private readonly settings: BuilderSettings,
  ) {
    this.symbols = reachSymbols(settings.alphabet.reach);
    const most = settings.longest / (1 + this.symbols) + 1;
    [this.event, this.number, this.start] = [arena.int32s(most), arena.int32s(most), arena.int32s(most)];
  }

  addItemset(event: number, number: number, start: number): void {
    this.event[this.size] = event;
    this.number[this.size] = number;
    this.start[this.size++] = start;
  }

  /** Fills in the room that was left after each itemset of a sequence that ends at `end`. */
  write(times: Float64Array, symbols: Symbols, end: number): void {
    const { event, number, start, size } = this;
    const { items, itemsets, maxGap } = this.settings.alphabet;
    const { minGap, maxGap: maxTimeGap, within } = this.settings.timeLimits ?? {};
    const shift = itemsets ? 1 : 0;
    const mostApart = maxGap || Number.POSITIVE_INFINITY;
    start[size] = end;
    // Times never fall, so none of the three bounds moves back.
    for (let own = 0, first = 0, last = 0, deadline = 0; own < size; own++) {
      const from = event[own];
      const reach = start[own + 1] - this.symbols;
      let at = reach;
      if (number[own] === 0 && this.settings.hasAttributes) {
        symbols.fill(items << shift, reach, start[1]);
        if (minGap) symbols[reach] = (items + this.symbols) << shift;
        continue;
      }
      if (minGap) {
        while (first <= own || (first < size && compareElapsed(times, from, event[first], minGap) < 0)) first++;
        symbols[at++] = (items + start[first] - reach) << shift;
      }
      if (maxTimeGap || maxGap > 0) {
        while (
          last < size &&
          number[last] - number[own] <= mostApart &&
          !(maxTimeGap && compareElapsed(times, from, event[last], maxTimeGap) > 0)
        )
          last++;
        symbols[at++] = (last < size ? items + start[last] - reach : items) << shift;
      }
      if (within) {
        while (deadline < size && compareElapsed(times, from, event[deadline], within) <= 0) deadline++;
        symbols[at] = (deadline < size ? items + start[deadline] - reach : items) << shift;
      }
    }
    this.size = 0;
  }
}
