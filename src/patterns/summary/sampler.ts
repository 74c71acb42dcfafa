import type { Arena } from '../../memory/arena.js';
import type { ExternalSorter } from '../../memory/sort.js';
import type { SampledRows } from './rows.js';

/** The events that a sample has on average, with copies. It is the same for every budget, since the list depends on it. */
const SAMPLE_EVENTS = 400_000;
/** A longer sequence is cut into rows of this many events, so that no one draw decides much of the sample. */
const ROW_EVENTS = 250;
const MOST_BUCKETS = 2 ** 21;
/** A record to sort is the row's draw and length, its steps, and then its weight. */
const [HEAD_BYTES, WEIGHT_BYTES] = [5, 8];

function scramble(word: number): number {
  const mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const more = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (more ^ (more >>> 16)) >>> 0;
}

function hashOf(steps: Int32Array, from: number, to: number): number {
  let hash = 0x5eed5eed;
  for (let at = from; at < to; at++) {
    hash = Math.imul(hash ^ steps[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return scramble(hash + to - from);
}

/**
 * Draws a sample that depends only on which sequences there are and on how often each is: not on their order, nor on
 * whether equal ones come merged. A row of total weight w gets `ceil(w * rate - draw)` copies, where its draw, from 0 to
 * 1, is a hash of its steps. A row of one event shows no pattern, and is left out.
 *
 * It is shown all the sequences twice. `weigh` adds up the weights by hash, which bounds each w from above. `draw` can
 * so pass over most rows, and an external sort brings together the copies of the others.
 */
export class RowSampler {
  /** With weights: the events that repeat the itemset before them, and those that can be drawn. */
  repeats = 0;
  private events = 0;
  private readonly buckets: Float64Array;
  private readonly row = new Uint16Array(ROW_EVENTS);
  private readonly rowBytes = new Uint8Array(this.row.buffer);
  private readonly record = Buffer.alloc(HEAD_BYTES + 2 * ROW_EVENTS + WEIGHT_BYTES);

  /** `arena` is needed until the last `draw`, and its size decides only how much is sorted. There are about so many `rows`. */
  constructor(
    arena: Arena,
    rows: number,
    private readonly sorter: ExternalSorter,
    private readonly blank: number,
  ) {
    const buckets = 2 ** Math.floor(Math.log2(Math.min(MOST_BUCKETS, arena.free / 8, 2 * rows + 1)));
    this.buckets = arena.float64s(buckets).fill(0);
  }

  /** The share of the data that the sample has. */
  get rate(): number {
    return Math.min(1, SAMPLE_EVENTS / this.events);
  }

  /** Room for the sample: six standard deviations above its mean, even if all rows are of the greatest length. */
  get capacity(): number {
    return Math.min(this.events, SAMPLE_EVENTS + 6 * Math.ceil(Math.sqrt(SAMPLE_EVENTS * ROW_EVENTS)));
  }

  /** Takes a sequence as steps, `item << 1 | joins`, which it overwrites. */
  weigh(steps: Int32Array, length: number, weight: number): void {
    const { buckets } = this;
    const kept = collapseRepeats(steps, length, this.blank);
    this.repeats += weight * (length - kept);
    for (let from = 0; from < kept - 1; from += ROW_EVENTS) {
      const to = Math.min(kept, from + ROW_EVENTS);
      buckets[hashOf(steps, from, to) & (buckets.length - 1)] += weight;
      this.events += weight * (to - from);
    }
  }

  draw(steps: Int32Array, length: number, weight: number): void {
    const { buckets, record, row, rate } = this;
    const kept = collapseRepeats(steps, length, this.blank);
    for (let from = 0; from < kept - 1; from += ROW_EVENTS) {
      const size = Math.min(kept - from, ROW_EVENTS);
      const hash = hashOf(steps, from, from + size);
      const draw = scramble(hash + 1);
      if (buckets[hash & (buckets.length - 1)] * rate <= draw / 2 ** 32) continue;
      record[record.writeUInt32BE(draw)] = size;
      for (let at = 0; at < size; at++) row[at] = steps[from + at];
      for (let at = 0; at < 2 * size; at++) record[HEAD_BYTES + at] = this.rowBytes[at];
      this.sorter.add(record, 0, record.writeDoubleBE(weight, HEAD_BYTES + 2 * size));
    }
  }

  /** Adds the rows that were drawn to `sample`. It yields wherever the caller should give way. */
  *fill(sample: SampledRows): Generator<void> {
    const { record, rate } = this;
    let keyBytes = 0;
    let weight = 0;
    const addRow = (): void => {
      const copies = Math.ceil(weight * rate - record.readUInt32BE() / 2 ** 32);
      if (copies <= 0) return;
      for (let at = HEAD_BYTES; at < keyBytes; at++) this.rowBytes[at - HEAD_BYTES] = record[at];
      sample.add(this.row, (keyBytes - HEAD_BYTES) / 2, copies);
    };
    for (const records of this.sorter.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        let same = end - start - WEIGHT_BYTES === keyBytes ? 0 : -1;
        while (same >= 0 && same < keyBytes && record[same] === bytes[start + same]) same++;
        if (same < keyBytes) {
          addRow();
          [keyBytes, weight] = [end - start - WEIGHT_BYTES, 0];
        }
        for (let at = Math.max(0, same); at < end - start; at++) record[at] = bytes[start + at];
        weight += record.readDoubleBE(keyBytes);
      }
      yield;
    }
    addRow();
    this.sorter.clear();
  }
}

/** Drops each itemset that equals the one before it, in place, but keeps blanks. Returns the steps that are left. */
function collapseRepeats(steps: Int32Array, length: number, blank: number): number {
  let kept = 0;
  let last = 0;
  for (let from = 0, to = 1; from < length; from = to++) {
    while (to < length && steps[to] & 1) to++;
    let isRepeat = to - from === kept - last && steps[from] >> 1 !== blank;
    for (let at = from; isRepeat && at < to; at++) isRepeat = steps[at] === steps[last + at - from];
    if (isRepeat) continue;
    last = kept;
    for (let at = from; at < to; at++) steps[kept++] = steps[at];
  }
  return kept;
}
