import { PATTERN_HEADER, type PatternBatch } from '../../search/output/pattern-batch.js';

/** Some patterns of one batch, indexed so that all those which a longer pattern contains can be found. */
export interface ContainmentIndex {
  /** Units of work done, for callers that must give way now and then. They may reset it. */
  work: number;
  /** Empties the index, for about `patterns` patterns. */
  reset(patterns: number): void;
  /** Whether a pattern of `length` steps can be added. The first always can. */
  hasRoom(length: number): boolean;
  /** Adds a pattern no longer than those before it. */
  add(at: number): void;
  /** Marks as dropped each shorter pattern that the one at `at` in `outer` contains. */
  dropContained(outer: PatternBatch, at: number): void;
}

/** Overwrites the high word of a dropped pattern's support. */
const DROPPED = -1;

export function markDropped(batch: PatternBatch, at: number): void {
  batch[at + 2] = DROPPED;
}

export function isDropped(batch: PatternBatch, at: number): boolean {
  return batch[at + 2] === DROPPED;
}

/** Whether the steps `outer[from..to)` contain the pattern at `at`. Each itemset is matched as early as it can be. */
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
