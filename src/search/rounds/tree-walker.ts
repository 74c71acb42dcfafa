import type { Search } from '../depth-first/search.js';
import type { Visitor } from '../depth-first/visitor.js';
import { EXTENSION_WORDS, STEP, TAG } from '../kernels/layout.js';
import { PASS, type Projection } from '../kernels/projection.js';
import { NONE, type PatternTree } from './pattern-tree.js';

/** A visitor that goes where a pattern tree does. An extension's tag is its node. */
export abstract class TreeWalker implements Visitor {
  abstract readonly minCount: number;
  readonly isFull = false;
  readonly keepsItems = false;
  protected readonly words: Int32Array;
  protected readonly steps: Int32Array;
  private readonly childOfStep: Int32Array;

  /** `childOfStep` is scratch, with an entry for each step. */
  constructor(
    search: Search,
    protected readonly tree: PatternTree,
    childOfStep: Int32Array,
  ) {
    this.words = search.words;
    this.steps = search.steps;
    this.childOfStep = childOfStep.fill(NONE);
  }

  abstract enters(parent: Projection, extension: number): boolean;
  abstract visit(projection: Projection, support: number, node: number): void;

  resume(projection: Projection): void {
    this.follow(projection, this.tree.find(this.steps, projection.length));
  }

  /** Keeps the extensions with a live item, and visits those that are the node's children. */
  protected follow(projection: Projection, node: number): void {
    const { words, tree, childOfStep } = this;
    if (tree.firstChild(node) === NONE) projection.to = projection.from;
    else if (tree.live(node) !== NONE) this.keepItems(projection, tree.live(node));
    tree.indexChildren(node, childOfStep, true);
    for (let extension = projection.from; extension < projection.to; extension += EXTENSION_WORDS) {
      const child = childOfStep[words[extension + STEP]];
      words[extension + TAG] = child === NONE ? PASS : child;
    }
    tree.indexChildren(node, childOfStep, false);
  }

  private keepItems(projection: Projection, list: number): void {
    const { words } = this;
    const items = this.tree.words;
    const listEnd = list + 1 + items[list];
    let kept = projection.from;
    for (let extension = kept, at = list + 1; extension < projection.to; extension += EXTENSION_WORDS) {
      const item = words[extension + STEP] >> 1;
      while (at < listEnd && items[at] < item) at++;
      if (at === listEnd || items[at] !== item) continue;
      for (let word = 0; word < EXTENSION_WORDS; word++) words[kept++] = words[extension + word];
    }
    projection.to = kept;
  }
}
