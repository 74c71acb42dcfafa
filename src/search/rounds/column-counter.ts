import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { FlatRows } from '../../trie/row-reader.js';
import { type Alphabet, hasLimits } from '../../trie/shard.js';
import {
  BIT_ROWS,
  BYTE_ROWS,
  COLUMN_ITEMS,
  COLUMN_STRIDE,
  LONGEST_BYTE_ROW,
  MOST_COPIES,
  MOST_REPEATS,
  STRIPE_ROWS,
} from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import { NODE_WORDS, NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** With a larger tree, projecting is always faster. */
const MOST_COUNTERS = 1 << 18;
/** About what a row costs for each node and for each counter, in the units of a search's work. */
const BIT_COSTS = { node: 0.004, counter: 0.004 };
const BYTE_COSTS = { node: 0.1, counter: 0.02 };

/**
 * Counts a pattern tree with a column for each item and no projections: every row is looked at for every counter, but 16
 * or 64 rows take one instruction. That wins where the patterns are few and common. assembly/columns.ts has the layout.
 */
export class ColumnCounter {
  /** What a row costs, to compare with `Search.work`. */
  readonly rowWork: number;
  private readonly loops: KernelLoops;
  private readonly hasBits: boolean;
  private readonly items: number;
  private readonly nodes: Int32Array;
  private readonly columns: Uint8Array;
  private readonly stack: number;
  private readonly places: number;
  private readonly repeats: number;
  private readonly seen: number;
  private readonly results: Int32Array;
  private rows = 0;

  /** The tree's sums must lie in `memory`. */
  constructor(memory: WebAssembly.Memory, arena: Arena, tree: PatternTree, alphabet: Alphabet) {
    const { items, order } = alphabet;
    const zeros = (bytes: number): Uint8Array => arena.bytes(bytes).fill(0);
    this.loops = loopsIn(memory);
    this.hasBits = order !== undefined;
    this.items = items;
    this.results = new Int32Array(memory.buffer, 0, 1);
    this.columns = zeros(items * COLUMN_STRIDE);
    this.stack = arena
      .bytes((longestRow(alphabet) + 1) * COLUMN_STRIDE)
      .fill(order ? 0xff : 0, 0, COLUMN_STRIDE).byteOffset;
    this.places = zeros(order ? 0 : items * MOST_REPEATS * COLUMN_STRIDE).byteOffset;
    this.repeats = zeros((COLUMN_ITEMS * BYTE_ROWS) / STRIPE_ROWS).byteOffset;
    this.seen = zeros(COLUMN_ITEMS).byteOffset;
    const listed = listNodes(tree, alphabet, arena.int32s(listWords(tree)));
    this.nodes = listed.words;
    const costs = order ? BIT_COSTS : BYTE_COSTS;
    this.rowWork = costs.node * listed.nodes + costs.counter * listed.counters;
  }

  /** The memory that it takes, or undefined if it cannot count this tree. */
  static bytesFor(tree: PatternTree, alphabet: Alphabet): number | undefined {
    const { items, itemsets, order } = alphabet;
    if (itemsets || hasLimits(alphabet) || (!order && items > COLUMN_ITEMS) || tree.sums.length > MOST_COUNTERS)
      return undefined;
    for (const [node] of nodesOf(tree)) if (tree.backwardExtension(node) >= 0) return undefined;
    const columns = items * (order ? 1 : 1 + MOST_REPEATS) + longestRow(alphabet) + 6;
    return columns * COLUMN_STRIDE + 4 * listWords(tree);
  }

  /** Takes rows until its columns are full, or one comes that is better left to a block. Returns whether it took any. */
  add(rows: FlatRows): boolean {
    const { loops, hasBits } = this;
    const { from, to } = rows;
    const columns = this.columns.byteOffset;
    rows.from = hasBits
      ? loops.addBitRows(from, to, columns, this.rows)
      : loops.addByteRows(from, to, columns, this.rows, this.places, this.repeats, this.seen, this.items);
    this.rows = this.results[0];
    if (this.rows + MOST_COPIES > (hasBits ? BIT_ROWS : BYTE_ROWS)) this.count();
    return rows.from > from;
  }

  /** Adds the rows that it holds to the tree's sums. */
  count(): void {
    const { loops, nodes, columns, stack } = this;
    if (this.rows === 0) return;
    const [start, end] = [nodes.byteOffset, nodes.byteOffset + nodes.byteLength];
    if (this.hasBits) loops.countBitColumns(start, end, columns.byteOffset, stack);
    else loops.countByteColumns(start, end, columns.byteOffset, stack, this.places, this.repeats, this.items);
    columns.fill(0);
    this.rows = 0;
  }
}

const longestRow = ({ order }: Alphabet): number => order?.length ?? LONGEST_BYTE_ROW;
const listWords = (tree: PatternTree): number => 3 * Math.floor(tree.words.length / NODE_WORDS) + 2 * tree.sums.length;

/** Each node with its pattern's length, in preorder. */
function* nodesOf(tree: PatternTree): Generator<[node: number, length: number]> {
  const waiting: [number, number][] = [[ROOT, 0]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, length] = next;
    if (node !== ROOT) yield next;
    for (let child = tree.firstChild(node); child !== NONE; child = tree.nextSibling(child))
      waiting.push([child, length + 1]);
  }
}

/** The tree as the loops read it, without the patterns that no row of theirs can hold. */
function listNodes(
  tree: PatternTree,
  alphabet: Alphabet,
  words: Int32Array,
): { words: Int32Array; nodes: number; counters: number } {
  const place = new Int32Array(alphabet.items);
  alphabet.order?.forEach((item, index) => {
    place[item] = index;
  });
  let [used, nodes, counters] = [0, 0, 0];
  for (const [node, length] of nodesOf(tree)) {
    if (length > longestRow(alphabet)) continue;
    const [item, list, header] = [tree.step(node) >> 1, tree.candidates(node), used];
    used += 3;
    for (let index = 0; list !== NONE && index < tree.words[list]; index++) {
      const next = tree.words[list + 1 + index];
      if (alphabet.order && place[next] <= place[item]) continue;
      words[used++] = next;
      words[used++] = tree.sums.byteOffset + 8 * tree.counter(node, index, 0);
      counters++;
    }
    words.set([length, item, (used - header - 3) / 2], header);
    nodes++;
  }
  return { words: words.subarray(0, used), nodes, counters };
}
