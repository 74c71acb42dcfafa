import type { Search } from '../depth-first/search.js';
import { EXTENSION_WORDS, STEP, SUPPORT, TAG } from '../kernels/layout.js';
import type { Projection } from '../kernels/projection.js';
import type { ScanKernel } from '../kernels/scan-kernel.js';
import { NONE, type PatternTree } from './pattern-tree.js';
import { TreeWalker } from './tree-walker.js';

/** The additive step: adds to the tree's sums the supports that its patterns' extensions have in one block. */
export class TreeCounter extends TreeWalker {
  readonly minCount = 1;
  private readonly maxLength: number;
  /** Under a limit, the kernel of every projection. */
  private readonly limited: ScanKernel | undefined;

  constructor(search: Search, tree: PatternTree, childOfStep: Int32Array, maxLength: number, isLimited: boolean) {
    super(search, tree, childOfStep);
    this.maxLength = maxLength || Number.POSITIVE_INFINITY;
    this.limited = isLimited ? search.scan : undefined;
  }

  enters(parent: Projection, extension: number): boolean {
    const { tree } = this;
    const node = this.words[extension + TAG];
    const backwardExtension = tree.backwardExtension(node);
    if (backwardExtension < 0) return true;
    const room = this.maxLength - parent.length - 1;
    if (parent.kernel.backwardExtension(parent, extension, room, backwardExtension) !== backwardExtension)
      tree.sums[tree.failureCounter(node)]++;
    return false;
  }

  visit(projection: Projection, _support: number, node: number): void {
    const { words, tree } = this;
    const list = tree.candidates(node);
    if (list !== NONE) {
      const { words: items, sums } = tree;
      const size = items[list];
      for (let extension = projection.from, index = 0; extension < projection.to; extension += EXTENSION_WORDS) {
        const step = words[extension + STEP];
        while (index < size && items[list + 1 + index] < step >> 1) index++;
        if (index === size) break;
        if (items[list + 1 + index] === step >> 1)
          sums[tree.counter(node, index, step & 1)] += words[extension + SUPPORT];
      }
    }
    this.follow(projection, node);
  }

  /** A backward extension also fails in a block that holds the longer pattern and not the shorter. */
  protected override follow(projection: Projection, node: number): void {
    const { tree, limited } = this;
    super.follow(projection, node);
    if (!limited) return;
    for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child)) {
      const backwardExtension = tree.backwardExtension(child);
      if (backwardExtension < 0 || this.hasRecord(projection, child)) continue;
      if (limited.holdsWithBackward(projection, tree.step(child), backwardExtension))
        tree.sums[tree.failureCounter(child)]++;
    }
  }

  private hasRecord({ from, to }: Projection, node: number): boolean {
    for (let extension = from; extension < to; extension += EXTENSION_WORDS)
      if (this.words[extension + TAG] === node) return true;
    return false;
  }
}
