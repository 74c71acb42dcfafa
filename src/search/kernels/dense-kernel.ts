import { EXTENSION_WORDS, HEADER_BYTES, SIZE, STEP } from './layout.js';
import { MaskKernel } from './mask-kernel.js';
import { NO_BACKWARD, type Projection } from './projection.js';

/** The most items that the dense kernel takes. */
export const DENSE_ITEMS = 128;

/** The mask kernel for data without itemsets. */
export class DenseKernel extends MaskKernel {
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
