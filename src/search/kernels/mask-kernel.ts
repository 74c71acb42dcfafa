import {
  COLUMN_BYTES,
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  HEADER_BYTES,
  ITEM_STEPS,
  MASKS,
  ROWS,
  SCRATCH,
  STEP,
  SUPPORT,
  TAG,
  TEXT,
  TEXT_BYTES,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { type Kernel, PASS, type Projection } from './projection.js';

const ITEM_STEPS_BYTES = 128;
const SCRATCH_BYTES = 272;
/** Vector loads and stores, and four records at a time, may run this far past what they need. */
const SLACK = 4 * EXTENSION_BYTES;

/** A copy costs as much as several steps, so it takes so many rows, and extensions with so many times their support. */
const LEAST_ROWS = 64;
const LEAST_SUPPORT_BELOW = 6;
/** It gains only if the projection has at most this share of its table's items, or of its rows. */
const ITEMS_LEFT = 0.6;
const ROWS_LEFT = 1 / 16;

export const aligned = (bytes: number): number => (bytes + 15) & ~15;
export const columnBytesFor = (rows: number): number => aligned(4 * rows) + 16;

/**
 * Knows for each position the items still to come, so that counting an item is one masked addition for four rows. It
 * works on a table: a copy of a projection with few items, in which rows that have become equal are one.
 */
export abstract class MaskKernel implements Kernel {
  protected readonly end: number;

  constructor(
    protected readonly loops: KernelLoops,
    protected readonly words: Int32Array,
    end: number,
    readonly mostItems: number,
    /** It copies every projection, and not only those that repay it. */
    protected readonly alwaysCopies: boolean,
  ) {
    this.end = end - SLACK;
    loops.writeShuffles();
  }

  abstract backwardExtension(parent: Projection, extension: number, room: number, wanted: number): number;
  /** The columns of masks that a list needs, and the bytes of masks for each byte of text. */
  protected abstract planes(items: number): number;
  protected abstract maskBytes(items: number): number;
  /** The most text that the scan kernel's projection can become. */
  protected abstract textBytes(projection: Projection): number;
  protected abstract copyScanned(projection: Projection, stepTable: number, list: number): void;
  protected abstract copyOwn(projection: Projection, list: number): void;
  protected abstract seal(projection: Projection, list: number): void;
  protected abstract count(parent: Projection, extension: number, list: number, minCount: number): number;

  /** Takes a projection over from the scan kernel, if it has few enough items and there is room. */
  adopt(projection: Projection, stepTable: number, support: number): boolean {
    if (projection.to - projection.from > 2 * this.mostItems * EXTENSION_WORDS) return false;
    const items = this.itemsOf(projection);
    const list = items <= this.mostItems ? this.open(projection, items, this.textBytes(projection)) : 0;
    if (list > 0) this.copyScanned(projection, stepTable, list);
    return list > 0 && this.close(projection, items, list, support);
  }

  /** Gives one of its own projections a table, if that repays it. */
  review(projection: Projection, support: number, minCount: number): void {
    if (this.alwaysCopies || this.isWorthCopying(projection, support, minCount)) this.renew(projection, support);
  }

  /** Whether a projection has shrunk enough, and has enough below it, to repay a table of its own. */
  protected isWorthCopying(projection: Projection, support: number, minCount: number): boolean {
    const { words } = this;
    const { from, to, size, table } = projection;
    if (size < LEAST_ROWS || support < 2 * minCount) return false;
    let below = 0;
    for (let at = from; at < to; at += EXTENSION_WORDS) if (words[at + TAG] !== PASS) below += words[at + SUPPORT];
    if (below < LEAST_SUPPORT_BELOW * support) return false;
    return size <= ROWS_LEFT * table.rows || this.itemsOf(projection) <= ITEMS_LEFT * table.items;
  }

  /** Gives one of this kernel's projections a table of its own, if there is room. */
  protected renew(projection: Projection, support: number): boolean {
    const { words } = this;
    const items = this.itemsOf(projection);
    const list = this.open(projection, items, words[(projection.list >> 2) + TEXT_BYTES]);
    if (list === 0) return false;
    this.copyOwn(projection, list);
    return this.close(projection, items, list, support);
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    const { words } = this;
    const { table, top } = parent;
    // The child's extension records come first. An item that could only start an itemset may now join one too.
    const list = aligned(top + 8 * (parent.to - parent.from) + EXTENSION_BYTES);
    // Each row weighs at least 1.
    const columnBytes = columnBytesFor(Math.min(parent.size, words[extension + SUPPORT]));
    child.top = list + HEADER_BYTES + table.columns * columnBytes;
    if (child.top > this.end) return false;
    words[(list >> 2) + COLUMN_BYTES] = columnBytes;
    const found = this.count(parent, extension, list, minCount);
    child.kernel = this;
    child.table = table;
    child.list = list;
    child.size = words[(list >> 2) + ROWS];
    child.from = top >> 2;
    child.to = child.from + found * EXTENSION_WORDS;
    child.work = parent.size + 4 * child.size;
    return true;
  }

  private itemsOf({ from, to }: Projection): number {
    let items = 0;
    for (let at = from, last = -1; at < to; at += EXTENSION_WORDS) {
      if (this.words[at + STEP] >> 1 !== last) items++;
      last = this.words[at + STEP] >> 1;
    }
    return items;
  }

  /** What has to stay free after a table, for the search to take a step. */
  private stepBytes({ from, to, size }: Projection, items: number): number {
    return 8 * (to - from) + HEADER_BYTES + (2 + this.planes(items)) * columnBytesFor(size) + 64;
  }

  /** Lays out a table's list, scratch and text. Returns the list's address, or 0 if `textBytes` more do not fit. */
  private open(projection: Projection, items: number, textBytes: number): number {
    const { words } = this;
    const columnBytes = columnBytesFor(projection.size);
    const itemSteps = aligned(projection.top);
    const list = itemSteps + ITEM_STEPS_BYTES;
    const scratch = list + HEADER_BYTES + (2 + this.planes(items)) * columnBytes;
    const text = scratch + SCRATCH_BYTES;
    // The hash table is needed only while the text is written, and lies at the far end.
    const hashBytes = 16 * 2 ** (32 - Math.clz32(projection.size));
    if (text + textBytes + 32 + Math.max(hashBytes, this.stepBytes(projection, items)) > this.end) return 0;
    this.loops.openTable(this.end - hashBytes, hashBytes);
    const header = list >> 2;
    words[header + ROWS] = 0;
    words[header + COLUMN_BYTES] = columnBytes;
    words[header + ITEM_STEPS] = itemSteps;
    words[header + TEXT] = text;
    words[header + TEXT_BYTES] = 0;
    words[header + SCRATCH] = scratch;
    return list;
  }

  protected close(projection: Projection, items: number, list: number, _support: number): boolean {
    const { words } = this;
    const header = list >> 2;
    const masks = aligned(words[header + TEXT] + words[header + TEXT_BYTES]);
    const top = masks + words[header + TEXT_BYTES] * this.maskBytes(items);
    if (top + this.stepBytes(projection, items) > this.end) return false;
    words[header + MASKS] = masks;
    this.seal(projection, list);
    projection.kernel = this;
    projection.list = list;
    projection.size = words[header + ROWS];
    projection.table = { items, rows: projection.size, columns: 2 + this.planes(items), address: list };
    projection.top = top;
    return true;
  }
}
