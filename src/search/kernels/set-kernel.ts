import type { Arena } from '../../memory/arena.js';
import type { Cursor } from '../../trie/cursor.js';
import { ORDERED_ITEMS } from '../../trie/item-order.js';
import {
  COLUMN_BYTES,
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  HEADER_BYTES,
  MOST_PLANES,
  ROWS,
  SET_SCRATCH_WORDS,
  SIZE,
  STEP,
  SUPPORT,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { aligned, columnBytesFor } from './mask-kernel.js';
import type { Projection, RootKernel } from './projection.js';
import { NO_BACKWARD } from './projection.js';

/** A list with fewer rows does not repay merging. */
const LEAST_MERGED_ROWS = 16;
/** The hash table has a word for each row of a block, up to 2 to this power. */
const MOST_HASH_BITS = 18;
/** What a list takes beside its rows: its header, alignment, and the padding of its columns. */
const LIST_BYTES = HEADER_BYTES + 16 + 32 * (1 + MOST_PLANES);

const planesFor = (bits: number): number => (bits + 31) >> 5;
const hashBitsFor = (rows: number): number => Math.min(MOST_HASH_BITS, 32 - Math.clz32(rows | 1));

/**
 * The kernel for data with a fixed order of items. A row is a mask, the same from the block down, and rows that have
 * become equal are merged at every step. It stores the block's rows itself, in a fraction of the memory that steps take.
 */
export class SetKernel implements RootKernel {
  private readonly bitOf: Int32Array;
  private readonly planes: number;
  private readonly row = new Int32Array(ORDERED_ITEMS);
  private readonly scratch: number;
  private readonly table: number;
  /** The list of the block's rows, which the search never changes, and the memory after it. */
  private readonly root: number;
  private readonly columnWords: number;
  private readonly free: number;
  private readonly end: number;

  /** Works in all that is left of the arena. */
  constructor(
    private readonly loops: KernelLoops,
    private readonly words: Int32Array,
    arena: Arena,
    order: number[],
  ) {
    this.bitOf = new Int32Array(order.length);
    order.forEach((item, index) => {
      this.bitOf[item] = order.length - 1 - index;
    });
    this.planes = planesFor(order.length);
    loops.writeShuffles();
    let rows = 0;
    for (let more = 2 ** 28; more >= 1; more /= 2)
      if (SetKernel.bytesFor(order.length, rows + more) <= arena.free) rows += more;
    this.scratch = arena.take(4 * SET_SCRATCH_WORDS);
    this.table = arena.take(4 << hashBitsFor(rows));
    this.columnWords = columnBytesFor(rows) >> 2;
    this.root = arena.take(HEADER_BYTES + 4 * this.columnWords * (1 + this.planes));
    words[(this.root >> 2) + COLUMN_BYTES] = 4 * this.columnWords;
    this.free = arena.top;
    this.end = arena.end;
  }

  /** The memory that lets the search reach any pattern: the block's list and two more, each with its extensions. */
  static bytesFor(items: number, rows: number): number {
    const list = LIST_BYTES + 4 * rows * (1 + planesFor(items)) + items * EXTENSION_BYTES;
    return 4 * SET_SCRATCH_WORDS + 64 + (4 << hashBitsFor(rows)) + 3 * list;
  }

  /** Makes the cursor's sequence the block's row of this number. */
  store(cursor: Cursor, weight: number, number: number): void {
    const { words, row, bitOf, columnWords } = this;
    const at = ((this.root + HEADER_BYTES) >> 2) + number;
    cursor.copySteps(row, 0);
    words[at] = weight;
    for (let plane = 1; plane <= this.planes; plane++) words[at + plane * columnWords] = 0;
    for (let event = 0; event < cursor.length; event++) {
      const bit = bitOf[row[event] >> 1];
      words[at + (1 + (bit >> 5)) * columnWords] |= 1 << bit;
    }
  }

  seal(rows: number): void {
    const { words, columnWords } = this;
    words[(this.root >> 2) + ROWS] = rows;
    for (
      let column = 0, at = ((this.root + HEADER_BYTES) >> 2) + rows;
      column <= this.planes;
      column++, at += columnWords
    ) {
      words.fill(0, at, at + 4);
    }
  }

  follow(steps: Int32Array, projection: Projection, minCount: number): void {
    const { words, loops, bitOf, planes, root } = this;
    const records = this.free;
    const rows = words[(root >> 2) + ROWS];
    const bytes = HEADER_BYTES + columnBytesFor(rows) * (1 + planes);
    const list = aligned(records + bitOf.length * EXTENSION_BYTES);
    const columnWords = columnBytesFor(rows) >> 2;
    words.copyWithin(list >> 2, root >> 2, (root + HEADER_BYTES) >> 2);
    words[(list >> 2) + COLUMN_BYTES] = 4 * columnWords;
    for (let column = 0; column <= planes; column++) {
      const from = ((root + HEADER_BYTES) >> 2) + column * this.columnWords;
      words.copyWithin(((list + HEADER_BYTES) >> 2) + column * columnWords, from, from + rows + 4);
    }
    // A list cannot be filtered in its own memory, so each step goes by way of the memory after it.
    for (const step of steps) {
      words[((list + bytes) >> 2) + COLUMN_BYTES] = 4 * columnWords;
      loops.setsWith(list, bitOf[step >> 1], planes, list + bytes);
      const left = words[((list + bytes) >> 2) + ROWS];
      words[(list >> 2) + ROWS] = left;
      for (let column = 0, at = (list + HEADER_BYTES) >> 2; column <= planes; column++, at += columnWords) {
        words.copyWithin(at, at + (bytes >> 2), at + (bytes >> 2) + left + 4);
      }
    }
    bitOf.forEach((bit, item) => {
      words[(records >> 2) + item * EXTENSION_WORDS + STEP] = item << 1;
      words[(records >> 2) + item * EXTENSION_WORDS + SIZE] = bit;
    });
    const bound = steps.length > 0 ? bitOf[steps[steps.length - 1] >> 1] : bitOf.length;
    const found = loops.setsCount(
      list,
      bound,
      records,
      records + bitOf.length * EXTENSION_BYTES,
      minCount,
      records,
      this.scratch,
    );
    this.describe(projection, records, found, list, list + bytes);
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    const { words } = this;
    const { from, to, top } = parent;
    const bit = words[extension + SIZE];
    const list = aligned(top + 4 * (to - from));
    // Each row weighs at least 1.
    const columnBytes = columnBytesFor(Math.min(parent.size, words[extension + SUPPORT]));
    const end = list + HEADER_BYTES + columnBytes * (1 + planesFor(bit));
    if (end > this.end) return false;
    words[(list >> 2) + COLUMN_BYTES] = columnBytes;
    const found = this.loops.setsExtend(parent.list, bit, list, from << 2, to << 2, minCount, top, this.scratch);
    this.describe(child, top, found, list, end);
    child.work = parent.size + 4 * child.size;
    return true;
  }

  /** Merges a projection's rows, once the visitor has said which of its items matter. */
  merge(projection: Projection): void {
    const { list, size, from, to } = projection;
    // Below a lone extension nothing is left to count, and below two only one item.
    if (size < LEAST_MERGED_ROWS || to - from <= 2 * EXTENSION_WORDS) return;
    this.loops.setsMerge(list, from << 2, to << 2, this.table, hashBitsFor(size), this.scratch);
    projection.size = this.words[(list >> 2) + ROWS];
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

  private describe(projection: Projection, records: number, found: number, list: number, top: number): void {
    projection.kernel = this;
    projection.list = list;
    projection.size = this.words[(list >> 2) + ROWS];
    projection.from = records >> 2;
    projection.to = projection.from + found * EXTENSION_WORDS;
    projection.top = top;
  }
}
