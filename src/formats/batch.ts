import type { Header } from './header.js';
import { weightIn } from './header.js';
import { HEADER_WORDS } from './header-layout.js';

/** In `Batch.shape`: an itemset with no items. It holds nothing, but counts as a gap for `--max-gap`. */
export const EMPTY_ITEMSET = -2;

/** `Batch.text` can be read this far past the end of any item, so that items are compared a word at a time. */
export const TEXT_PADDING = 8;

/** Whole sequences as parsed. Itemsets may be unsorted and may repeat an item. Valid only during the call that hands it over. */
export interface Batch {
  sequences: number;
  /** For each sequence, the index after its last event. */
  end: Int32Array;
  /** The UTF-8 bytes that events point into. */
  text: Uint8Array;
  /** For each event, where its item starts in `text`. */
  start: Int32Array;
  /** For each event, `bytes << 1 | joins`, where `joins` is 1 if it is in the itemset of the event before it. */
  shape: Int32Array;
  /**
   * If the job needs times, two numbers for each event, which count at an itemset's first event: the itemset's time, as a
   * `Span` since any fixed moment of its sequence. Times never fall within a sequence.
   */
  times?: Float64Array;
  /** If an option sets any of their fields, the sequences' headers (see header.ts), end to end. */
  headers?: Int32Array;
  /** The id of a sequence, in formats that have ids. */
  id?(sequence: number): string;
}

export function weightOf({ headers }: Batch, sequence: number): number {
  return headers ? weightIn(headers, sequence * HEADER_WORDS) : 1;
}

/** Its sequences, each as often as its weight says. It has none of weight 0, so this is `sequences` only if all have 1. */
export function totalWeight(batch: Batch): number {
  if (!batch.headers) return batch.sequences;
  let sum = 0;
  for (let sequence = 0; sequence < batch.sequences; sequence++) sum += weightOf(batch, sequence);
  return sum;
}

export function headerOf({ headers }: Batch, sequence: number): Header | undefined {
  return headers?.subarray(sequence * HEADER_WORDS, (sequence + 1) * HEADER_WORDS);
}

/** The most events, as written, in one of its sequences. */
export function longestOf({ end, sequences }: Batch): number {
  let longest = 0;
  for (let sequence = 0, from = 0; sequence < sequences; from = end[sequence++])
    longest = Math.max(longest, end[sequence] - from);
  return longest;
}
