import type { Dictionary } from '../counts/dictionary.js';
import type { ItemFinder } from '../counts/item-finder.js';
import { type Batch, longestOf, totalWeight, weightOf } from '../formats/batch.js';
import type { BuilderSettings, TrieBuilder } from './builder.js';
import type { FlatBuilder } from './flat-builder.js';
import type { ReachWriter } from './reach.js';
import { hasLimits, type Symbols } from './shard.js';
import type { Supports } from './supports.js';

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

/** Pass 2 over batches: drops the infrequent items, counts the others again, and hands the builder each sequence as symbols. */
export class SequenceEncoder {
  constructor(
    private readonly dictionary: Dictionary,
    private readonly finder: ItemFinder,
    private readonly settings: BuilderSettings,
    private readonly builder: TrieBuilder,
    private readonly supports: Supports,
    private readonly reach?: ReachWriter,
  ) {}

  /** With `flat`, a batch of single items goes there. Returns false if a sequence is longer than any that pass 1 saw. */
  add(batch: Batch, flat?: FlatBuilder): boolean {
    const text = new DataView(batch.text.buffer, batch.text.byteOffset);
    const { builder, dictionary, finder } = this;
    const { longest, alphabet } = this.settings;
    const mostEvents = longest / (1 + (this.reach?.symbols ?? 0));
    if (longestOf(batch) > mostEvents) return false;
    dictionary.warm(batch, text);
    const known = finder.find(dictionary, batch);
    const isCounted = known !== undefined && totalWeight(batch) === batch.sequences;
    if (isCounted) this.supports.addBatch(batch, finder);
    const isPlain = known !== undefined && finder.areSingle && !hasLimits(alphabet);
    if (isPlain && isCounted && flat?.addItems(known, finder.ends, finder.areKnown)) return true;
    for (let sequence = 0, from = 0; sequence < batch.sequences; from = batch.end[sequence++]) {
      const to = batch.end[sequence];
      let weight = weightOf(batch, sequence);
      if (!isCounted) this.supports.startSequence(weight);
      if (known && !isCounted) for (let event = from; event < to; event++) this.supports.addEvent(known[event]);
      // A weight that is more than the shard has room for goes on in the next.
      for (let part = 0; weight > 0; weight -= part) {
        const length = isPlain ? this.encodePlain(known, from, to) : this.encode(batch, text, known, from, to);
        if (length === 0) break;
        part = Math.min(weight, builder.weightLeft);
        builder.commit(length, part);
      }
    }
    return true;
  }

  /** `encode`, where each itemset is one item and there are no limits. */
  private encodePlain(items: Int32Array, from: number, to: number): number {
    const { symbols, events: first } = this.builder.rows;
    const shift = this.settings.alphabet.itemsets ? 1 : 0;
    let end = first;
    for (let event = from; event < to; event++) {
      const item = items[event];
      symbols[end] = item << shift;
      end += ~item >>> 31;
    }
    return end - first;
  }

  private encode(batch: Batch, text: DataView, known: Int32Array | undefined, from: number, to: number): number {
    const { symbols, events: first } = this.builder.rows;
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
        let item = -1;
        if (known) item = known[event];
        else if (shape[event] >= 0) {
          item = dictionary.find(text, start[event], shape[event] >> 1);
          this.supports.addEvent(item);
        }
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
