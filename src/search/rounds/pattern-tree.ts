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
const PARENT = 7;
export const NODE_WORDS = 8;

export const NONE = -1;
/** In position of a backward extension: the node has to be counted, whatever a sample says. */
export const MUST_COUNT = -2;
export const ROOT = 0;
/** After the root come the words, counters and counted nodes in use. Threads change these atomically. */
const [USED_WORDS, USED_COUNTERS, NODES] = [0, 1, 2].map((at) => NODE_WORDS + at);
/** The list of all the items. */
export const EVERY_ITEM = NODE_WORDS + 3;
/** In the failure counter of an open node. */
const OPEN = -1;

/** The sums' share of a tree's memory. With a fixed order a node has few candidates. */
const [SUM_SHARE, ORDERED_SUM_SHARE] = [0.7, 0.56];
/** The nodes that only lead the way get lists of live items up to this size of alphabet. */
const MOST_NARROWED_ITEMS = 256;

/** What a thread needs to count a tree. */
export interface TreeState {
  words: Int32Array;
  counters: number;
  nodes: number;
}

/**
 * Patterns to be counted over all the shards, each with its extensions. A counted node's counters are its support
 * (once that is known), the blocks in which its backward extension failed, and then for each candidate the support
 * of the sequence extension and, if the data has itemsets, of the itemset extension. Several threads can add to one tree,
 * each below nodes of its own.
 */
export class PatternTree {
  constructor(
    readonly words: Int32Array,
    readonly sums: Float64Array,
    private readonly alphabet: Alphabet,
  ) {}

  /** An empty tree in all that is left of the arena, or undefined if not even one pattern would fit. */
  static within(arena: Arena, mostCounters: number, alphabet: Alphabet): PatternTree | undefined {
    const sums = arena.float64s(
      Math.min(mostCounters, Math.floor((arena.free * (alphabet.order ? ORDERED_SUM_SHARE : SUM_SHARE)) / 8)),
    );
    const tree = new PatternTree(arena.int32s(arena.free >> 2), sums, alphabet);
    if (tree.words.length < EVERY_ITEM + 1 + alphabet.items) return undefined;
    tree.clear();
    return tree;
  }

  get counters(): number {
    return this.words[USED_COUNTERS];
  }

  get nodes(): number {
    return this.words[NODES];
  }

  get state(): TreeState {
    return { words: this.words.subarray(0, this.words[USED_WORDS]), counters: this.counters, nodes: this.nodes };
  }

  /** The share of its memory that is in use. */
  get fullness(): number {
    return Math.max(this.words[USED_WORDS] / this.words.length, this.counters / this.sums.length);
  }

  clear(): void {
    const { words, alphabet } = this;
    words.fill(NONE, ROOT, NODE_WORDS);
    words[EVERY_ITEM] = alphabet.items;
    for (let item = 0; item < alphabet.items; item++) words[EVERY_ITEM + 1 + item] = item;
    words.set([EVERY_ITEM + 1 + alphabet.items, 0, 0], USED_WORDS);
  }

  /** Each of these returns `NONE` if there is no room. */
  addList(items: ArrayLike<number>): number {
    const list = this.claim(USED_WORDS, 1 + items.length, this.words.length);
    if (list === NONE) return NONE;
    this.words[list] = items.length;
    this.words.set(items, list + 1);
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

  /** With `NONE` for a parent, it is the root that gets counters. */
  addCounted(parent: number, step: number, candidates: number): number {
    const counters = 2 + this.words[candidates] * (this.alphabet.itemsets ? 2 : 1);
    const first = this.claim(USED_COUNTERS, counters, this.sums.length);
    const node = first === NONE ? NONE : parent === NONE ? ROOT : this.addNode(parent, step);
    if (node === NONE) return NONE;
    this.words[node + COUNTERS] = first;
    this.words[node + CANDIDATES] = candidates;
    for (let counter = first; counter < first + counters; counter++) this.sums[counter] = 0;
    Atomics.add(this.words, NODES, 1);
    return node;
  }

  /** Gives the nodes that only lead the way the items that the counted ones below them need, as far as there is room. */
  narrowPaths(): void {
    const { words, alphabet } = this;
    if (alphabet.items > MOST_NARROWED_ITEMS) return;
    // For each length, the items that are needed below the node at hand.
    const needed: Uint8Array[] = [];
    const nodes: number[] = [];
    const leave = (): void => {
      const node = nodes.pop() as number;
      const [own, above] = [needed[nodes.length], needed[nodes.length - 1]];
      const items: number[] = [];
      for (let item = 0; item < own.length; item++) if (own[item]) items.push(item);
      own.fill(0);
      if (this.candidates(node) === NONE) this.setLive(node, this.addList(items));
      if (above) for (const item of items) above[item] = 1;
    };
    for (const [node, length] of this.preorder()) {
      while (nodes.length > length) leave();
      const [list, above] = [this.candidates(node), needed[length - 1]];
      if (above) above[this.step(node) >> 1] = 1;
      if (list !== NONE) for (let index = 1; above && index <= words[list]; index++) above[words[list + index]] = 1;
      if (this.firstChild(node) === NONE) continue;
      needed[length] ??= new Uint8Array(alphabet.items);
      nodes.push(node);
    }
    while (nodes.length > 0) leave();
  }

  /** Marks a counted node as one below which the search has to go on. */
  open(node: number): void {
    this.sums[this.failureCounter(node)] = OPEN;
  }

  /** In preorder, so that what follows from a tree does not depend on the threads that verified it. */
  *openNodes(): Generator<number> {
    const { words, sums } = this;
    for (let node = ROOT, next = ROOT; next !== NONE; node = next) {
      if (words[node + COUNTERS] !== NONE && sums[this.failureCounter(node)] === OPEN) yield node;
      next = this.firstChild(node);
      for (; next === NONE && node !== ROOT; node = words[node + PARENT]) next = this.nextSibling(node);
    }
  }

  /** Each node with its pattern's length. */
  *preorder(): Generator<[node: number, length: number]> {
    const waiting: [number, number][] = [[ROOT, 0]];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      yield next;
      const [node, length] = next;
      for (let child = this.firstChild(node); child !== NONE; child = this.nextSibling(child))
        waiting.push([child, length + 1]);
    }
  }

  pathTo(node: number): Int32Array {
    const steps: number[] = [];
    for (let at = node; at !== ROOT; at = this.words[at + PARENT]) steps.push(this.step(at));
    return Int32Array.from(steps.reverse());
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

  /** Takes so many words or counters, and returns the first. */
  private claim(used: number, size: number, room: number): number {
    for (let first = Atomics.load(this.words, used); first + size <= room; first = Atomics.load(this.words, used)) {
      if (Atomics.compareExchange(this.words, used, first, first + size) === first) return first;
    }
    return NONE;
  }

  private addNode(parent: number, step: number): number {
    const { words } = this;
    const node = this.claim(USED_WORDS, NODE_WORDS, words.length);
    if (node === NONE) return NONE;
    words[node + COUNTERS] = words[node + CANDIDATES] = words[node + LIVE] = words[node + FIRST_CHILD] = NONE;
    words[node + STEP] = step;
    words[node + BACKWARD] = NO_BACKWARD;
    words[node + PARENT] = parent;
    words[node + NEXT_SIBLING] = words[parent + FIRST_CHILD];
    words[parent + FIRST_CHILD] = node;
    return node;
  }
}
