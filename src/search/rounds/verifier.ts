import type { Alphabet } from '../../trie/shard.js';
import { hasLimits } from '../../trie/shard.js';
import type { PatternTaker } from '../depth-first/miner.js';
import { Conditions, type Query } from '../query.js';
import type { FrontierEntry } from './frontier.js';
import { NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** A pattern's frequent extensions, by rising step. */
export interface Extensions {
  steps: Int32Array;
  supports: Float64Array;
}

/** Nodes between two yields, when the taker does not fill. */
const STRETCH = 2048;

/**
 * Reads a counted tree: hands over its frequent patterns, and passes on as entries the frequent extensions that the
 * sample missed. Its generators yield whenever the taker should be emptied.
 */
export class Verifier {
  private readonly conditions: Conditions;
  private path = new Int32Array(64);
  /** Nodes to be read, as triples of node, pattern length and support. */
  private readonly stack: number[] = [];

  constructor(
    private readonly tree: PatternTree,
    private readonly query: Query,
    private readonly alphabet: Alphabet,
    private readonly taker: PatternTaker,
    private readonly onEntry: (entry: FrontierEntry) => void,
  ) {
    this.conditions = new Conditions(query, hasLimits(alphabet));
  }

  /** Starts the search from the frequent items, before anything has been counted. */
  start(items: Extensions): Generator<void> {
    return this.branch(ROOT, 0, items);
  }

  *verify(): Generator<void> {
    const { tree, stack, conditions } = this;
    this.passThrough(ROOT, 0);
    for (let read = 1; stack.length > 0; read++) {
      const [node, length, support] = stack.splice(-3);
      if (length >= this.path.length)
        this.path = Int32Array.from({ length: 2 * length }, (_, at) => this.path[at] ?? 0);
      this.path[length - 1] = tree.step(node);
      if (tree.candidates(node) === NONE) {
        this.passThrough(node, length);
        continue;
      }
      if (tree.backwardExtension(node) >= 0) {
        if (tree.sums[tree.failureCounter(node)] > 0) this.recount(node, length, support);
        continue;
      }
      const extensions = this.frequentAt(node);
      const extended = extensions.supports.reduce((a, b) => Math.max(a, b), 0);
      if (conditions.accepts(this.path, 0, length, support, extended)) this.taker.put(this.path, length, support);
      if (this.taker.isFull || read % STRETCH === 0) yield;
      if (extensions.steps.length > 0) yield* this.branch(node, length, extensions);
    }
  }

  private passThrough(node: number, length: number): void {
    const { tree } = this;
    for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child)) {
      this.stack.push(child, length + 1, tree.sums[tree.supportCounter(child)] ?? 0);
    }
  }

  /** Sends back a pattern that was skipped because a backward extension held in the sample, but not in all the data. */
  private recount(node: number, length: number, support: number): void {
    const { words } = this.tree;
    const list = this.tree.candidates(node);
    this.onEntry({
      prefix: this.path.subarray(0, length - 1),
      items: words.subarray(list + 1, list + 1 + words[list]),
      steps: this.path.subarray(length - 1, length),
      supports: Float64Array.of(support),
      mustCount: true,
    });
  }

  private frequentAt(node: number): Extensions {
    const { tree } = this;
    const list = tree.candidates(node);
    const steps: number[] = [];
    const supports: number[] = [];
    for (let index = 0; index < tree.words[list]; index++) {
      for (let joins = 0; joins <= Number(this.alphabet.itemsets); joins++) {
        const support = tree.sums[tree.counter(node, index, joins)];
        if (support < this.query.minCount) continue;
        steps.push((tree.words[list + 1 + index] << 1) | joins);
        supports.push(support);
      }
    }
    return { steps: Int32Array.from(steps), supports: Float64Array.from(supports) };
  }

  /** The node's children by step; none if they were counted without an item that has turned out to matter. */
  private soundChildren(node: number, items: Int32Array): Map<number, number> {
    const { tree } = this;
    const children = new Map<number, number>();
    if (tree.firstChild(node) === NONE) return children;
    const list = tree.live(node);
    let matched = 0;
    for (let at = 1; at <= tree.words[list]; at++) if (tree.words[list + at] === items[matched]) matched++;
    if (matched < items.length) return children;
    for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child)) {
      children.set(tree.step(child), child);
    }
    return children;
  }

  private *branch(node: number, length: number, { steps, supports }: Extensions): Generator<void> {
    const { conditions, path } = this;
    const items = steps.map((step) => step >> 1).filter((item, at, all) => item !== all[at - 1]);
    if (!conditions.leadsOn(path, length, (item) => items.includes(item))) return;
    const children = this.soundChildren(node, items);
    const missed: number[] = [];
    for (let at = 0; at < steps.length; at++) {
      const child = children.get(steps[at]);
      if (!conditions.allows(path, length, steps[at])) continue;
      if (length + 1 === conditions.maxLength) {
        path[length] = steps[at];
        if (conditions.accepts(path, 0, length + 1, supports[at])) this.taker.put(path, length + 1, supports[at]);
        if (this.taker.isFull) yield;
      } else if (child === undefined) missed.push(at);
      else this.stack.push(child, length + 1, supports[at]);
    }
    if (missed.length === 0) return;
    this.onEntry({
      prefix: path.subarray(0, length),
      items: hasLimits(this.alphabet) || items.length === this.alphabet.items ? items.subarray(0, 0) : items,
      steps: Int32Array.from(missed, (at) => steps[at]),
      supports: Float64Array.from(missed, (at) => supports[at]),
      mustCount: false,
    });
  }
}
