import { Dictionary, type DictionaryState } from '../../counts/dictionary.js';
import type { Arena } from '../../memory/arena.js';
import { ItemNumbers } from '../item-numbers.js';
import { childOf, link, PARENT, STEP } from '../trie-edges.js';

// A node's words, after the three of its edge.
export const FIRST_CHILD = 3;
export const SIBLING = 4;
export const CHILDREN = 5;
/** The last pattern added that ends here, or `NO_PATTERN`. */
export const PATTERN = 6;
/** How many patterns end here or below. */
export const WEIGHT = 7;
export const NODE_WORDS = 8;

export const NO_PATTERN = -1;

const FIRST_BUCKET_BITS = 10;

/** What matching needs of a set, as plain data. Over shared memory, it lets other threads match too. */
export interface PatternTrie {
  dictionary: DictionaryState;
  nodes: Int32Array;
  buckets: Int32Array;
  /** For each pattern, an earlier one that equals it, or `NO_PATTERN`. */
  duplicates: Int32Array;
}

/** As many patterns as fit in three arenas: a trie to match them by, and the text to write for each. */
export class PatternSet {
  /** Patterns are numbered from 0 in the order added. */
  size = 0;
  readonly text: Buffer;
  /** For each pattern, a count for the caller to add to. It starts at 0. */
  readonly supports: Float64Array;
  private readonly dictionary: Dictionary;
  private readonly capacity: number;
  private readonly textEnds: Int32Array;
  private readonly lengths: Int32Array;
  private readonly duplicates: Int32Array;
  private readonly nodes: Int32Array;
  private readonly allBuckets: Int32Array;
  private buckets: Int32Array;
  private used = 0;
  private readonly numbers: ItemNumbers;
  private readonly steps: number[] = [];

  /** It holds no more than `capacity` patterns, nodes or items, which bounds what a matcher needs. */
  constructor(arenas: { names: Arena; trie: Arena; text: Arena }, capacity: number) {
    const { names, trie, text } = arenas;
    this.dictionary = Dictionary.within(names);
    this.numbers = new ItemNumbers(this.dictionary);
    this.allBuckets = trie.int32s(2 ** (31 - Math.clz32(trie.free / 32)));
    this.nodes = trie.int32s(Math.min(trie.free >> 2, capacity * NODE_WORDS));
    this.capacity = Math.min(capacity, Math.floor(text.free / 64));
    this.supports = text.float64s(this.capacity);
    this.textEnds = text.int32s(this.capacity);
    this.lengths = text.int32s(this.capacity);
    this.duplicates = text.int32s(this.capacity);
    const textBytes = text.free;
    this.text = Buffer.from(text.buffer, text.take(textBytes), textBytes);
    this.buckets = this.allBuckets;
    this.clear();
  }

  clear(): void {
    this.size = 0;
    this.dictionary.clear();
    this.nodes.fill(0, 0, NODE_WORDS);
    this.nodes[PATTERN] = NO_PATTERN;
    this.used = NODE_WORDS;
    this.index(1 << FIRST_BUCKET_BITS);
  }

  /** Adds a pattern whose itemsets are in natural order. False if there is no room. */
  add(pattern: string[][], text: string): boolean {
    const { steps, nodes, size } = this;
    if (!this.hasRoom(text)) return false;
    let length = 0;
    for (const itemset of pattern) {
      for (let index = 0; index < itemset.length; index++) {
        const item = this.used + (length + 1) * NODE_WORDS > nodes.length ? -1 : this.numbers.of(itemset[index]);
        if (item < 0) return false;
        steps[length++] = (item << 1) | Math.min(index, 1);
      }
    }
    let node = 0;
    for (let index = 0; index < length; index++) {
      node = childOf(nodes, this.buckets, node, steps[index]) || this.addNode(node, steps[index]);
      nodes[node + WEIGHT]++;
    }
    this.duplicates[size] = nodes[node + PATTERN];
    nodes[node + PATTERN] = size;
    this.append(text, length);
    return true;
  }

  /** Gives a number to a pattern of so many items that the trie does not hold. False if there is no room. */
  addApart(text: string, length: number): boolean {
    if (!this.hasRoom(text)) return false;
    this.duplicates[this.size] = NO_PATTERN;
    this.append(text, length);
    return true;
  }

  get trie(): PatternTrie {
    const { dictionary, nodes, buckets, used, size } = this;
    return {
      dictionary: dictionary.share(),
      nodes: nodes.subarray(0, used),
      buckets,
      duplicates: this.duplicates.subarray(0, size),
    };
  }

  /** A pattern's text ends where that of the next starts. */
  textStart(pattern: number): number {
    return pattern === 0 ? 0 : this.textEnds[pattern - 1];
  }

  length(pattern: number): number {
    return this.lengths[pattern];
  }

  private hasRoom(text: string): boolean {
    return this.size < this.capacity && this.textStart(this.size) + Buffer.byteLength(text) <= this.text.length;
  }

  private append(text: string, length: number): void {
    const { size } = this;
    const textStart = this.textStart(size);
    this.textEnds[size] = textStart + this.text.write(text, textStart);
    this.lengths[size] = length;
    this.supports[size] = 0;
    this.size++;
  }

  private addNode(parent: number, step: number): number {
    const { nodes, used: node } = this;
    nodes[node + FIRST_CHILD] = nodes[node + CHILDREN] = nodes[node + WEIGHT] = 0;
    nodes[node + SIBLING] = nodes[parent + FIRST_CHILD];
    nodes[node + PATTERN] = NO_PATTERN;
    nodes[parent + FIRST_CHILD] = node;
    nodes[parent + CHILDREN]++;
    this.used += NODE_WORDS;
    link(nodes, this.buckets, parent, step, node);
    const { length } = this.buckets;
    if (this.used / NODE_WORDS > length / 2 && length < this.allBuckets.length) this.index(4 * length);
    return node;
  }

  /** Uses only as many buckets as the nodes need, so that a small set stays in the cache. */
  private index(buckets: number): void {
    const { nodes, used } = this;
    this.buckets = this.allBuckets.subarray(0, buckets).fill(0);
    for (let node = NODE_WORDS; node < used; node += NODE_WORDS) {
      link(nodes, this.buckets, nodes[node + PARENT], nodes[node + STEP], node);
    }
  }
}
