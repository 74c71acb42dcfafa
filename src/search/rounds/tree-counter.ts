import type { Search } from '../depth-first/search.js';
import { EXTENSION_WORDS, STEP, SUPPORT, TAG } from '../kernels/layout.js';
import type { Projection } from '../kernels/projection.js';
import { NONE, type PatternTree } from './pattern-tree.js';
import { TreeWalker } from './tree-walker.js';

/** The additive step: adds to the tree's sums the supports that its patterns' extensions have in one block. */
export class TreeCounter extends TreeWalker {
  readonly minCount = 1;
  private readonly maxLength: number;

  constructor(search: Search, tree: PatternTree, childOfStep: Int32Array, maxLength: number) {
    super(search, tree, childOfStep);
    this.maxLength = maxLength || Number.POSITIVE_INFINITY;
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
}
