import type { KernelLoops } from './kernels.js';
import {
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  type Kernel,
  NO_WITNESS,
  type Projection,
  SIZE,
  STEP,
  SUPPORT,
} from './projection.js';
import type { ScanKernel } from './scan-kernel.js';

/** The most items that the dense kernel takes. */
export const DENSE_ITEMS = 128;

const HEADER_BYTES = 32;
/** Vector loads and stores, and groups of four records, may run this far past what they need. */
const SLACK = 4 * EXTENSION_BYTES;

const aligned = (bytes: number): number => (bytes + 15) & ~15;

/** Knows for each position the items still to come, so that counting an item is one masked addition for four rows. */
export class DenseKernel implements Kernel {
  private readonly loops: KernelLoops;
  private readonly words: Int32Array;
  private readonly end: number;

  constructor(loops: KernelLoops, words: Int32Array, end: number) {
    this.loops = loops;
    this.words = words;
    this.end = end - SLACK;
  }

  /** Takes a projection over from the scan kernel, if there is room. Its extensions must be `DENSE_ITEMS` at most. */
  adopt(projection: Projection, scan: ScanKernel): boolean {
    const { words, loops } = this;
    const { from, to, size, work } = projection;
    const items = (to - from) / EXTENSION_WORDS;
    const planes = (items + 31) >> 5;
    const columnBytes = aligned(4 * size);
    const listBytes = HEADER_BYTES + (2 + planes) * columnBytes;
    const list = aligned(projection.top);
    const scratch = list + listBytes;
    const text = scratch + columnBytes + 16;
    const spare = this.end - text - listBytes - (items + 1) * EXTENSION_BYTES - 64;
    if (work > spare) return false;

    const positions = list + HEADER_BYTES;
    const weights = positions + columnBytes;
    const rows = loops.tabulate(projection.list, size, scan.table, from << 2, to << 2, positions, weights, text);
    const length = words[0];
    if (length * (1 + 4 * planes) > spare) return false;
    const masks = aligned(text + length);
    const header = list >> 2;
    words[header] = rows;
    words[header + 1] = columnBytes;
    words[header + 4] = text;
    words[header + 5] = masks;
    words[header + 6] = 4 * length;
    words[header + 7] = scratch;
    loops.denseSeal(list, planes);
    for (let item = 0; item < items; item++) words[from + item * EXTENSION_WORDS + SIZE] = item;
    projection.kernel = this;
    projection.list = list;
    projection.size = rows;
    projection.top = masks + 4 * length * planes;
    return true;
  }

  extend(parent: Projection, extension: number, child: Projection, floor: number): boolean {
    const { words } = this;
    const { from, to, top } = parent;
    const list = aligned(top + 4 * (to - from));
    const planes = (words[to - EXTENSION_WORDS + SIZE] >> 5) + 1;
    // Each row weighs at least 1.
    const end = list + HEADER_BYTES + (2 + planes) * aligned(4 * Math.min(parent.size, words[extension + SUPPORT]));
    if (end > this.end) return false;
    const found = this.loops.denseExtend(parent.list, words[extension + SIZE], list, from << 2, to << 2, floor, top);
    child.kernel = this;
    child.list = list;
    child.size = words[list >> 2];
    child.from = top >> 2;
    child.to = child.from + found * EXTENSION_WORDS;
    child.top = list + HEADER_BYTES + (2 + planes) * words[(list >> 2) + 1];
    child.work = parent.size;
    return true;
  }

  witness(parent: Projection, extension: number, room: number, wanted: number): number {
    const { words, loops } = this;
    const item = words[extension + SIZE];
    if (!loops.denseBetween(parent.list, item)) return NO_WITNESS;
    if (Number.isFinite(room) && loops.denseLongestRest(parent.list, item) >= room) return NO_WITNESS;
    for (let other = parent.from; other < parent.to; other += EXTENSION_WORDS) {
      const witness = words[other + STEP] << 1;
      const precedes = (words[words[other + SIZE] >> 5] >> words[other + SIZE]) & 1;
      if (precedes && (wanted === NO_WITNESS || wanted === witness)) return witness;
    }
    return NO_WITNESS;
  }
}
