import type { Arena } from '../../memory/arena.js';
import { ORDERED_ITEMS } from '../../trie/item-order.js';
import {
  COLUMN_BYTES,
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  HEADER_BYTES,
  LIST,
  MOST_PLANES,
  ROWS,
  SET_SCRATCH_WORDS,
  SIZE,
  STEP,
  SUPPORT,
  TAG,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { aligned, columnBytesFor } from './mask-kernel.js';
import type { Projection, RootKernel } from './projection.js';
import { NO_BACKWARD, PASS } from './projection.js';

/** A list with fewer rows does not repay merging. */
const LEAST_MERGED_ROWS = 16;
/** The hash table has a word for each row of a block, up to 2 to this power. */
const MOST_HASH_BITS = 18;
/** What a list takes beside its rows: its header, alignment, and the padding of its columns. */
const LIST_BYTES = HEADER_BYTES + 16 + 32 * (1 + MOST_PLANES);

/** A list with more rows gives back the memory of those that merged. */
const LEAST_SHRUNK_ROWS = 1024;

/** Each shorter list has this share of the items. It takes so many rows, and extensions with so many times their support. */
const [CUT, LEAST_CUT_ROWS, LEAST_CUT_USE] = [0.8, 256, 1.5];

const planesFor = (bits: number): number => (bits + 31) >> 5;
const hashBitsFor = (rows: number): number => Math.min(MOST_HASH_BITS, 32 - Math.clz32(rows | 1));

/**
 * The kernel for data with a fixed order of items. A row is a mask, the same from the block down, and rows that have
 * become equal are merged at every step. It stores the block's rows itself, in a fraction of the memory that steps take.
 */
export class SetKernel implements RootKernel {
  /** The rows that the block holds. */
  readonly mostRows: number;
  private readonly bitOf: Uint8Array;
  private readonly planes: number;
  private readonly scratch: number;
  private readonly table: number;
  /** The list of the block's rows, which the search never changes, and the memory after it. */
  private readonly root: number;
  private readonly columnWords: number;
  private free = 0;
  /** Where the root ends while it is being filled. */
  private readonly rootEnd: number;
  private readonly end: number;

  /** Works in all that is left of the arena. */
  constructor(
    private readonly loops: KernelLoops,
    private readonly words: Int32Array,
    arena: Arena,
    order: number[],
  ) {
    this.planes = planesFor(order.length);
    loops.writeShuffles();
    let rows = 0;
    for (let more = 2 ** 28; more >= 1; more /= 2)
      if (SetKernel.bytesFor(order.length, rows + more) <= arena.free) rows += more;
    this.mostRows = rows;
    this.bitOf = arena.bytes(order.length);
    order.forEach((item, index) => {
      this.bitOf[item] = order.length - 1 - index;
    });
    this.scratch = arena.take(4 * SET_SCRATCH_WORDS);
    this.table = arena.take(4 << hashBitsFor(rows));
    this.columnWords = columnBytesFor(rows) >> 2;
    this.root = arena.take(HEADER_BYTES + 4 * this.columnWords * (1 + this.planes));
    this.rootEnd = arena.top;
    this.end = arena.end;
  }

  /** The memory that lets the search reach any pattern: the block's list, and one that `follow` filters. */
  static bytesFor(items: number, rows: number): number {
    const list = LIST_BYTES + 4 * rows * (1 + planesFor(items)) + items * EXTENSION_BYTES;
    return 4 * SET_SCRATCH_WORDS + ORDERED_ITEMS + 64 + (4 << hashBitsFor(rows)) + 2 * list;
  }

  /** Makes the flat rows between two addresses the block's, from the row of this number on. */
  store(from: number, to: number, number: number): void {
    this.words[(this.root >> 2) + COLUMN_BYTES] = 4 * this.columnWords;
    this.loops.setsStore(from, to, this.bitOf.byteOffset, this.planes, this.root, number);
  }

  /** Merges the rows that several shards had, and leaves their memory to the search. */
  seal(rows: number): void {
    const { words, root, rootEnd, planes } = this;
    words[(root >> 2) + COLUMN_BYTES] = 4 * this.columnWords;
    words[(root >> 2) + ROWS] = rows;
    const table = this.listItems(rootEnd);
    this.loops.setsMerge(root, ORDERED_ITEMS, rootEnd, table, table, 32 - Math.clz32(rows | 1), this.scratch);
    this.free = this.moveRows(root, root, planes);
  }

  follow(steps: Int32Array, projection: Projection, minCount: number): void {
    const { loops, bitOf, planes, root } = this;
    const records = this.free;
    const recordsEnd = this.listItems(records);
    const list = aligned(recordsEnd);
    this.words[(list >> 2) + COLUMN_BYTES] = this.words[(root >> 2) + COLUMN_BYTES];
    for (const [index, step] of steps.entries())
      loops.setsWith(index === 0 ? root : list, bitOf[step >> 1], planes, list);
    const end = this.moveRows(steps.length > 0 ? list : root, list, planes);
    const bound = steps.length > 0 ? bitOf[steps[steps.length - 1] >> 1] : bitOf.length;
    const found = loops.setsCount(list, bound, records, recordsEnd, minCount, records, this.scratch);
    this.describe(projection, records, found, list, end);
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    const { words } = this;
    const { from, to, top } = parent;
    const bit = words[extension + SIZE];
    const source = words[extension + LIST];
    const rows = words[(source >> 2) + ROWS];
    const list = aligned(top + 4 * (to - from));
    // Each row weighs at least 1.
    const columnBytes = columnBytesFor(Math.min(rows, words[extension + SUPPORT]));
    const end = list + HEADER_BYTES + columnBytes * (1 + planesFor(bit));
    if (end > this.end) return false;
    words[(list >> 2) + COLUMN_BYTES] = columnBytes;
    const found = this.loops.setsExtend(source, bit, list, from << 2, to << 2, minCount, top, this.scratch);
    this.describe(child, top, found, list, end);
    child.work = rows + 4 * child.size;
    return true;
  }

  /** Merges a projection's rows, once the visitor has said which of its items matter. */
  merge(projection: Projection, support: number): void {
    const { words } = this;
    const { list, size, from, to } = projection;
    for (let at = from; at < to; at += EXTENSION_WORDS) words[at + LIST] = list;
    const items = (to - from) / EXTENSION_WORDS;
    // Below a lone extension nothing is left to count, and below two only one item.
    if (size < LEAST_MERGED_ROWS || items <= 2) return;
    const planes = this.mergeBelow(ORDERED_ITEMS, list, projection);
    projection.size = words[(list >> 2) + ROWS];
    if (size >= LEAST_SHRUNK_ROWS) projection.top = this.moveRows(list, list, planes);
    if (projection.size >= LEAST_CUT_ROWS) this.addShorterLists(projection, planes, support);
  }

  /** An extension needs only the items after its own, so later ones start from lists with fewer items, and far fewer rows. */
  private addShorterLists(projection: Projection, planes: number, support: number): void {
    const { words } = this;
    const { from, to } = projection;
    const bits: number[] = [];
    for (let at = from; at < to; at += EXTENSION_WORDS) bits.push(words[at + SIZE]);
    bits.sort((a, b) => a - b);
    let source = projection.list;
    for (let items = Math.floor(bits.length * CUT); items > 2; items = Math.floor(items * CUT)) {
      const [bound, rows, list] = [bits[items], words[(source >> 2) + ROWS], aligned(projection.top)];
      let use = 0;
      for (let at = from; at < to; at += EXTENSION_WORDS)
        if (words[at + SIZE] < bound && words[at + TAG] !== PASS) use += words[at + SUPPORT];
      const hasRoom = list + 2 * (LIST_BYTES + 4 * rows * (1 + planes)) <= this.end;
      if (rows < LEAST_CUT_ROWS || use < LEAST_CUT_USE * support || !hasRoom) return;
      this.moveRows(source, list, planesFor(bits[items - 1] + 1));
      projection.top = this.moveRows(list, list, this.mergeBelow(bound, list, projection));
      for (let at = from; at < to; at += EXTENSION_WORDS) if (words[at + SIZE] < bound) words[at + LIST] = list;
      source = list;
    }
  }

  /** Returns the planes that are left. */
  private mergeBelow(bound: number, list: number, { from, to }: Projection): number {
    const hashBits = hashBitsFor(this.words[(list >> 2) + ROWS]);
    return this.loops.setsMerge(list, bound, from << 2, to << 2, this.table, hashBits, this.scratch);
  }

  backwardExtension({ list, from, to }: Projection, extension: number, room: number, wanted: number): number {
    const { words, scratch } = this;
    const own = words[extension + SIZE];
    if (this.loops.setsBeside(list, own, from << 2, to << 2, scratch) >= room) return NO_BACKWARD;
    for (let other = from; other < to; other += EXTENSION_WORDS) {
      const bit = words[other + SIZE];
      const found = words[other + STEP] << 1;
      if (bit > own && (words[(scratch >> 2) + (bit >> 5)] >> bit) & 1 && (wanted === NO_BACKWARD || wanted === found))
        return found;
    }
    return NO_BACKWARD;
  }

  /** Writes an extension record for every item, and returns their end. */
  private listItems(records: number): number {
    const { words, bitOf } = this;
    bitOf.forEach((bit, item) => {
      words[(records >> 2) + item * EXTENSION_WORDS + STEP] = item << 1;
      words[(records >> 2) + item * EXTENSION_WORDS + SIZE] = bit;
    });
    return records + bitOf.length * EXTENSION_BYTES;
  }

  /** Makes `list` the rows of `source`, which may be itself, with no room to spare. Returns its end. */
  private moveRows(source: number, list: number, planes: number): number {
    const { words } = this;
    const rows = words[(source >> 2) + ROWS];
    const [before, after] = [words[(source >> 2) + COLUMN_BYTES], columnBytesFor(rows)];
    for (let column = 0; column <= planes; column++) {
      const from = (source + HEADER_BYTES + column * before) >> 2;
      words.copyWithin((list + HEADER_BYTES + column * after) >> 2, from, from + rows + 4);
    }
    words[(list >> 2) + ROWS] = rows;
    words[(list >> 2) + COLUMN_BYTES] = after;
    return list + HEADER_BYTES + (1 + planes) * after;
  }

  private describe(projection: Projection, records: number, found: number, list: number, top: number): void {
    projection.kernel = this;
    projection.list = list;
    projection.size = this.words[(list >> 2) + ROWS];
    projection.from = records >> 2;
    projection.to = projection.from + found * EXTENSION_WORDS;
    projection.top = top;
  }
}
