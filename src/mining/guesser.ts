import { MUST_COUNT, NONE, type PatternTree } from './pattern-tree.js';
import { EXTENSION_WORDS, NO_WITNESS, PASS, type Projection, STEP, SUPPORT, TAG } from './projection.js';
import { Conditions, type Query } from './query.js';
import type { Search } from './search.js';
import { TreeWalker } from './tree-walker.js';

/** Supports in the sample. */
export interface GuessFloors {
  /** An extension with this much joins the tree. */
  node: number;
  /** An item with less is taken to be infrequent from there down. Undefined if the sample is too thin to tell. */
  live?: number;
}

/** Grows a pattern tree, below the nodes that it already has, to what a sample suggests. A wrong guess costs only time. */
export class Guesser extends TreeWalker {
  readonly floor: number;
  private readonly floors: GuessFloors;
  private readonly conditions: Conditions;
  private readonly findsWitnesses: boolean;

  constructor(
    search: Search,
    tree: PatternTree,
    scratch: Int32Array,
    query: Query,
    hasGap: boolean,
    floors: GuessFloors,
  ) {
    super(search, tree, scratch);
    // Under a gap limit, an item out of one pattern's reach may extend a longer one, and a witness is not additive.
    this.floors = hasGap ? { node: floors.node } : floors;
    this.findsWitnesses = query.only !== undefined && !hasGap;
    this.floor = this.floors.live ?? floors.node;
    this.conditions = new Conditions(query, hasGap);
  }

  enters(parent: Projection, extension: number): boolean {
    const node = this.words[extension + TAG];
    if (!this.findsWitnesses || this.tree.candidates(node) === NONE || this.tree.witness(node) === MUST_COUNT)
      return true;
    const room = this.conditions.maxLength - parent.length - 1;
    this.tree.setWitness(node, parent.kernel.witness(parent, extension, room, NO_WITNESS));
    return this.tree.witness(node) === NO_WITNESS;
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
      if (words[extension + TAG] === PASS || words[extension + SUPPORT] < this.floors.node) continue;
      if (tree.live(node) === NONE) tree.setLive(node, this.liveList(projection, node));
      if (tree.live(node) === NONE || tree.addCounted(node, words[extension + STEP], tree.live(node)) === NONE) return;
    }
  }

  private liveList({ from, to }: Projection, node: number): number {
    if (this.floors.live === undefined) return this.tree.candidates(node);
    const items: number[] = [];
    for (let extension = from; extension < to; extension += EXTENSION_WORDS) {
      const item = this.words[extension + STEP] >> 1;
      if (item !== items.at(-1)) items.push(item);
    }
    return this.tree.addList(items);
  }
}
