import type { Arena } from '../memory/arena.js';
import { Cursor } from './cursor.js';
import type { Shard } from './shard.js';

/** Adds up the items' supports over shards, from the tries alone. */
export class TrieSupports {
  /** By item. The last entry takes the symbols that are no item. */
  readonly support: Float64Array;
  /** For each item, the latest node without an ancestor of that item, and the end of the latest tail that held it. */
  private readonly firstNode: Int32Array;
  private readonly lastTail: Int32Array;

  constructor(
    arena: Arena,
    items: number,
    private readonly path: Int32Array,
  ) {
    this.support = arena.float64s(items + 1).fill(0);
    this.firstNode = arena.int32s(items + 1);
    this.lastTail = arena.int32s(items + 1);
  }

  add(shard: Shard): void {
    const { support, firstNode, lastTail } = this;
    const { symbol, ancestor, weight, subtreeEnd, tails } = shard;
    const { shift } = shard.header;
    const other = support.length - 1;
    firstNode.fill(0);
    lastTail.fill(0);
    let node = 0;
    for (const cursor = new Cursor(shard, this.path); cursor.next(); ) {
      while (node < cursor.node) {
        // An ancestor with the same item has already counted these sequences.
        if (ancestor[++node] > 0) continue;
        const item = Math.min(symbol[node] >> shift, other);
        support[item] += weight[node];
        firstNode[item] = node;
      }
      const { tailStart, tailEnd, weight: copies } = cursor;
      for (let at = tailStart; at < tailEnd; at++) {
        const item = Math.min(tails[at] >> shift, other);
        const above = firstNode[item];
        // Sign bits stand for "not on the path" and "new to this tail": branches here would often be mispredicted.
        const isNew = ((above - 1) | (subtreeEnd[above] - node - 1)) & (lastTail[item] - tailEnd);
        support[item] += copies & (isNew >> 31);
        lastTail[item] = tailEnd;
      }
    }
  }
}
