import type { Arena } from '../../memory/arena.js';
import type { Alphabet } from '../../trie/shard.js';
import { hasLimits, reachSymbols } from '../../trie/shard.js';
import {
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  FEW_EVENTS,
  FEW_EVENTS_BYTES,
  HAS_DEADLINE,
  HAS_FIRST,
  HAS_LAST,
  LIST,
  LONE_EXTENSION,
  POSITION_BYTES,
  SIZE,
  SLOT_WORDS,
  STEP,
  SUPPORT,
  TIMED_POSITION_BYTES,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { type Kernel, layOutLists, NO_BACKWARD, type Projection } from './projection.js';

/** With itemsets or gaps a backward extension takes two projections to prove, so only the likeliest few are tried. */
const BACKWARD_TRIES = 4;
/** Extensions with less than this share of a projection's events are delivered by passing over the others. */
const SMALL_SHARE = 1 / 6;
/** For each event of a projection, about what the copies below it take. Without room for those, far more is scanned. */
const BYTES_BELOW = 24;

/** `countFew` has 16 bits for a step or a weight. It is the faster up to a support of so many times the threshold. */
const [LARGEST_SHORT, NEAR_THRESHOLD] = [2 ** 15 - 1, 8];
/** Under limits in time, a position is taken to have so many symbols in its reach. */
const SYMBOLS_IN_REACH = 8;

/** Counts by scanning what follows each position, and delivers the positions of many extensions in one more scan. */
export class ScanKernel implements Kernel {
  readonly table: number;
  /** Whether a row can have more than one position that matters. */
  readonly everyPosition: number;
  readonly positionBytes: number;
  /** The most bytes that one projection's extension records can take. */
  readonly recordBytes: number;
  /** The most bytes that one list can take in the block at hand. */
  listBytes = 0;
  private readonly end: number;
  private readonly touched: number;
  /** The most positions that `countFew` takes. */
  private readonly fewPositions: number;

  constructor(
    private readonly loops: KernelLoops,
    private readonly words: Int32Array,
    arena: Arena,
    private readonly alphabet: Alphabet,
  ) {
    const steps = 2 * (alphabet.items + 1);
    this.end = arena.end;
    this.everyPosition = Number(ScanKernel.keepsEveryPosition(alphabet));
    this.positionBytes = ScanKernel.positionBytes(alphabet);
    const { hasFirst, hasLast, hasDeadline } = alphabet.reach ?? {};
    loops.setAlphabet(
      alphabet.items,
      (hasFirst ? HAS_FIRST : 0) | (hasLast ? HAS_LAST : 0) | (hasDeadline ? HAS_DEADLINE : 0),
    );
    const { itemsets, reach, items, maxGap } = alphabet;
    this.fewPositions =
      hasLimits(alphabet) && !itemsets && 2 * items < LARGEST_SHORT
        ? FEW_EVENTS / (reach ? SYMBOLS_IN_REACH : maxGap)
        : 0;
    this.recordBytes = ScanKernel.recordBytes(alphabet);
    this.table = arena.int32s(steps * SLOT_WORDS).fill(0).byteOffset;
    this.touched = arena.take(4 * (steps + 1));
  }

  static keepsEveryPosition(alphabet: Alphabet): boolean {
    return alphabet.itemsets || hasLimits(alphabet);
  }

  static positionBytes({ reach }: Alphabet): number {
    return reach ? TIMED_POSITION_BYTES : POSITION_BYTES;
  }

  static recordBytes({ items, itemsets }: Alphabet): number {
    return items * (itemsets ? 2 : 1) * EXTENSION_BYTES;
  }

  static tableBytes({ items }: Alphabet): number {
    return 2 * (items + 1) * (SLOT_WORDS + 1) * 4 + 64;
  }

  /** Counts the extensions of a projection whose list is written, writing them at `free`. */
  count(projection: Projection, minCount: number, free: number): boolean {
    const { loops, table, touched } = this;
    const { list, size, length } = projection;
    projection.kernel = this;
    projection.work = loops.countExtensions(list, size, table, this.gapAt(length), this.everyPosition, touched) + size;
    const room = ((this.end - free) / EXTENSION_BYTES) | 0;
    const found = loops.collect(table, touched, 2 * this.alphabet.items, minCount, free, room);
    projection.from = projection.delivered = free >> 2;
    projection.to = projection.from + found * EXTENSION_WORDS;
    projection.base = projection.top = projection.to << 2;
    return found >= 0;
  }

  /** Writes at `out` the positions of a pattern of `length` steps and one more, and returns how many. */
  follow(list: number, size: number, length: number, step: number, out: number): number {
    if (!this.everyPosition) return this.loops.followFirst(list, size, step, out);
    const { words } = this;
    const record = LONE_EXTENSION << 2;
    words[LONE_EXTENSION + STEP] = step;
    words[LONE_EXTENSION + LIST] = out;
    this.loops.deliver(
      list,
      size,
      this.table,
      this.gapAt(length),
      this.everyPosition,
      record,
      record + EXTENSION_BYTES,
      false,
    );
    return words[LONE_EXTENSION + SIZE];
  }

  /** Whether a projection can take `bytes` more and still go on to an extension. */
  canSpare(projection: Projection, bytes: number): boolean {
    return projection.top + bytes + this.listBytes + this.recordBytes <= this.end;
  }

  /** Copies a projection without the items that no longer matter, so that its extensions have less to scan. */
  compact(projection: Projection, lastStep: number): void {
    // Under a limit, an item out of this pattern's reach may be in reach of a longer one.
    if (hasLimits(this.alphabet)) return;
    const { list, size, from, to, top } = projection;
    if (!this.canSpare(projection, size * this.positionBytes + 4 * projection.work + 4)) return;
    projection.size = this.loops.compact(list, size, this.table, from << 2, to << 2, lastStep, top);
    projection.list = top;
    projection.base = projection.top = this.words[0];
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    if (!this.deliver(parent, extension)) return false;
    child.list = this.words[extension + LIST];
    child.size = this.words[extension + SIZE];
    child.key = child.list;
    child.keyBytes = child.size * this.positionBytes;
    const support = this.words[extension + SUPPORT];
    return this.countFew(child, support, minCount, parent.top) || this.count(child, minCount, parent.top);
  }

  backwardExtension(parent: Projection, extension: number, room: number, wanted: number): number {
    if (!this.deliver(parent, extension)) return NO_BACKWARD;
    const { words, loops, touched } = this;
    const list = words[extension + LIST];
    const size = words[extension + SIZE];
    const found = loops.between(parent.list, parent.size, list, size, this.table, touched);
    if (found === 0 || (Number.isFinite(room) && loops.longestRest(list, size) >= room)) return NO_BACKWARD;
    const joins = words[extension + STEP] & 1;
    let tries = BACKWARD_TRIES;
    for (let at = (touched >> 2) + found - 1; at >= touched >> 2 && tries > 0; at--) {
      const step = words[at];
      if (wanted !== NO_BACKWARD && wanted >> 2 !== step >> 1) continue;
      if (!this.everyPosition) return step << 1;
      tries--;
      // A backward extension is the step put in, and then the `joins` bit that the extension takes after it.
      for (const bits of joins ? [3] : this.alphabet.itemsets ? [0, 1, 2] : [0]) {
        if (wanted !== NO_BACKWARD && (wanted & 3) !== bits) continue;
        if (this.endsAlike(parent, extension, step | (bits >> 1), bits & 1)) return (step << 1) | bits;
      }
    }
    return NO_BACKWARD;
  }

  /**
   * Whether some row holds a pattern's extension with a backward extension put in. Under a limit it can though none holds the
   * extension itself. It is taken to if there is no room to tell.
   */
  holdsWithBackward(parent: Projection, step: number, backwardExtension: number): boolean {
    const inserted = backwardExtension >> 1;
    return this.followTwo(parent, inserted, (step & ~1) | (backwardExtension & 1)) !== 0;
  }

  /** Counts a small projection and delivers its extensions at once. Returns false if it is not one of those. */
  private countFew(projection: Projection, support: number, minCount: number, free: number): boolean {
    const { list, size } = projection;
    if (size > this.fewPositions || support > Math.min(NEAR_THRESHOLD * minCount, LARGEST_SHORT)) return false;
    if (free + FEW_EVENTS_BYTES > this.end) return false;
    const { maxGap, items, reach } = this.alphabet;
    const events = reach ? FEW_EVENTS : size * maxGap;
    const out = free + events * this.positionBytes;
    const found = this.loops.countFew(
      list,
      size,
      maxGap,
      4 * reachSymbols(reach),
      2 * items,
      support - minCount,
      minCount,
      free,
      out,
    );
    if (found < 0) return false;
    projection.kernel = this;
    projection.work = size * (reach ? SYMBOLS_IN_REACH : maxGap);
    projection.from = out >> 2;
    projection.to = projection.delivered = projection.from + found * EXTENSION_WORDS;
    projection.base = projection.top = projection.to << 2;
    return true;
  }

  /** The gap limit after a pattern of `length` steps, or 0. Where reaches hold the limits, 1 says that they apply. */
  private gapAt(length: number): number {
    if (length === 0) return 0;
    return this.alphabet.reach ? 1 : this.alphabet.maxGap;
  }

  /** Makes sure that an extension has its list. */
  private deliver(parent: Projection, extension: number): boolean {
    if (extension < parent.delivered) return true;
    const { words, positionBytes } = this;
    const events = parent.work * Math.min(1, words[extension + SIZE] / parent.size);
    const wanted = hasLimits(this.alphabet) ? 0 : BYTES_BELOW * events;
    if (!layOutLists(words, parent, extension, positionBytes, 1, this.end - this.recordBytes, wanted)) return false;
    const gap = this.gapAt(parent.length);
    this.loops.deliver(
      parent.list,
      parent.size,
      this.table,
      gap,
      this.everyPosition,
      extension << 2,
      parent.delivered << 2,
      parent.top - parent.base < SMALL_SHARE * this.positionBytes * parent.work,
    );
    return true;
  }

  /** Writes at the projection's top its positions after two more steps. Returns how many, or -1 if they might not fit. */
  private followTwo({ list, size, length, top }: Projection, first: number, second: number): number {
    if (top + this.listBytes > this.end) return -1;
    const between = this.follow(list, size, length, first, top);
    if (between === 0) return 0;
    const out = top + between * this.positionBytes;
    if (out + this.listBytes > this.end) return -1;
    const found = this.follow(top, between, length + 1, second, out);
    this.words.copyWithin(top >> 2, out >> 2, (out + found * this.positionBytes) >> 2);
    return found;
  }

  private endsAlike(parent: Projection, extension: number, inserted: number, joins: number): boolean {
    const { words } = this;
    const size = this.followTwo(parent, inserted, (words[extension + STEP] & ~1) | joins);
    if (size !== words[extension + SIZE]) return false;
    const list = words[extension + LIST] >> 2;
    for (let at = 0; at < (size * this.positionBytes) >> 2; at++)
      if (words[list + at] !== words[(parent.top >> 2) + at]) return false;
    return true;
  }
}
