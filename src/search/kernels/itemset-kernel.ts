import { EXTENSION_WORDS, SIZE, STEP } from './layout.js';
import { MaskKernel } from './mask-kernel.js';
import { NO_BACKWARD, type Projection } from './projection.js';

/** The most items that the itemset kernel takes. */
export const ITEMSET_ITEMS = 31;

/** The mask kernel for data with itemsets. */
export class ItemsetKernel extends MaskKernel {
  backwardExtension({ list, from, to }: Projection, extension: number, room: number, wanted: number): number {
    const { words } = this;
    if (!this.loops.itemsetsBetween(list, extension << 2, from << 2, to << 2, Math.min(room, 2 ** 30)))
      return NO_BACKWARD;
    for (let other = from; other < to; other += EXTENSION_WORDS) {
      for (let bits = 0; bits < 4; bits++) {
        const backwardExtension = ((words[other + STEP] >> 1) << 2) | bits;
        if ((words[bits] >> words[other + SIZE]) & 1 && (wanted === NO_BACKWARD || wanted === backwardExtension))
          return backwardExtension;
      }
    }
    return NO_BACKWARD;
  }

  protected planes(): number {
    return 2;
  }

  protected maskBytes(): number {
    return 1;
  }

  protected textBytes({ work, size }: Projection): number {
    return 4 * work + 16 * size;
  }

  protected copyScanned({ list, size, from, to }: Projection, stepTable: number, out: number): void {
    this.loops.itemsetsAdopt(list, size, stepTable, from << 2, to << 2, out);
  }

  protected copyOwn({ list, from, to }: Projection, out: number): void {
    this.loops.itemsetsCopy(list, from << 2, to << 2, out);
  }

  protected seal({ from, to }: Projection, list: number): void {
    this.loops.itemsetsSeal(list, from << 2, to << 2);
  }

  protected count({ list, from, to, top }: Projection, extension: number, out: number, minCount: number): number {
    return this.loops.itemsetsExtend(list, extension << 2, out, from << 2, to << 2, minCount, top);
  }
}
