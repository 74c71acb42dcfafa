import {
  COLUMN_BYTES,
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  HEADER_BYTES,
  ROWS,
  SIZE,
  STEP,
  STRIPE,
  TEXT,
  TEXT_BYTES,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { aligned, columnBytesFor } from './mask-kernel.js';
import { type Kernel, NO_BACKWARD, type Projection } from './projection.js';

/** Heavy rows may make a table so many times as long. */
const MOST_GROWTH = 2;

/**
 * Counts the dense kernel's table in all its rows at once, with a byte for each. That wins while a good share of them hold
 * the pattern. assembly/places.ts has the layout.
 */
export class PlaceKernel implements Kernel {
  constructor(
    private readonly loops: KernelLoops,
    private readonly words: Int32Array,
    private readonly end: number,
  ) {}

  /** Takes over a projection whose rows the dense kernel has just copied to `list`, if they suit it and there is room. */
  adopt(projection: Projection, items: number, list: number): boolean {
    const { words, loops } = this;
    const { from, to } = projection;
    const header = list >> 2;
    const rows = loops.placeRows(list);
    if (rows === 0 || rows > MOST_GROWTH * words[header + ROWS] + STRIPE) return false;
    const address = (words[header + TEXT] + words[header + TEXT_BYTES] + 31) & ~31;
    const end = this.end - this.stepBytes(projection, rows + STRIPE);
    const own = address < end ? loops.placeTable(list, rows, items, address, end) : 0;
    if (own === 0) return false;
    for (let at = from, item = 0; at < to; at += EXTENSION_WORDS) words[at + SIZE] = item++;
    projection.kernel = this;
    projection.list = own;
    projection.size = words[(address >> 2) + ROWS];
    projection.table = { items, rows: projection.size, columns: 1, address };
    projection.top = own + projection.size;
    return true;
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    const { table, top, from, to, size } = parent;
    if (top + this.stepBytes(parent, size) > this.end) return false;
    const list = (top + 4 * (to - from) + EXTENSION_BYTES + 31) & ~31;
    const item = this.words[extension + SIZE];
    const found = this.loops.placesExtend(table.address, parent.list, item, list, from << 2, to << 2, minCount, top);
    child.kernel = this;
    child.table = table;
    child.list = child.key = list;
    child.size = child.keyBytes = size;
    child.top = list + size;
    child.from = top >> 2;
    child.to = child.from + found * EXTENSION_WORDS;
    child.work = (size * (to - from + 32)) >> 7;
    return true;
  }

  backwardExtension({ table, list, from, to }: Projection, extension: number, room: number, wanted: number): number {
    const { words, loops } = this;
    for (let other = from; other < to; other += EXTENSION_WORDS) {
      const found = words[other + STEP] << 1;
      if (wanted !== NO_BACKWARD && wanted !== found) continue;
      if (loops.placesPrecede(table.address, list, words[other + SIZE], words[extension + SIZE], Math.min(room, 255)))
        return found;
    }
    return NO_BACKWARD;
  }

  /** The rows that have events after the pattern's end. */
  rowsLeft({ table, list }: Projection): number {
    return this.loops.placesLeft(table.address, list);
  }

  /** Makes a projection's list one that the dense kernel can copy from, if there is room. */
  spell(projection: Projection, rows: number): boolean {
    const list = aligned(projection.top);
    const top = list + HEADER_BYTES + 2 * columnBytesFor(rows);
    if (top > this.end) return false;
    this.words[(list >> 2) + COLUMN_BYTES] = columnBytesFor(rows);
    this.loops.placesToList(projection.table.address, projection.list, list);
    projection.list = list;
    projection.size = rows;
    projection.top = top;
    return true;
  }

  private stepBytes({ from, to }: Projection, rows: number): number {
    return 4 * (to - from) + EXTENSION_BYTES + 32 + rows;
  }
}
