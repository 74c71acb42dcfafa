import { PATTERN_HEADER, type PatternBatch } from '../../search/output/pattern-batch.js';

/** Some patterns of one batch, indexed so that all those which a longer pattern contains can be found. */
export interface ContainmentIndex {
  /** Steps tried so far, for callers that must give way now and then. They may reset it. */
  work: number;
  /** Empties the index, for about `patterns` patterns. */
  reset(patterns: number): void;
  /** Whether a pattern of `length` steps can be added. The first always can. */
  hasRoom(length: number): boolean;
  /** Adds a pattern no longer than those before it. */
  add(at: number): void;
  /** Strikes out each shorter pattern that the one at `at` in `outer` contains. */
  strikeWithin(outer: PatternBatch, at: number): void;
}

/** In place of the high word of a pattern's support. */
const STRUCK = -1;

export function strikeOut(batch: PatternBatch, at: number): void {
  batch[at + 2] = STRUCK;
}

export function isStruck(batch: PatternBatch, at: number): boolean {
  return batch[at + 2] === STRUCK;
}

/** Whether the steps `outer[from..to)` contain the pattern at `at`. Each itemset takes the first that holds it. */
export function contains(outer: PatternBatch, from: number, to: number, batch: PatternBatch, at: number): boolean {
  const end = at + PATTERN_HEADER + batch[at];
  let itemset = at + PATTERN_HEADER;
  let wanted = itemset;
  for (let step = from; to - step >= end - wanted; step++) {
    if ((outer[step] & 1) === 0) wanted = itemset;
    if (outer[step] >> 1 !== batch[wanted] >> 1) continue;
    if (++wanted === end) return true;
    if (batch[wanted] & 1) continue;
    itemset = wanted;
    while (step + 1 < to && outer[step + 1] & 1) step++;
  }
  return false;
}
