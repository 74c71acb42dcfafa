import type { Arena } from '../../memory/arena.js';
import type { Alphabet } from '../../trie/shard.js';
import { NO_BACKWARD } from '../kernels/projection.js';

/** A node's words. A list is its length and then items, rising. */
const STEP = 0;
/** Its first counter, or `NONE` if the node only leads the way to others. */
const COUNTERS = 1;
/** The list of the items whose extensions are counted at this node. */
const CANDIDATES = 2;
/** The list of the items that are kept below it: its children's candidates. */
const LIVE = 3;
const FIRST_CHILD = 4;
const NEXT_SIBLING = 5;
/** A step that the sample says can be put before this one, so that nothing from here down is closed. */
const BACKWARD = 6;
export const NODE_WORDS = 7;

export const NONE = -1;
/** In position of a backward extension: the node has to be counted, whatever a sample says. */
export const MUST_COUNT = -2;
export const ROOT = 0;
/** The list of all the items. */
export const EVERY_ITEM = NODE_WORDS;

/** What a thread needs to count a tree. */
export interface TreeState {
  words: Int32Array;
  counters: number;
  nodes: number;
}

/**
 * Patterns to be counted over all the shards, each with its extensions. A counted node's counters are its support
 * (only if its parent is not counted), the blocks in which its backward extension failed, and then for each candidate the support
 * of the sequence extension and, if the data has itemsets, of the itemset extension.
 */
export class PatternTree {
  /** The counters in use, and their sums so far. */
  counters = 0;
  nodes = 0;
  private used = 0;

  constructor(
    readonly words: Int32Array,
    readonly sums: Float64Array,
    private readonly alphabet: Alphabet,
  ) {}

  /** An empty tree in all that is left of the arena, or undefined if not even one pattern would fit. */
  static within(arena: Arena, mostCounters: number, alphabet: Alphabet): PatternTree | undefined {
    const sums = arena.float64s(Math.min(mostCounters, Math.floor((arena.free * 0.7) / 8)));
    const tree = new PatternTree(arena.int32s(arena.free >> 2), sums, alphabet);
    if (tree.words.length < EVERY_ITEM + 1 + alphabet.items) return undefined;
    tree.clear();
    return tree;
  }

  get state(): TreeState {
    return { words: this.words.subarray(0, this.used), counters: this.counters, nodes: this.nodes };
  }

  /** The share of its memory that is in use. */
  get fullness(): number {
    return Math.max(this.used / this.words.length, this.counters / this.sums.length);
  }

  clear(): void {
    const { words, alphabet } = this;
    words.fill(NONE, ROOT, NODE_WORDS);
    words[EVERY_ITEM] = alphabet.items;
    for (let item = 0; item < alphabet.items; item++) words[EVERY_ITEM + 1 + item] = item;
    this.used = EVERY_ITEM + 1 + alphabet.items;
    this.counters = this.nodes = 0;
  }

  /** Each of these returns `NONE` if there is no room. */
  addList(items: ArrayLike<number>): number {
    const list = this.used;
    if (list + 1 + items.length > this.words.length) return NONE;
    this.words[list] = items.length;
    this.words.set(items, list + 1);
    this.used += 1 + items.length;
    return list;
  }

  addPath(steps: Int32Array): number {
    let node = ROOT;
    for (let at = 0; at < steps.length && node !== NONE; at++) {
      const known = this.child(node, steps[at]);
      node = known === NONE ? this.addNode(node, steps[at]) : known;
    }
    return node;
  }

  addCounted(parent: number, step: number, candidates: number): number {
    const counters = 2 + this.words[candidates] * (this.alphabet.itemsets ? 2 : 1);
    const node = this.counters + counters > this.sums.length ? NONE : this.addNode(parent, step);
    if (node === NONE) return NONE;
    this.words[node + COUNTERS] = this.counters;
    this.words[node + CANDIDATES] = candidates;
    this.sums.fill(0, this.counters, this.counters + counters);
    this.counters += counters;
    this.nodes++;
    return node;
  }

  /** The node of a pattern that is in the tree. */
  find(steps: Int32Array, length: number): number {
    let node = ROOT;
    for (let at = 0; at < length; at++) node = this.child(node, steps[at]);
    return node;
  }

  step(node: number): number {
    return this.words[node + STEP];
  }

  supportCounter(node: number): number {
    return this.words[node + COUNTERS];
  }

  failureCounter(node: number): number {
    return this.words[node + COUNTERS] + 1;
  }

  /** The counter of the extension with a node's candidate number `index`. */
  counter(node: number, index: number, joins: number): number {
    return this.words[node + COUNTERS] + 2 + (this.alphabet.itemsets ? 2 * index + joins : index);
  }

  candidates(node: number): number {
    return this.words[node + CANDIDATES];
  }

  live(node: number): number {
    return this.words[node + LIVE];
  }

  setLive(node: number, list: number): void {
    this.words[node + LIVE] = list;
  }

  backwardExtension(node: number): number {
    return this.words[node + BACKWARD];
  }

  setBackwardExtension(node: number, backwardExtension: number): void {
    this.words[node + BACKWARD] = backwardExtension;
  }

  firstChild(node: number): number {
    return this.words[node + FIRST_CHILD];
  }

  nextSibling(node: number): number {
    return this.words[node + NEXT_SIBLING];
  }

  /** Notes each child under its step in `childOfStep`, or with `on` false takes the notes back. */
  indexChildren(node: number, childOfStep: Int32Array, on: boolean): void {
    for (let child = this.firstChild(node); child !== NONE; child = this.nextSibling(child)) {
      childOfStep[this.step(child)] = on ? child : NONE;
    }
  }

  private child(node: number, step: number): number {
    let child = this.firstChild(node);
    while (child !== NONE && this.step(child) !== step) child = this.nextSibling(child);
    return child;
  }

  private addNode(parent: number, step: number): number {
    const { words, used: node } = this;
    if (node + NODE_WORDS > words.length) return NONE;
    words.fill(NONE, node, node + NODE_WORDS);
    words[node + STEP] = step;
    words[node + BACKWARD] = NO_BACKWARD;
    words[node + NEXT_SIBLING] = words[parent + FIRST_CHILD];
    words[parent + FIRST_CHILD] = node;
    this.used += NODE_WORDS;
    return node;
  }
}
