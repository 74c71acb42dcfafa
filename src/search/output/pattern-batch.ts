/**
 * A pattern is a list of steps, each `item << 1 | joins`. `joins` is 1 if the item is in the itemset of the step before
 * it (an itemset extension) and 0 if it starts an itemset (a sequence extension). Within an itemset, item numbers rise.
 */
export type Steps = ArrayLike<number>;

/** Patterns back to back, each as its length, its support in two words, and its steps. */
export type PatternBatch = Int32Array;

/** Words before a pattern's steps. */
export const PATTERN_HEADER = 3;

const LOW_WORD = 2 ** 30;

export function supportAt(batch: PatternBatch, at: number): number {
  return batch[at + 1] + batch[at + 2] * LOW_WORD;
}

/** Where the pattern after the one at `at` starts. */
export function nextPattern(batch: PatternBatch, at: number): number {
  return at + PATTERN_HEADER + batch[at];
}

/** Writes the `length` steps from `steps[from]` on as a pattern at `at`, and returns where the next goes. */
export function putPattern(
  batch: PatternBatch,
  at: number,
  steps: Steps,
  from: number,
  length: number,
  support: number,
): number {
  const high = Math.floor(support / LOW_WORD);
  batch[at] = length;
  batch[at + 1] = support - high * LOW_WORD;
  batch[at + 2] = high;
  for (let step = 0; step < length; step++) batch[at + PATTERN_HEADER + step] = steps[from + step];
  return at + PATTERN_HEADER + length;
}

/** The frequent items, numbered from 0 by falling support. */
export interface ItemNames {
  readonly size: number;
  /** Each item's index in natural order. */
  readonly rank: Int32Array;
  name(item: number): string;
}

/** How long a pattern takes, over the quickest occurrence of each sequence that holds it. Quantiles are by nearest rank. */
export interface Duration {
  /** The least. All four are in seconds if the unit of the times is known, and else in that unit. */
  min: number;
  /** At least half of the sequences take no longer. */
  median: number;
  /** At least nine in ten take no longer. */
  p90: number;
  /** The most. */
  max: number;
}

/** A pattern and its support. */
export interface Pattern {
  /** Its itemsets in order, each with its items in natural order. */
  pattern: string[][];
  /** The number of sequences that contain it. */
  support: number;
  /** With `durations`, how long it takes. Null if no sequence contains it. */
  duration?: Duration | null;
}

/** The pattern at `at`, with each itemset in natural order. */
export function decodePattern(batch: PatternBatch, at: number, items: ItemNames): Pattern {
  const pattern = decodeSteps(batch, at + PATTERN_HEADER, nextPattern(batch, at), items);
  return { pattern, support: supportAt(batch, at) };
}

/** The itemsets of the steps from `from` to before `to`, each in natural order. */
export function decodeSteps(steps: Steps, from: number, to: number, items: ItemNames): string[][] {
  const itemsets: number[][] = [];
  for (let step = from; step < to; step++) {
    if (steps[step] & 1) itemsets[itemsets.length - 1].push(steps[step] >> 1);
    else itemsets.push([steps[step] >> 1]);
  }
  return itemsets.map((itemset) =>
    itemset.sort((a, b) => items.rank[a] - items.rank[b]).map((item) => items.name(item)),
  );
}
