import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import { MiB } from '../../runtime/sizes.js';
import type { FlatRows } from '../../trie/row-reader.js';
import { type Alphabet, hasLimits } from '../../trie/shard.js';
import { LONGEST_PAIR_ROW, MOST_COPIES, PAIR_ITEMS, PAIR_ROWS, PLANE_COUNT_BYTES } from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import { NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** With more, the records leave the processor's cache. */
const RECORD_BYTES = MiB;
const LIST_BYTES = 4 * PAIR_ROWS + 48;
const TRANSPOSED_BYTES = 16 * PAIR_ROWS + 80;
/** The counts of the widest node. */
const NODE_COUNT_BYTES = (PLANE_COUNT_BYTES * PAIR_ITEMS * PAIR_ITEMS) / 128;
const LARGEST_COUNT = 2 ** 16 - 1;
/** In the units of a search's work. */
const [READ_WORK, NODE_WORK] = [0.5, 50];

/** Counts a pattern tree over few items, two levels at a time. assembly/pairs.ts has the layout. */
export class PairCounter {
  private readonly loops: KernelLoops;
  private readonly results: Int32Array;
  private readonly nodes: Int32Array;
  private readonly parents: number;
  private readonly stack: Int32Array;
  private readonly transposed: number;
  private readonly counts: Uint8Array;
  /** In the records' first plane. */
  private readonly start: number;
  private readonly end: number;
  private free: number;
  /** The rows that are in `counts` and not yet in the sums. */
  private waiting = 0;
  private readonly counted = { rows: 0, work: 0 };

  /** Takes up to `mostBytes`, which `leastBytes` must allow. The tree's sums must lie in `memory`. */
  constructor(memory: WebAssembly.Memory, arena: Arena, tree: PatternTree, { items }: Alphabet, mostBytes: number) {
    const limit = arena.top + mostBytes - NODE_COUNT_BYTES - 64;
    const [width, maskBytes] = [widthFor(items), maskBytesFor(items)];
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 1);
    const { words, parents, planes } = listParents(tree, maskBytes, arena.int32s(listWords(tree)));
    [this.nodes, this.parents] = [words, parents];
    this.stack = arena.int32s(((deepest(tree) + 1) * LIST_BYTES) / 4).fill(0, 0, 1);
    this.transposed = arena.take(TRANSPOSED_BYTES);
    const planeBytes = 16 * (Math.floor(Math.min(RECORD_BYTES, limit - arena.top) / width) - 3);
    this.start = this.free = this.loops.openPairs(
      arena.take(width + 16 + (width / 16) * planeBytes),
      width,
      planeBytes,
      maskBytes,
    );
    this.end = this.start - 16 + planeBytes;
    this.counts = arena
      .bytes(Math.min(planes * PLANE_COUNT_BYTES, (limit - arena.top) & ~15) + NODE_COUNT_BYTES)
      .fill(0);
  }

  /** Undefined if it cannot count this tree. */
  static leastBytes(tree: PatternTree, alphabet: Alphabet): number | undefined {
    if (alphabet.itemsets || hasLimits(alphabet) || alphabet.items > PAIR_ITEMS) return undefined;
    const records = 8 * LONGEST_PAIR_ROW * widthFor(alphabet.items);
    return 4 * listWords(tree) + (deepest(tree) + 1) * LIST_BYTES + TRANSPOSED_BYTES + NODE_COUNT_BYTES + records;
  }

  get rowWork(): number {
    return this.counted.work / (this.counted.rows || 1);
  }

  add(rows: FlatRows): boolean {
    const { stack } = this;
    const { from, to } = rows;
    rows.from = this.loops.addPairRows(from, to, this.free, stack.byteOffset);
    this.free = this.results[0];
    if (stack[0] + MOST_COPIES > PAIR_ROWS || this.free + 16 * (LONGEST_PAIR_ROW + 1) > this.end)
      this.countRows(this.waiting + stack[0] + PAIR_ROWS > LARGEST_COUNT);
    return rows.from > from;
  }

  count(): void {
    if (this.waiting + this.stack[0] > 0) this.countRows(true);
  }

  private countRows(movesAll: boolean): void {
    const { nodes, stack, counts, counted } = this;
    const [start, end] = [nodes.byteOffset, nodes.byteOffset + nodes.byteLength];
    const kept = counts.byteOffset + counts.length - NODE_COUNT_BYTES;
    const reads = this.loops.countPairs(
      start,
      end,
      stack.byteOffset,
      LIST_BYTES,
      this.transposed,
      counts.byteOffset,
      kept,
      movesAll,
    );
    counted.work += READ_WORK * reads + NODE_WORK * this.parents;
    counted.rows += stack[0];
    this.waiting = movesAll ? 0 : this.waiting + stack[0];
    stack[0] = 0;
    this.free = this.start;
  }
}

const maskBytesFor = (items: number): number => Math.ceil(items / 8);
const widthFor = (items: number): number => (PAIR_ITEMS + items * maskBytesFor(items) + 15) & ~15;

function listWords(tree: PatternTree): number {
  let words = 0;
  for (const [node] of tree.preorder()) words += tree.firstChild(node) === NONE ? 3 : 8;
  return words;
}

/** The length of the longest pattern with children that a row can hold. */
function deepest(tree: PatternTree): number {
  let most = 0;
  for (const [node, length] of tree.preorder()) if (tree.firstChild(node) !== NONE) most = Math.max(most, length);
  return Math.min(most, LONGEST_PAIR_ROW);
}

/** The tree as the loops read it, its number of nodes, and the planes that those count. */
function listParents(
  tree: PatternTree,
  maskBytes: number,
  words: Int32Array,
): { words: Int32Array; parents: number; planes: number } {
  let [used, parents, planes] = [0, 0, 0];
  for (const [node, length] of tree.preorder()) {
    if (tree.firstChild(node) === NONE || length > LONGEST_PAIR_ROW) continue;
    const header = used;
    let [first, end] = [PAIR_ITEMS, 0];
    used += 5;
    for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child)) {
      const [item, list] = [tree.step(child) >> 1, tree.candidates(child)];
      if (list === NONE) continue;
      let mask = 0;
      for (let index = 1; index <= tree.words[list]; index++) mask |= 1 << tree.words[list + index];
      words[used++] = item;
      words[used++] = mask;
      words[used++] = tree.sums.byteOffset + 8 * tree.counter(child, 0, 0);
      first = Math.min(first, (item * maskBytes) >> 4);
      end = Math.max(end, ((item + 1) * maskBytes + 15) >> 4);
    }
    const own = Math.max(0, end - first);
    words.set([length, node === ROOT ? 0 : tree.step(node) >> 1, first, own, (used - header - 5) / 3], header);
    parents++;
    planes += own;
  }
  return { words: words.subarray(0, used), parents, planes };
}
