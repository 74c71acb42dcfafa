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

/** The most events, as written, in one of its sequences. */
export function longestOf({ end, sequences }: Batch): number {
  let longest = 0;
  for (let sequence = 0, from = 0; sequence < sequences; from = end[sequence++])
    longest = Math.max(longest, end[sequence] - from);
  return longest;
}
