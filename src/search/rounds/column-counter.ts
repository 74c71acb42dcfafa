import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { FlatRows } from '../../trie/row-reader.js';
import { type Alphabet, searchOrder } from '../../trie/shard.js';
import { BIT_ROWS, COLUMN_STRIDE, MOST_COPIES } from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import { NODE_WORDS, NONE, type PatternTree, ROOT } from './pattern-tree.js';

/** With a larger tree, projecting is always faster. */
const MOST_COUNTERS = 1 << 18;
/** About what a row costs for each node and for each counter, in the units of a search's work. */
const COLUMN_WORK = 0.004;

/**
 * Counts a pattern tree over items in a fixed order, with a column for each item and no projections: every row is looked at
 * for every counter, but 64 rows take one instruction. assembly/columns.ts has the layout.
 */
export class ColumnCounter {
  readonly rowWork: number;
  private readonly loops: KernelLoops;
  private readonly nodes: Int32Array;
  private readonly columns: Uint8Array;
  private readonly stack: number;
  private readonly results: Int32Array;
  private rows = 0;

  /** The tree's sums must lie in `memory`. */
  constructor(memory: WebAssembly.Memory, arena: Arena, tree: PatternTree, alphabet: Alphabet) {
    const { items } = alphabet;
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 1);
    this.columns = arena.bytes(items * COLUMN_STRIDE).fill(0);
    this.stack = arena.bytes((items + 1) * COLUMN_STRIDE).fill(0xff, 0, COLUMN_STRIDE).byteOffset;
    const listed = listNodes(tree, searchOrder(alphabet) ?? [], arena.int32s(listWords(tree)));
    this.nodes = listed.words;
    this.rowWork = COLUMN_WORK * (listed.nodes + listed.counters);
  }

  /** Undefined if it cannot count this tree. */
  static leastBytes(tree: PatternTree, { items }: Alphabet): number | undefined {
    return tree.sums.length > MOST_COUNTERS ? undefined : (2 * items + 2) * COLUMN_STRIDE + 4 * listWords(tree);
  }

  add(rows: FlatRows): boolean {
    const { from, to } = rows;
    rows.from = this.loops.addBitRows(from, to, this.columns.byteOffset, this.rows);
    this.rows = this.results[0];
    if (this.rows + MOST_COPIES > BIT_ROWS) this.count();
    return rows.from > from;
  }

  count(): void {
    const { nodes, columns } = this;
    if (this.rows === 0) return;
    this.loops.countBitColumns(nodes.byteOffset, nodes.byteOffset + nodes.byteLength, columns.byteOffset, this.stack);
    columns.fill(0);
    this.rows = 0;
  }
}

const listWords = (tree: PatternTree): number => 3 * Math.floor(tree.words.length / NODE_WORDS) + 2 * tree.sums.length;

/** The tree as the loops read it, without the patterns that no row can hold. */
function listNodes(
  tree: PatternTree,
  order: number[],
  words: Int32Array,
): { words: Int32Array; nodes: number; counters: number } {
  const place = new Int32Array(order.length);
  order.forEach((item, index) => {
    place[item] = index;
  });
  let [used, nodes, counters] = [0, 0, 0];
  for (const [node, length] of tree.preorder()) {
    if (node === ROOT || length > order.length) continue;
    const [item, list, header] = [tree.step(node) >> 1, tree.candidates(node), used];
    used += 3;
    for (let index = 0; list !== NONE && index < tree.words[list]; index++) {
      const next = tree.words[list + 1 + index];
      if (place[next] <= place[item]) continue;
      words[used++] = next;
      words[used++] = tree.sums.byteOffset + 8 * tree.counter(node, index, 0);
      counters++;
    }
    words.set([length, item, (used - header - 3) / 2], header);
    nodes++;
  }
  return { words: words.subarray(0, used), nodes, counters };
}
