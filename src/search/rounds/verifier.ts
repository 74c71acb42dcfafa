import type { Arena } from '../../memory/arena.js';
import { type Alphabet, hasLimits } from '../../trie/shard.js';
import type { PatternTaker } from '../depth-first/miner.js';
import type { SearchSettings } from '../depth-first/search.js';
import type { SearchTask, TaskRunner } from '../depth-first/visitor.js';
import { Conditions, type Query } from '../query.js';
import type { FrontierEntry } from './frontier.js';
import { NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** What a node costs beside its counters, and a counter, in the units of a search's work. */
const [NODE_WORK, COUNTER_WORK] = [64, 4];

/**
 * Reads a counted tree, and hands over its frequent patterns. Where the sample missed a frequent extension, it negates
 * that counter and marks the node as open, for `entryAt`. Several can read one tree, each below its own tasks.
 */
export class Verifier implements TaskRunner {
  readonly shareLeft = 0;
  private readonly conditions: Conditions;
  private readonly sliceWork: number;
  private readonly kinds: number;
  private readonly path: Int32Array;
  private readonly childOfStep: Int32Array;
  /** The frequent extensions of the node at hand, by rising step, and their counters. */
  private readonly steps: Int32Array;
  private readonly counters: Int32Array;
  private size = 0;
  /** How many of those have been handed over, if they are as long as a pattern may be. */
  private handed = Number.POSITIVE_INFINITY;
  /** Nodes to be read, as pairs of node and pattern length. Their supports are in the tree. */
  private stack: number[] = [];

  constructor(
    private readonly tree: PatternTree,
    private readonly query: Query,
    { alphabet, longest, prefix = [], tuning }: SearchSettings,
    arena: Arena,
    private readonly taker: PatternTaker,
  ) {
    this.conditions = new Conditions(query, hasLimits(alphabet));
    this.sliceWork = tuning.sliceWork;
    this.kinds = alphabet.itemsets ? 2 : 1;
    // A node can be a step longer than any row.
    this.path = arena.int32s(prefix.length + longest + 2);
    this.childOfStep = arena.int32s(2 * alphabet.items).fill(NONE);
    this.steps = arena.int32s(this.kinds * alphabet.items);
    this.counters = arena.int32s(this.steps.length);
  }

  add({ prefix, visit }: SearchTask): void {
    const { tree } = this;
    this.path.set(prefix);
    const node = tree.find(prefix, prefix.length);
    if (!visit) this.stack.push(node, prefix.length);
    tree.indexChildren(node, this.childOfStep, true);
    for (const step of visit ?? []) this.stack.push(this.childOfStep[step], prefix.length + 1);
    tree.indexChildren(node, this.childOfStep, false);
  }

  run(): boolean {
    const { stack, taker } = this;
    for (let work = 0; work < this.sliceWork && !taker.isFull; work += NODE_WORK) {
      if (this.handed < this.size) this.handLongest(this.handed++);
      else if (stack.length === 0) return true;
      else {
        const length = stack.pop() as number;
        work += COUNTER_WORK * this.read(stack.pop() as number, length);
      }
    }
    return false;
  }

  /** Gives up every other one of the shortest patterns that wait. */
  split(): SearchTask | undefined {
    const { stack, tree } = this;
    if (stack.length <= 2) return undefined;
    const length = stack[1];
    const isGiven = (at: number): boolean => at % 4 < 2 && stack[at | 1] === length;
    const nodes = stack.filter((_, at) => at % 2 === 0 && isGiven(at));
    this.stack = stack.filter((_, at) => !isGiven(at));
    return { prefix: this.path.slice(0, length - 1), visit: Int32Array.from(nodes, (node) => tree.step(node)) };
  }

  /** Returns how many candidates it looked at. */
  private read(node: number, length: number): number {
    const { tree, path, conditions } = this;
    const { sums } = tree;
    if (node !== ROOT) path[length - 1] = tree.step(node);
    const list = tree.candidates(node);
    if (list === NONE) {
      for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child))
        this.stack.push(child, length + 1);
      return 0;
    }
    if (tree.backwardExtension(node) >= 0) {
      if (sums[tree.failureCounter(node)] > 0) tree.open(node);
      return 0;
    }
    const extended = this.listFrequent(node, list);
    const support = sums[tree.supportCounter(node)];
    if (node !== ROOT && conditions.accepts(path, 0, length, support, extended)) this.taker.put(path, length, support);
    if (this.size > 0 && (!conditions.namesItems || this.leadsOn(length))) {
      if (length + 1 === conditions.maxLength) this.handed = 0;
      else this.branch(node, length);
    }
    return tree.words[list];
  }

  /** Returns the highest support among them. */
  private listFrequent(node: number, list: number): number {
    const { words, sums } = this.tree;
    const { steps, counters, kinds } = this;
    const { minCount } = this.query;
    const first = this.tree.counter(node, 0, 0);
    let highest = 0;
    let size = 0;
    for (let at = 0, end = kinds * words[list]; at < end; at++) {
      const support = sums[first + at];
      if (support < minCount) continue;
      steps[size] = (words[list + 1 + (at >> (kinds - 1))] << 1) | (at & (kinds - 1));
      counters[size++] = first + at;
      highest = Math.max(highest, support);
    }
    this.size = size;
    this.handed = Number.POSITIVE_INFINITY;
    return highest;
  }

  private leadsOn(length: number): boolean {
    const steps = this.steps.subarray(0, this.size);
    return this.conditions.leadsOn(this.path, length, (item) => steps.some((step) => step >> 1 === item));
  }

  private handLongest(index: number): void {
    const { path, conditions } = this;
    const length = conditions.maxLength;
    const support = this.tree.sums[this.counters[index]];
    path[length - 1] = this.steps[index];
    if (conditions.accepts(path, 0, length, support)) this.taker.put(path, length, support);
  }

  private branch(node: number, length: number): void {
    const { tree, steps, counters, childOfStep, conditions } = this;
    const { sums } = tree;
    const hasChildren = tree.firstChild(node) !== NONE && this.areLive(tree.live(node));
    if (hasChildren) tree.indexChildren(node, childOfStep, true);
    let isOpen = false;
    for (let at = 0; at < this.size; at++) {
      if (conditions.namesItems && !conditions.allows(this.path, length, steps[at])) continue;
      const child = childOfStep[steps[at]];
      if (child === NONE) {
        sums[counters[at]] *= -1;
        isOpen = true;
        continue;
      }
      sums[tree.supportCounter(child)] = sums[counters[at]];
      this.stack.push(child, length + 1);
    }
    if (hasChildren) tree.indexChildren(node, childOfStep, false);
    if (isOpen) tree.open(node);
  }

  /** Whether a list has the items of all the frequent extensions. If not, the children were counted without one that matters. */
  private areLive(list: number): boolean {
    const { words } = this.tree;
    for (let index = 0, at = list + 1, end = at + words[list]; index < this.size; index++) {
      const item = this.steps[index] >> 1;
      while (at < end && words[at] < item) at++;
      if (at === end || words[at] !== item) return false;
    }
    return true;
  }
}

/** What the next round has to search at a node that a verifier has marked as open. */
export function entryAt(tree: PatternTree, node: number, minCount: number, alphabet: Alphabet): FrontierEntry {
  const { words, sums } = tree;
  const path = tree.pathTo(node);
  const list = tree.candidates(node);
  const candidates = words.subarray(list + 1, list + 1 + words[list]);
  if (tree.backwardExtension(node) >= 0) {
    // It was skipped because a backward extension held in the sample, and that fails in all the data.
    const supports = Float64Array.of(sums[tree.supportCounter(node)]);
    return { prefix: path.subarray(0, -1), items: candidates, steps: path.subarray(-1), supports, mustCount: true };
  }
  const [items, steps, supports]: number[][] = [[], [], []];
  candidates.forEach((item, index) => {
    for (let joins = 0; joins <= Number(alphabet.itemsets); joins++) {
      const sum = sums[tree.counter(node, index, joins)];
      if (Math.abs(sum) >= minCount && item !== items.at(-1)) items.push(item);
      if (sum >= 0) continue;
      steps.push((item << 1) | joins);
      supports.push(-sum);
    }
  });
  return {
    prefix: path,
    items: Int32Array.from(hasLimits(alphabet) || items.length === alphabet.items ? [] : items),
    steps: Int32Array.from(steps),
    supports: Float64Array.from(supports),
    mustCount: false,
  };
}
