import type { Search } from '../depth-first/search.js';
import { EXTENSION_WORDS, STEP, SUPPORT, TAG } from '../kernels/layout.js';
import { NO_BACKWARD, PASS, type Projection } from '../kernels/projection.js';
import { Conditions, type Query } from '../query.js';
import { MUST_COUNT, NONE, type PatternTree } from '../rounds/pattern-tree.js';
import { TreeWalker } from '../rounds/tree-walker.js';

/** Supports in the sample. */
export interface SampleCounts {
  /** An extension with this much joins the tree. */
  node: number;
  /** An item with less is taken to be infrequent from there down. Undefined if the sample is too thin to tell. */
  live?: number;
}

/** Grows a pattern tree, below the nodes that it already has, to what a sample suggests. A wrong candidate costs only time. */
export class CandidateGenerator extends TreeWalker {
  readonly minCount: number;
  private readonly counts: SampleCounts;
  private readonly conditions: Conditions;
  private readonly findsBackwardExtensions: boolean;

  constructor(
    search: Search,
    tree: PatternTree,
    scratch: Int32Array,
    query: Query,
    isLimited: boolean,
    counts: SampleCounts,
  ) {
    super(search, tree, scratch);
    // Under a limit, an item out of one pattern's reach may extend a longer one.
    this.counts = isLimited ? { node: counts.node } : counts;
    this.findsBackwardExtensions = query.only !== undefined;
    this.minCount = this.counts.live ?? counts.node;
    this.conditions = new Conditions(query, isLimited);
  }

  enters(parent: Projection, extension: number): boolean {
    const node = this.words[extension + TAG];
    if (
      !this.findsBackwardExtensions ||
      this.tree.candidates(node) === NONE ||
      this.tree.backwardExtension(node) === MUST_COUNT
    )
      return true;
    const room = this.conditions.maxLength - parent.length - 1;
    this.tree.setBackwardExtension(node, parent.kernel.backwardExtension(parent, extension, room, NO_BACKWARD));
    return this.tree.backwardExtension(node) === NO_BACKWARD;
  }

  visit(projection: Projection, _support: number, node: number): void {
    // The supports of the longest patterns are counted at their parents.
    if (this.tree.candidates(node) !== NONE && projection.length + 1 < this.conditions.maxLength) {
      this.addChildren(projection, node);
    }
    this.follow(projection, node);
  }

  private addChildren(projection: Projection, node: number): void {
    const { words, tree, conditions } = this;
    const { from, to } = projection;
    if (conditions.namesItems) conditions.prune(words, this.steps, projection);
    for (let extension = from; extension < to; extension += EXTENSION_WORDS) {
      if (words[extension + TAG] === PASS || words[extension + SUPPORT] < this.counts.node) continue;
      if (tree.live(node) === NONE) tree.setLive(node, this.liveList(projection, node));
      if (tree.live(node) === NONE || tree.addCounted(node, words[extension + STEP], tree.live(node)) === NONE) return;
    }
  }

  private liveList({ from, to }: Projection, node: number): number {
    if (this.counts.live === undefined) return this.tree.candidates(node);
    const items: number[] = [];
    for (let extension = from; extension < to; extension += EXTENSION_WORDS) {
      const item = this.words[extension + STEP] >> 1;
      if (item !== items.at(-1)) items.push(item);
    }
    return this.tree.addList(items);
  }
}
