import type { Dictionary } from '../counts/dictionary.js';
import type { Batch } from '../formats/batch.js';
import type { BuilderSettings, TrieBuilder } from './builder.js';
import type { ReachWriter } from './reach.js';
import type { Symbols } from './shard.js';

const INSERTION_LIMIT = 32;

/** Sorts the items from `from` to `to` and turns them into the symbols of one itemset. Returns their new end. */
function closeItemset(symbols: Symbols, from: number, to: number, shift: number): number {
  if (to - from > INSERTION_LIMIT) symbols.subarray(from, to).sort();
  else {
    for (let next = from + 1; next < to; next++) {
      const item = symbols[next];
      let at = next;
      for (; at > from && symbols[at - 1] > item; at--) symbols[at] = symbols[at - 1];
      symbols[at] = item;
    }
  }
  let previous = symbols[from];
  let end = from + 1;
  symbols[from] = previous << shift;
  for (let at = from + 1; at < to; at++) {
    if (symbols[at] === previous) continue;
    previous = symbols[at];
    symbols[end++] = (previous << shift) | shift;
  }
  return end;
}

/** Pass 2 over batches: drops the infrequent items and hands the builder each sequence as symbols. */
export class SequenceEncoder {
  constructor(
    private readonly dictionary: Dictionary,
    private readonly settings: BuilderSettings,
    private readonly builder: TrieBuilder,
    private readonly reach?: ReachWriter,
  ) {}

  /** Returns false if a sequence is longer than any that pass 1 saw. */
  add(batch: Batch): boolean {
    const text = new DataView(batch.text.buffer, batch.text.byteOffset);
    const { builder } = this;
    const mostEvents = this.settings.longest / (1 + (this.reach?.symbols ?? 0));
    this.dictionary.warm(batch, text);
    for (let sequence = 0, from = 0; sequence < batch.sequences; from = batch.end[sequence++]) {
      const to = batch.end[sequence];
      if (to - from > mostEvents) return false;
      const length = this.encode(batch, text, from, to, builder.rows.symbols, builder.rows.events);
      if (length > 0) builder.commit(length);
    }
    return true;
  }

  private encode(batch: Batch, text: DataView, from: number, to: number, symbols: Symbols, first: number): number {
    const { dictionary, reach } = this;
    const { start, shape } = batch;
    const { items: blank, itemsets, maxGap } = this.settings.alphabet;
    const shift = itemsets ? 1 : 0;
    let end = first;
    // Where the last item ends. Blanks before the first item and after the last make no difference.
    let kept = first;
    for (let event = from, number = 0; event < to; number++) {
      const opened = end;
      const firstEvent = event;
      do {
        const item = shape[event] < 0 ? -1 : dictionary.find(text, start[event], shape[event] >> 1);
        symbols[end] = item;
        end += ~item >>> 31;
      } while (++event < to && shape[event] & 1);
      if (end - opened === 1) symbols[opened] <<= shift;
      else if (end > opened) end = closeItemset(symbols, opened, end, shift);
      if (reach) {
        if (end === opened) continue;
        reach.addItemset(firstEvent, number, opened);
        end += reach.symbols;
      }
      if (end > opened) kept = end;
      // More blanks than the gap separate no better than that many.
      else if (end - kept < maxGap && kept > first) symbols[end++] = blank << shift;
    }
    reach?.write(batch.times as Float64Array, symbols, kept);
    return kept - first;
  }
}
