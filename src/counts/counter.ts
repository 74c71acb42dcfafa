import { type Batch, longestOf, totalWeight, weightOf } from '../formats/batch.js';
import { SectionReader, sectionOf } from '../formats/packed/sections.js';
import { COUNTS, FIGURES, NAMES } from '../formats/packed/sequences.js';
import { SeqmineError } from '../runtime/errors.js';
import { type DatasetStats, emptyDatasetStats, HASH_RANGE, mergeDatasetStats } from './dataset-stats.js';
import { ENTRY_DOUBLES, ENTRY_WORDS, MARK, SUPPORT } from './entry-layout.js';
import type { ItemCounts } from './item-counts.js';
import type { ItemFinder } from './item-finder.js';

const SKETCH_SIZE = 2048;
/** Marks start again before they leave the range of small integers. */
const LAST_MARK = 2 ** 29;

/** Pass 1 over batches: adds each sequence's weight once to the support of each item that it holds. */
export class Counter {
  private seen = emptyDatasetStats();
  private readonly sketch: Map<number, number> | undefined;
  /** The number of the itemset at hand. An entry's mark is that of the last itemset that held its item. */
  private mark = 0;

  constructor(
    private readonly counts: Pick<ItemCounts, 'dictionary' | 'spill'>,
    private readonly finder: ItemFinder,
    withSketch: boolean,
  ) {
    this.sketch = withSketch ? new Map() : undefined;
  }

  get stats(): DatasetStats {
    return { ...this.seen, sketch: [...(this.sketch ?? [])] };
  }

  add(batch: Batch): void {
    const text = new DataView(batch.text.buffer, batch.text.byteOffset);
    if (this.mark > LAST_MARK) this.resetMarks();
    this.counts.dictionary.warm(batch, text);
    for (let done = 0; done < batch.sequences; ) {
      done = this.addSequences(batch, text, done);
      if (done < batch.sequences) this.makeRoom(weightOf(batch, done));
    }
  }

  /** Adds the counts that a packet of the cache has of its own sequences, and returns their number. It adds no sketch. */
  addPacked(packet: Uint8Array): number {
    const { counts } = this;
    const numbers = new SectionReader(sectionOf(packet, COUNTS));
    const names = new SectionReader(sectionOf(packet, NAMES));
    const text = new DataView(names.bytes.buffer, names.bytes.byteOffset);
    const stats = emptyDatasetStats();
    for (const figure of FIGURES) stats[figure] = numbers.number();
    this.seen = mergeDatasetStats(this.seen, stats);
    while (names.at < names.bytes.length) {
      const start = names.text();
      for (const support = numbers.number(); !counts.dictionary.add(text, start, names.at - start, support); ) {
        if (counts.dictionary.size === 0) throw new RangeError('an item is larger than the whole dictionary');
        counts.spill();
      }
    }
    return stats.sequences;
  }

  /** Counts sequences from `first` on, and returns the one at which the batch ended or the dictionary filled. */
  private addSequences(batch: Batch, text: DataView, first: number): number {
    const { dictionary } = this.counts;
    const { words, doubles } = dictionary;
    const { start, shape, end, sequences } = batch;
    const { seen } = this;
    const { finder } = this;
    const known = finder.find(dictionary, batch);
    const isPlain = known && first === 0 && finder.areKnown && finder.areSingle && !this.sketch;
    if (isPlain && totalWeight(batch) === sequences) return this.addPlain(batch);
    let { mark } = this;
    for (let sequence = first; sequence < sequences; sequence++) {
      const from = sequence > 0 ? end[sequence - 1] : 0;
      const to = end[sequence];
      const before = mark;
      const weight = weightOf(batch, sequence);
      let events = 0;
      let width = 0;
      let widest = 0;
      for (let event = from; event < to; event++) {
        const form = shape[event];
        if (form < 0) continue;
        let item = known ? known[event] : -1;
        if (item < 0) {
          item = dictionary.find(text, start[event], form >> 1);
          if (item < 0) item = dictionary.insert(text, start[event], form >> 1);
          if (item < 0) {
            this.mark = before;
            return sequence;
          }
        }
        mark += ~form & 1;
        const last = words[item * ENTRY_WORDS + MARK];
        if (last === mark) continue;
        words[item * ENTRY_WORDS + MARK] = mark;
        // The sign bit says whether the item is new to this sequence, without a branch that would often be mispredicted.
        doubles[item * ENTRY_DOUBLES + SUPPORT] += weight & ((last - before - 1) >> 31);
        events++;
        width = (width & -(form & 1)) + 1;
        if (width > widest) widest = width;
      }
      seen.sequences += weight;
      seen.events += weight * events;
      seen.itemsets += weight * (mark - before);
      if (events > seen.longest) seen.longest = events;
      if (widest > seen.widest) seen.widest = widest;
      if (to - from > seen.longestWritten) seen.longestWritten = to - from;
      if (this.sketch) this.addToSketch(this.sketch, batch, text, from, to);
    }
    this.mark = mark;
    return sequences;
  }

  /** `addSequences` for a batch of single items that are all in the dictionary. */
  private addPlain(batch: Batch): number {
    const { seen } = this;
    const { end, sequences } = batch;
    this.finder.count(batch, this.counts.dictionary.words.subarray(MARK), ENTRY_WORDS, this.mark);
    this.mark += sequences;
    const longest = longestOf(batch);
    seen.sequences += sequences;
    seen.events += end[sequences - 1];
    seen.itemsets += end[sequences - 1];
    seen.longest = Math.max(seen.longest, longest);
    seen.longestWritten = Math.max(seen.longestWritten, longest);
    seen.widest ||= 1;
    return sequences;
  }

  /** Takes back the half-counted sequence, since a spill forgets what it held, and spills. */
  private makeRoom(weight: number): void {
    const { dictionary } = this.counts;
    let others = 0;
    for (let item = 0; item < dictionary.size; item++) {
      if (dictionary.words[item * ENTRY_WORDS + MARK] > this.mark) {
        dictionary.doubles[item * ENTRY_DOUBLES + SUPPORT] -= weight;
      }
      others += dictionary.support(item);
    }
    if (others === 0) {
      const message = `one sequence has over ${dictionary.size} distinct items, more than fit in memory; raise --memory`;
      throw new SeqmineError('limit', message);
    }
    this.counts.spill();
  }

  private resetMarks(): void {
    const { words, size } = this.counts.dictionary;
    for (let entry = 0; entry < size * ENTRY_WORDS; entry += ENTRY_WORDS) {
      words[entry + MARK] = 0;
    }
    this.mark = 0;
  }

  private addToSketch(sketch: Map<number, number>, batch: Batch, text: DataView, from: number, to: number): void {
    const { seen } = this;
    let hash = 0x2545f491;
    for (let event = from; event < to; event++) {
      const form = batch.shape[event];
      // The first and last four bytes tell nearly all items apart, and an estimate needs no more.
      const length = Math.max(0, form >> 1);
      if (length > 0) hash ^= text.getInt32(batch.start[event], true) << (8 * Math.max(0, 4 - length));
      if (length > 4) hash += Math.imul(text.getInt32(batch.start[event] + length - 4, true), 0x85ebca6b);
      hash = Math.imul(hash ^ (hash >>> 15) ^ form, 0x9e3779b1);
      hash ^= hash >>> 13;
    }
    hash = Math.imul(hash, 0xc2b2ae35) >>> Math.clz32(HASH_RANGE - 1);
    if (hash >= seen.sketchLimit) return;
    sketch.set(hash, to - from);
    if (sketch.size <= SKETCH_SIZE) return;
    seen.sketchLimit /= 2;
    for (const known of sketch.keys()) if (known >= seen.sketchLimit) sketch.delete(known);
  }
}
