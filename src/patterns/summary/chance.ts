import type { SampledRows } from './rows.js';

/** What the sample would hold if its events were shuffled, with its rows and itemsets as large as they are. */
export class Shuffled {
  /** For each size, the itemsets that have it; and for each length in itemsets, the rows. */
  private readonly sizes = new Map<number, number>();
  private readonly lengths = new Map<number, number>();
  private positions = 0;

  constructor(private readonly sample: SampledRows) {
    const { starts, rowOf, copies, itemsets } = sample;
    const add = (counts: Map<number, number>, key: number, more: number) =>
      counts.set(key, (counts.get(key) ?? 0) + more);
    for (let itemset = 0, length = 1; itemset < itemsets; itemset++, length++) {
      const row = rowOf[itemset];
      add(this.sizes, starts[itemset + 1] - starts[itemset], copies[row]);
      this.positions += copies[row];
      if (itemset + 1 < itemsets && rowOf[itemset + 1] === row) continue;
      add(this.lengths, length, copies[row]);
      length = 0;
    }
  }

  /** How many times the itemsets would follow each other, each at most `gap` positions after the one before. */
  occurrences(pattern: number[][], gap: number): number {
    const { marks, markShare } = this.sample;
    const itemsets = pattern.filter(([item]) => !marks.includes(item));
    // A mark ties an occurrence to that end of its row.
    const ties = pattern.length - itemsets.length;
    const chances = itemsets.map((items) => this.chanceOf(items) / (1 - markShare) ** items.length);
    // For each distance, the chance that an occurrence which starts at a given position has come that far.
    let reaches = [chances[0]];
    for (let at = 1; at < chances.length; at++) {
      const next = new Array<number>(reaches.length + gap).fill(0);
      // Runs are one event, so the next position holds something else than this one.
      const adjacent = Math.min(1, chances[at] / (1 - (itemsets[at - 1].length > 1 ? 0 : chances[at - 1])));
      for (const [from, chance] of reaches.entries()) {
        for (let step = 1, unmatched = chance; step <= gap; step++) {
          const matched = unmatched * (step === 1 ? adjacent : chances[at]);
          next[from + step] += matched;
          unmatched -= matched;
        }
      }
      reaches = next;
    }
    let sum = 0;
    for (const [marked, rows] of this.lengths) {
      const length = marked - marks.length;
      for (let span = 0; span < Math.min(length, reaches.length); span++) {
        const starts = [length - span, 1, Number(span === length - 1)][ties];
        sum += rows * starts * reaches[span];
      }
    }
    return sum;
  }

  /** The chance that a position holds all of these items. */
  private chanceOf(items: number[]): number {
    const { counts, total, order } = this.sample;
    let sum = 0;
    for (const [size, itemsets] of this.sizes) {
      if (size < items.length) continue;
      // A record's fields do not compete for room.
      const chanceAt = (item: number, taken: number): number =>
        Math.min(1, ((order ? size : size - taken) * counts[item]) / total);
      sum += items.reduce((product, item, taken) => product * chanceAt(item, taken), itemsets);
    }
    return sum / this.positions;
  }
}
