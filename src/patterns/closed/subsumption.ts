import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import {
  nextPattern,
  PATTERN_HEADER,
  type PatternBatch,
  putPattern,
  supportAt,
} from '../../search/output/pattern-batch.js';
import { COUNT_BYTES, countAt, numberAt, putCount, putNumber, withRoom } from '../key.js';
import { ContainmentFilter, type Slices } from './containment-filter.js';

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
/** Patterns to order in a time slice, and words to hand to the sorter in one. */
const SLICE = 1 << 18;
/** A record for the sorter holds the tier, the inverted length, the steps, and the support unless that is the tier. */
const RECORD_OVERHEAD = 2 * COUNT_BYTES + 4;
const LONGEST = 0x7fffffff;

/**
 * Keeps each pattern that no longer pattern contains; with `bySupport`, no longer one of the same support.
 *
 * One half of the arena orders the patterns and the other filters them. They collect in the first half. If they
 * outgrow it, an external sort takes over in the second, and the filter gets the first.
 */
export class SubsumptionFilter {
  private readonly halves: [Arena, Arena];
  /** Patterns, with two words to spare for each, to order them in. */
  private readonly held: PatternBatch;
  private used = 0;
  private count = 0;
  private sorter: ExternalSorter | undefined;
  private record: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly bySupport: boolean,
    arena: Arena,
    private readonly workspace: Pick<Workspace, 'spill' | 'signal'>,
  ) {
    this.halves = [arena.split(arena.free / 2), arena.split(arena.free)];
    this.held = this.halves[0].rest().int32s(this.halves[0].free >> 2);
  }

  /** Copies in patterns, which must all differ. Their order does not matter. */
  add(batch: PatternBatch): void {
    let at = 0;
    for (; at < batch.length && !this.sorter; this.count++) {
      const next = nextPattern(batch, at);
      if (this.used + next + 2 * (this.count + 1) > this.held.length) break;
      at = next;
    }
    this.held.set(batch.subarray(0, at), this.used);
    this.used += at;
    for (; at < batch.length; at = nextPattern(batch, at)) this.addToSorter(batch, at);
  }

  /** Yields the patterns that are kept, tier by tier and longest first, and leaves the filter empty. */
  *drain(): Slices {
    const { sorter, workspace } = this;
    const filter = new ContainmentFilter(this.bySupport, this.halves[sorter ? 0 : 1].rest(), workspace);
    try {
      yield* sorter ? this.filterSorted(sorter, filter) : this.filterHeld(filter);
    } finally {
      filter.close();
      this.clear();
    }
  }

  clear(): void {
    this.sorter?.clear();
    this.sorter = undefined;
    this.used = 0;
    this.count = 0;
  }

  private *filterHeld(filter: ContainmentFilter): Slices {
    const { held } = this;
    const order = yield* this.orderHeld();
    for (let next = 0; next < order.length; ) {
      const end = Math.min(order.length, next + SLICE);
      while (next < end && filter.take(held, order[next])) next++;
      if (next < end) yield* filter.flush();
      yield;
    }
    yield* filter.flush();
  }

  /** The offsets of the held patterns, by tier and then longest first: a radix sort from the least digit up. */
  private *orderHeld(): Generator<undefined, Int32Array> {
    const { held, used, count } = this;
    let order = held.subarray(used, used + count);
    let spare = held.subarray(used + count, used + 2 * count);
    // For each word of the header, the bits in which any two patterns differ.
    const differing = new Int32Array(PATTERN_HEADER);
    for (let index = 0, at = 0; index < count; index++, at = nextPattern(held, at)) {
      order[index] = at;
      for (let word = 0; word < PATTERN_HEADER; word++) differing[word] |= held[at + word] ^ held[word];
      if (index % SLICE === 0) yield;
    }
    const starts = new Int32Array(DIGITS);
    for (let word = 0; word < (this.bySupport ? PATTERN_HEADER : 1); word++) {
      for (let shift = 0; shift < 32 && differing[word] >>> shift !== 0; shift += DIGIT_BITS) {
        starts.fill(0);
        for (let from = 0; from < count; from += SLICE) {
          yield countDigits(held.subarray(word), shift, order.subarray(from, from + SLICE), starts);
        }
        for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
          const size = starts[digit];
          starts[digit] = start;
          start += size;
        }
        for (let from = 0; from < count; from += SLICE) {
          yield distribute(held.subarray(word), shift, order.subarray(from, from + SLICE), starts, spare);
        }
        [order, spare] = [spare, order];
      }
    }
    return order;
  }

  private addToSorter(batch: PatternBatch, at: number): void {
    this.sorter ??= new ExternalSorter(this.halves[1].rest(), this.workspace);
    this.record = withRoom(this.record, RECORD_OVERHEAD + 5 * batch[at]);
    const { record } = this;
    const support = supportAt(batch, at);
    let end = putCount(record, 0, this.bySupport ? support : 0);
    end = putNumber(record, end, LONGEST - batch[at], 4);
    // Steps are written seven bits to a byte.
    for (let word = at + PATTERN_HEADER, last = nextPattern(batch, at); word < last; word++) {
      let step = batch[word];
      for (; step > 127; step >>>= 7) record[end++] = step | 128;
      record[end++] = step;
    }
    this.sorter.add(record, 0, this.bySupport ? end : putCount(record, end, support));
  }

  private *filterSorted(sorter: ExternalSorter, filter: ContainmentFilter): Slices {
    for (let at = 0; at < this.used; yield) {
      for (const end = Math.min(this.used, at + SLICE); at < end; at = nextPattern(this.held, at)) {
        this.addToSorter(this.held, at);
      }
    }
    let pattern = new Int32Array(0);
    for (const records of sorter.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const length = LONGEST - numberAt(bytes, start + COUNT_BYTES, 4);
        if (pattern.length < PATTERN_HEADER + length) pattern = new Int32Array(2 * (PATTERN_HEADER + length));
        putPattern(pattern, 0, pattern, 0, 0, countAt(bytes, this.bySupport ? start : end - COUNT_BYTES));
        readSteps(bytes, start + COUNT_BYTES + 4, length, pattern);
        while (!filter.take(pattern, 0)) yield* filter.flush();
      }
      yield;
    }
    yield* filter.flush();
  }
}

function countDigits(keys: Int32Array, shift: number, order: Int32Array, counts: Int32Array): undefined {
  for (let index = 0; index < order.length; index++) counts[(keys[order[index]] >>> shift) & (DIGITS - 1)]++;
}

function distribute(keys: Int32Array, shift: number, order: Int32Array, starts: Int32Array, to: Int32Array): undefined {
  for (let index = 0; index < order.length; index++) {
    to[starts[(keys[order[index]] >>> shift) & (DIGITS - 1)]++] = order[index];
  }
}

function readSteps(bytes: Uint8Array, from: number, length: number, pattern: PatternBatch): void {
  pattern[0] = length;
  for (let at = from, index = 0; index < length; index++) {
    let step = 0;
    let shift = 0;
    for (; bytes[at] > 127; shift += 7) step |= (bytes[at++] & 127) << shift;
    pattern[PATTERN_HEADER + index] = step | (bytes[at++] << shift);
  }
}
