import type { Arena } from '../../memory/arena.js';
import { PATTERN_HEADER, type PatternBatch } from '../../search/output/pattern-batch.js';
import { childOf, link, PARENT } from '../trie-edges.js';
import { type ContainmentIndex, contains, markDropped } from './containment.js';

// A node's words, after the three of its edge.
/** How many patterns at or below the node have not been dropped. */
const LIVE = 3;
/** The length of the shortest of them, and the signature bits that all of them have. */
const SHORTEST = 4;
const SIGNATURE = 5;
/** The signature of the children's items. */
const CHILDREN = 6;
/** The pattern that ends here, or in a leaf the only one that passes here, whose tail needs no nodes. */
const PATTERN = 7;
/** The last walk that came here. */
const VISIT = 8;
const NODE_WORDS = 9;

const NONE = -1;

// What a walk may still try at a node: to add to its itemset, and to start the next.
const MAY_JOIN = 1;
const MAY_START = 2;

/** A bit for each item, modulo 32. A pattern has all the bits of one that it contains. */
function signatureOf(batch: PatternBatch, at: number): number {
  let signature = 0;
  for (let step = at + PATTERN_HEADER, end = step + batch[at]; step < end; step++) signature |= 1 << (batch[step] >> 1);
  return signature;
}

/** Patterns as a trie with hashed children, for an outer pattern of any length. */
export class ContainmentTrie implements ContainmentIndex {
  work = 0;
  private readonly allBuckets: Int32Array;
  private readonly nodes: Int32Array;
  private buckets: Int32Array;
  private used = 0;
  private visit = 0;
  /** For each node on a walk's path, where the walk goes on from, and what it may try there. */
  private path = new Int32Array(64);

  constructor(
    private readonly batch: PatternBatch,
    arena: Arena,
  ) {
    this.buckets = this.allBuckets = arena.int32s(2 ** (31 - Math.clz32(arena.free / 24)));
    this.nodes = arena.int32s(arena.free >> 2);
  }

  reset(patterns: number): void {
    this.buckets = this.allBuckets.subarray(0, 2 ** (34 - Math.clz32(patterns))).fill(0);
    this.nodes.fill(0, 0, NODE_WORDS);
    this.nodes[PATTERN] = NONE;
    this.used = NODE_WORDS;
    this.visit = 0;
  }

  hasRoom(length: number): boolean {
    return this.used === NODE_WORDS || this.used + (length + 1) * NODE_WORDS <= this.nodes.length;
  }

  add(at: number): void {
    const { batch, nodes, buckets } = this;
    const length = batch[at];
    const signature = signatureOf(batch, at);
    this.work += length;
    for (let node = 0, depth = 0; ; depth++) {
      const resident = nodes[node + PATTERN];
      if (resident !== NONE && batch[resident] > depth) {
        this.addLeaf(node, resident, depth, nodes[node + SIGNATURE]);
        nodes[node + PATTERN] = NONE;
      }
      nodes[node + LIVE]++;
      nodes[node + SHORTEST] = length;
      nodes[node + SIGNATURE] &= signature;
      if (depth === length) {
        nodes[node + PATTERN] = at;
        return;
      }
      const child = childOf(nodes, buckets, node, batch[at + PATTERN_HEADER + depth]);
      if (child === 0) {
        this.addLeaf(node, at, depth, signature);
        return;
      }
      node = child;
    }
  }

  /**
   * Walks the outer pattern through the trie as a sequence. A node is first reached at its earliest match, which is
   * the best to start the next itemset from. Later matches matter only for adding to the same itemset.
   */
  dropContained(outer: PatternBatch, at: number): void {
    const { nodes, buckets, batch } = this;
    const length = outer[at];
    if (nodes[LIVE] === 0 || nodes[SHORTEST] >= length) return;
    if (this.path.length <= length) this.path = new Int32Array(2 * length);
    const { path } = this;
    const first = at + PATTERN_HEADER;
    const end = first + length;
    const absent = ~signatureOf(outer, at);
    let isFlat = true;
    for (let step = first; step < end; step++) if (outer[step] & 1) isFlat = false;
    const visit = ++this.visit;
    let work = length;
    let node = 0;
    let depth = 0;
    let next = 0;
    let may = MAY_START;
    for (;;) {
      let child = 0;
      const children = nodes[node + CHILDREN];
      // Further on, too few steps remain for any pattern below this node.
      const stop = Math.min(length, length - nodes[node + SHORTEST] + depth + 1);
      while (next < stop) {
        const step = outer[first + next++];
        work++;
        if ((step & 1) === 0) {
          may &= MAY_START;
          if (may === 0) break;
        }
        if ((children & (1 << (step >> 1))) === 0) continue;
        const found = childOf(nodes, buckets, node, (step & ~1) | (may & MAY_JOIN));
        if (found === 0 || nodes[found + LIVE] === 0 || (nodes[found + SIGNATURE] & absent) !== 0) continue;
        const shortest = nodes[found + SHORTEST];
        if (shortest >= length || shortest - depth - 1 > length - next) continue;
        const isFirst = nodes[found + VISIT] !== visit;
        if (!isFirst && (next === length || (outer[first + next] & 1) === 0)) continue;
        // Without itemsets a later match adds nothing, so this node is done once it has no other child worth finding.
        if (isFlat && nodes[found + LIVE] === nodes[node + LIVE]) may = 0;
        const pattern = nodes[found + PATTERN];
        nodes[found + VISIT] = visit;
        if (isFirst && pattern !== NONE && (shortest === depth + 1 || contains(outer, first, end, batch, pattern))) {
          this.drop(found);
        }
        if (nodes[found + CHILDREN] === 0) continue;
        path[depth++] = (next << 2) | may;
        may = isFirst ? MAY_JOIN | MAY_START : MAY_JOIN;
        child = found;
        break;
      }
      if (child !== 0) node = child;
      else if (depth === 0) break;
      else {
        node = nodes[node + PARENT];
        next = path[--depth] >> 2;
        may = path[depth] & 3;
      }
    }
    this.work += work;
  }

  private drop(found: number): void {
    const { nodes } = this;
    markDropped(this.batch, nodes[found + PATTERN]);
    nodes[found + PATTERN] = NONE;
    for (let node = found; node !== 0; node = nodes[node + PARENT]) nodes[node + LIVE]--;
    nodes[LIVE]--;
  }

  private addLeaf(parent: number, pattern: number, depth: number, signature: number): void {
    const { nodes, buckets, batch, used: node } = this;
    const step = batch[pattern + PATTERN_HEADER + depth];
    link(nodes, buckets, parent, step, node);
    nodes[node + LIVE] = 1;
    nodes[node + SHORTEST] = batch[pattern];
    nodes[node + SIGNATURE] = signature;
    nodes[node + CHILDREN] = 0;
    nodes[node + PATTERN] = pattern;
    nodes[node + VISIT] = 0;
    nodes[parent + CHILDREN] |= 1 << (step >> 1);
    this.used += NODE_WORDS;
  }
}
