import { COVERED, type SampledRows } from './rows.js';

/** A pattern whose steps must come close together. */
export interface Episode {
  itemsets: number[][];
  /** For each itemset, the most positions from the one before it. The first is not used. */
  gaps: number[];
  /** The item that an occurrence is sought from, and the index of its itemset. */
  anchor: { item: number; at: number };
}

/** Where an item can be added: into the itemset `at`, or as an itemset of its own that then has that index. */
export interface Place {
  at: number;
  joins: boolean;
}

export const singleItem = (item: number): Episode => ({ itemsets: [[item]], gaps: [0], anchor: { item, at: 0 } });

export function placesIn({ itemsets }: Episode): Place[] {
  const places = itemsets.flatMap((_, at) => [false, true].map((joins) => ({ at, joins })));
  return [...places, { at: itemsets.length, joins: false }];
}

/** `gap` counts only for an item before the first itemset or after the last. */
export function extended(
  { itemsets, gaps, anchor }: Episode,
  { at, joins }: Place,
  item: number,
  gap: number,
): Episode {
  if (joins)
    return { itemsets: itemsets.map((items, index) => (index === at ? [...items, item] : items)), gaps, anchor };
  const inserted = <Value>(values: Value[], index: number, value: Value): Value[] => [
    ...values.slice(0, index),
    value,
    ...values.slice(index),
  ];
  return {
    itemsets: inserted(itemsets, at, [item]),
    gaps: inserted(gaps, Math.max(1, at), at === 0 || at === itemsets.length ? gap : gaps[at]),
    anchor: { item: anchor.item, at: anchor.at + Number(at <= anchor.at) },
  };
}

/** Whether `inner` is a subsequence of `outer`. */
export function isInside(inner: number[][], outer: number[][]): boolean {
  let next = 0;
  for (const items of outer) if (next < inner.length && inner[next].every((item) => items.includes(item))) next++;
  return next === inner.length;
}

/** Goes through an episode's occurrences. Each starts at an event of the anchor, and takes the nearest match of each step. */
export class Occurrences {
  /** For each itemset of the episode, the one of the sample that it matches. */
  readonly matched: Int32Array;
  row = 0;
  copies = 0;
  private readonly anchors: Int32Array;
  private index = 0;

  /** With `skipsCovered`, the anchor's event must be one that no finding accounts for. */
  constructor(
    private readonly sample: SampledRows,
    private readonly episode: Episode,
    private readonly skipsCovered: boolean,
  ) {
    this.matched = new Int32Array(episode.itemsets.length);
    this.anchors = sample.holding(episode.anchor.item);
  }

  next(): boolean {
    const { sample, anchors, matched } = this;
    const { anchor, itemsets, gaps } = this.episode;
    while (this.index < anchors.length) {
      const itemset = anchors[this.index++];
      if (this.skipsCovered && sample.events[sample.find(itemset, anchor.item)] & COVERED) continue;
      if (itemsets[anchor.at].length > 1 && !this.holds(itemset, itemsets[anchor.at])) continue;
      this.row = sample.rowOf[itemset];
      matched[anchor.at] = itemset;
      let isFound = true;
      for (let at = anchor.at + 1; isFound && at < matched.length; at++) isFound = this.seek(at, 1, gaps[at]);
      for (let at = anchor.at - 1; isFound && at >= 0; at--) isFound = this.seek(at, -1, gaps[at + 1]);
      if (!isFound) continue;
      this.copies = sample.copies[this.row];
      return true;
    }
    return false;
  }

  private seek(at: number, direction: number, gap: number): boolean {
    const { rowOf, itemsets } = this.sample;
    const items = this.episode.itemsets[at];
    for (let itemset = this.matched[at - direction] + direction, left = gap; left > 0; itemset += direction, left--) {
      if (itemset < 0 || itemset >= itemsets || rowOf[itemset] !== this.row) return false;
      if (!this.holds(itemset, items)) continue;
      this.matched[at] = itemset;
      return true;
    }
    return false;
  }

  private holds(itemset: number, items: number[]): boolean {
    for (let at = 0; at < items.length; at++) if (this.sample.find(itemset, items[at]) < 0) return false;
    return true;
  }
}
