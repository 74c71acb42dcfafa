import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { Cursor } from '../../trie/cursor.js';
import { type Alphabet, hasLimits } from '../../trie/shard.js';
import { BIT_ROWS, BYTE_ROWS, COLUMN_ITEMS, COLUMN_SIZE, MOST_REPEATS, STRIPE_ROWS } from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import { NODE_WORDS, NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** A place in a row is a signed byte, and one value stands for none. */
const LONGEST_BYTE_ROW = 126;
/** A row has no weight, so a sequence is added as often as it occurs, up to this. */
const MOST_COPIES = 4;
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
  private readonly steps: Int32Array;
  private rows = 0;

  /** The tree's sums must lie in `memory`. */
  constructor(memory: WebAssembly.Memory, arena: Arena, tree: PatternTree, alphabet: Alphabet) {
    const { items, order } = alphabet;
    const zeros = (bytes: number): Uint8Array => arena.bytes(bytes).fill(0);
    this.loops = loopsIn(memory);
    this.hasBits = order !== undefined;
    this.items = items;
    this.steps = arena.int32s(longestRow(alphabet));
    this.columns = zeros(items * COLUMN_SIZE);
    this.stack = arena
      .bytes((longestRow(alphabet) + 1) * COLUMN_SIZE)
      .fill(order ? 0xff : 0, 0, COLUMN_SIZE).byteOffset;
    this.places = zeros(order ? 0 : items * MOST_REPEATS * COLUMN_SIZE).byteOffset;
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
    return columns * COLUMN_SIZE + 4 * listWords(tree);
  }

  /** Returns false for a sequence that is better left to a block. */
  add(cursor: Cursor): boolean {
    const { loops, steps, hasBits } = this;
    const { length, weight } = cursor;
    const columns = this.columns.byteOffset;
    if (weight > MOST_COPIES || length > steps.length) return false;
    cursor.copySteps(steps, 0);
    for (let copy = 0; copy < weight; copy++) {
      if (hasBits) loops.addBitRow(columns, this.rows, steps.byteOffset, length);
      else if (
        !loops.addByteRow(
          columns,
          this.places,
          this.repeats,
          this.seen,
          this.items,
          this.rows,
          steps.byteOffset,
          length,
        )
      )
        return false;
      if (++this.rows === (hasBits ? BIT_ROWS : BYTE_ROWS)) this.count();
    }
    return true;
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
