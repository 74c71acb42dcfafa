import { EXTENSION_WORDS, HEADER_BYTES, ROWS, SIZE, STEP, SUPPORT, TAG, TEXT_BYTES } from './layout.js';
import { MaskKernel } from './mask-kernel.js';
import { PlaceKernel } from './place-kernel.js';
import { NO_BACKWARD, PASS, type Projection } from './projection.js';

/** The most items that the dense kernel takes. */
export const DENSE_ITEMS = 128;

// Costs, in about instructions.
/** A new table, each of its rows and each event; and of the last, what the place kernel adds. */
const [TABLE_COST, ROW_COPY_COST, EVENT_COPY_COST, EVENT_PLACE_COST] = [3000, 300, 40, 10];
/** A pattern with so many candidates: for each row of a table of places, and for each of its own rows in a list. */
const placeCost = (items: number): number => (15 + 2 * items) / 16;
const listCost = (items: number): number => 40 + items / 2;
/** A child is taken to have this share of its siblings below it. */
const BRANCHING = 0.2;
const LEAST_PLACED_ROWS = 16;

/** The mask kernel for data without itemsets. It hands a new table to the place kernel where that costs less. */
export class DenseKernel extends MaskKernel {
  private readonly places = new PlaceKernel(this.loops, this.words, this.end);

  override review(projection: Projection, support: number, minCount: number): void {
    if (projection.kernel === this) super.review(projection, support, minCount);
    else this.reviewPlaces(projection, support);
  }

  /** A table of places costs the same however few of its rows hold the pattern. */
  private reviewPlaces(projection: Projection, support: number): void {
    const { list, size, top, from, to, table } = projection;
    const items = (to - from) / EXTENSION_WORDS;
    const perRow = this.patternsBelow(projection) * placeCost(items);
    const copyCost = EVENT_COPY_COST * (this.words[(table.address >> 2) + TEXT_BYTES] / size) + ROW_COPY_COST;
    if (!this.alwaysCopies && perRow * size < TABLE_COST + (copyCost * size) / 32) return;
    const rows = this.places.rowsLeft(projection);
    if (!this.alwaysCopies && perRow * (size - rows) < TABLE_COST + copyCost * rows) return;
    if (this.places.spell(projection, rows) && this.renew(projection, support)) return;
    Object.assign(projection, { list, size, top });
  }

  protected override isWorthCopying(projection: Projection, support: number, minCount: number): boolean {
    if (super.isWorthCopying(projection, support, minCount)) return true;
    const { table, size } = projection;
    // Rows that the place kernel has refused must first have become fewer.
    if (size < LEAST_PLACED_ROWS || 2 * size > table.rows) return false;
    const length = this.words[(table.address >> 2) + TEXT_BYTES] / table.rows;
    return size * (this.gainOfPlaces(projection, support) - EVENT_COPY_COST * length - ROW_COPY_COST) > TABLE_COST;
  }

  protected override close(projection: Projection, items: number, list: number, support: number): boolean {
    const length = this.words[(list >> 2) + TEXT_BYTES] / this.words[(list >> 2) + ROWS];
    // Tests get both kinds of table, one below the other.
    const pays = this.alwaysCopies
      ? projection.length % 3 < 2
      : this.gainOfPlaces(projection, support) > EVENT_PLACE_COST * length;
    return (pays && this.places.adopt(projection, items, list)) || super.close(projection, items, list, support);
  }

  /** A rough guess. */
  private patternsBelow({ from, to }: Projection): number {
    let children = 0;
    for (let at = from; at < to; at += EXTENSION_WORDS) if (this.words[at + TAG] !== PASS) children++;
    return children * (1 + children * BRANCHING);
  }

  /** For each row, what the search below a projection costs less in the place kernel. */
  private gainOfPlaces(projection: Projection, support: number): number {
    const { words } = this;
    const { from, to } = projection;
    let [children, below] = [0, 0];
    for (let at = from; at < to; at += EXTENSION_WORDS) {
      if (words[at + TAG] === PASS) continue;
      children++;
      below += words[at + SUPPORT];
    }
    const items = (to - from) / EXTENSION_WORDS;
    const share = below / (children * support);
    return this.patternsBelow(projection) * (share * listCost(items) - placeCost(items));
  }

  backwardExtension(parent: Projection, extension: number, room: number, wanted: number): number {
    const { words, loops } = this;
    const item = words[extension + SIZE];
    if (!loops.denseBetween(parent.list, item)) return NO_BACKWARD;
    if (Number.isFinite(room) && loops.denseLongestRest(parent.list, item) >= room) return NO_BACKWARD;
    for (let other = parent.from; other < parent.to; other += EXTENSION_WORDS) {
      const backwardExtension = words[other + STEP] << 1;
      const precedes = (words[words[other + SIZE] >> 5] >> words[other + SIZE]) & 1;
      if (precedes && (wanted === NO_BACKWARD || wanted === backwardExtension)) return backwardExtension;
    }
    return NO_BACKWARD;
  }

  override extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    if (!super.extend(parent, extension, child, minCount)) return false;
    child.key = child.list + HEADER_BYTES;
    child.keyBytes = 4 * child.size;
    return true;
  }

  protected planes(items: number): number {
    return (items + 31) >> 5;
  }

  protected maskBytes(items: number): number {
    return 4 * this.planes(items);
  }

  protected textBytes({ work }: Projection): number {
    return work;
  }

  protected copyScanned({ list, size, from, to }: Projection, stepTable: number, out: number): void {
    this.loops.denseAdopt(list, size, stepTable, from << 2, to << 2, out);
  }

  protected copyOwn({ list, from, to }: Projection, out: number): void {
    this.loops.denseCopy(list, from << 2, to << 2, out);
  }

  protected seal({ from, to }: Projection, list: number): void {
    this.loops.denseSeal(list, from << 2, to << 2);
  }

  protected count(parent: Projection, extension: number, list: number, minCount: number): number {
    const { from, to, top } = parent;
    return this.loops.denseExtend(parent.list, this.words[extension + SIZE], list, from << 2, to << 2, minCount, top);
  }
}
