import type { DatasetStats } from '../counts/dataset-stats.js';
import type { TimeLimits } from '../formats/time/time-limits.js';
import type { Arena } from '../memory/arena.js';
import { SeqmineError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';
import { bestDepth, frozenSizes, type Layers, trieBytes } from './cost-model.js';
import { PrefixOrder } from './prefix-order.js';
import { Rows } from './rows.js';
import {
  type Alphabet,
  hasLimits,
  longestEvents,
  putTailHeader,
  reachSymbols,
  Shard,
  varintLength,
  widthOf,
} from './shard.js';

export type TrieDepth = 'auto' | 'full' | number;

/** `auto` looks no deeper. */
export const DEEPEST_AUTO = 64;
/** Weights, and their sum over a block, stay within 31 bits. */
export const HEAVIEST_SHARD = 2 ** 29;
const LARGEST_SHARD = 32 * MiB;
/** Sequences that seldom repeat gain nothing from a larger shard, and small ones spread evenly over threads. */
const SMALL_SHARD = MiB;

export interface BuilderSettings {
  alphabet: Alphabet;
  depth: TrieDepth;
  /** The most symbols in a sequence. */
  longest: number;
  timeLimits?: TimeLimits;
  hasAttributes?: boolean;
  /** No flat shards: the trie kernel would go through every copy of a sequence at every pattern. */
  mergesAll?: boolean;
}

/** How to build the shards of some data, of which so many items are frequent. */
export function builderSettings(
  items: number,
  { dataStats, timeLimits }: { dataStats: DatasetStats; timeLimits?: TimeLimits },
  options: { maxGap?: number; attribute?: string[]; trieDepth: TrieDepth; kernel?: string },
): BuilderSettings {
  const { longestWritten, widest } = dataStats;
  // A gap that no sequence is long enough to pass is no limit.
  const maxGap = options.maxGap !== undefined && options.maxGap < longestWritten ? options.maxGap : 0;
  const alphabet = { items, itemsets: widest > 1, maxGap };
  const { minGap, maxGap: maxTimeGap, within } = timeLimits ?? {};
  // Only a reach can say that no gap counts after the attributes.
  const hasAttributes = Boolean(options.attribute?.length);
  if (!minGap && !maxTimeGap && !within && !(hasAttributes && maxGap > 0))
    return {
      alphabet,
      depth: options.trieDepth,
      longest: longestWritten,
      timeLimits,
      mergesAll: options.kernel === 'trie',
    };
  const reach = { hasFirst: !!minGap, hasLast: !!maxTimeGap || maxGap > 0, hasDeadline: !!within, farthest: 0 };
  reach.farthest = longestWritten * (1 + reachSymbols(reach));
  return {
    alphabet: { ...alphabet, reach },
    depth: options.trieDepth,
    longest: reach.farthest,
    timeLimits,
    hasAttributes,
  };
}

/** The most nodes on a path, with the root. */
function pathLength({ depth, longest }: BuilderSettings): number {
  if (depth === 'full') return longest + 1;
  return Math.min(longest, depth === 'auto' ? DEEPEST_AUTO : depth) + 1;
}

/** An arena in which pass 2 and the search have room for the longest sequence and the items' tables, and for as much again. */
export function arenaBytesFor(settings: BuilderSettings): number {
  const { alphabet, longest } = settings;
  const eventBytes = alphabet.itemsets || hasLimits(alphabet) ? 24 : 6;
  const itemBytes = alphabet.itemsets ? 192 : 128;
  return (
    2 * (16 * longest + eventBytes * longestEvents(settings) + 24 * pathLength(settings) + itemBytes * alphabet.items)
  );
}

/** Gathers sequences, equal ones as one, and freezes them into a shard whenever its arena is full. */
export class TrieBuilder {
  readonly rows: Rows;
  private readonly width: number;
  private readonly prefixes: PrefixOrder;
  private readonly frozen: Uint8Array;
  private readonly path: Int32Array;
  /** For each item, its deepest node on the path at hand. */
  private readonly nodeOfItem: Int32Array;
  private readonly shardBytes: number;
  /** The layers that count as nodes in `bound`. */
  private readonly boundDepth: number;
  /** The bytes of the rows so far if they shared no node, weights aside. */
  private bound = 0;
  private weight = 0;
  /** Sorting a layer is dear, so `auto` tries one more than the last shard had, and all only after that one has paid. */
  private deepestTried = DEEPEST_AUTO;

  /** A shard is valid until `onShard` returns. */
  constructor(
    arena: Arena,
    private readonly settings: BuilderSettings,
    private readonly onShard: (shard: Shard) => void,
  ) {
    const { alphabet, longest } = settings;
    this.width = widthOf(alphabet);
    // `auto` never comes out larger than no layers do.
    this.boundDepth = settings.depth === 'auto' ? 0 : pathLength(settings) - 1;
    this.shardBytes = Math.min(LARGEST_SHARD, arena.free >> 3);
    const frozenBytes = this.shardBytes + this.boundOf(longest) + Shard.bytesFor(1, 8, this.width);
    const symbols = Math.ceil(this.shardBytes / this.width) + longest + 1;
    const fixedBytes = frozenBytes + symbols * this.width + 4 * (pathLength(settings) + alphabet.items) + 512;
    const rows = Math.floor((arena.free - fixedBytes) / (Rows.ROW_BYTES + PrefixOrder.ROW_BYTES));
    if (rows < 1) {
      const remedy =
        settings.depth === 'auto' ? '; raise --memory' : ' at this --trie-depth; lower it or raise --memory';
      throw new SeqmineError('limit', `a sequence of ${longestEvents(settings)} events does not fit${remedy}`);
    }
    this.frozen = arena.bytes(frozenBytes + 8).subarray(0, frozenBytes);
    this.path = arena.int32s(pathLength(settings));
    this.nodeOfItem = arena.int32s(alphabet.items + 1).fill(0);
    this.rows = new Rows(arena, Math.min(rows, this.shardBytes >> 2), symbols, this.width);
    this.prefixes = new PrefixOrder(arena, this.rows);
  }

  get weightLeft(): number {
    return HEAVIEST_SHARD - this.weight;
  }

  /** Adds the sequence that has been written to `rows.symbols` from `rows.events` on, with at most `weightLeft`. */
  commit(length: number, weight = 1): void {
    const { rows } = this;
    this.weight += weight;
    if (rows.commit(length, weight)) this.bound += this.boundOf(length);
    const repeats = this.weight - rows.size;
    // Each repeat lengthens the weight in its tail by a symbol at most, and a weight has five at most.
    const bytes = this.bound + Math.min(repeats, rows.size * 5) * this.width;
    const limit = repeats * 2 < rows.size ? Math.min(SMALL_SHARD, this.shardBytes) : this.shardBytes;
    if (bytes >= limit || rows.size === rows.capacity || this.weight >= HEAVIEST_SHARD) this.flush();
  }

  flush(): void {
    if (this.rows.size === 0) return;
    this.prefixes.reset();
    this.onShard(this.freeze(this.sortToDepth()));
    this.rows.clear();
    this.bound = 0;
    this.weight = 0;
  }

  private boundOf(length: number): number {
    return Math.min(length, this.boundDepth) * 16 + (length + varintLength(length * 2 + 1)) * this.width;
  }

  /** Sorts the rows as deep as the trie goes, and returns that depth. */
  private sortToDepth(): number {
    const { rows, prefixes, width } = this;
    if (this.settings.depth !== 'auto') {
      while (prefixes.depth < this.boundDepth && !prefixes.isSorted) prefixes.deepen();
      return this.boundDepth;
    }
    const sequences = new Array<number>(DEEPEST_AUTO + 1).fill(0);
    for (let row = 0; row < rows.size; row++) sequences[Math.min(rows.length(row) - 1, DEEPEST_AUTO)]++;
    for (let layer = DEEPEST_AUTO; layer > 0; layer--) sequences[layer - 1] += sequences[layer];
    const layers: Layers = { nodes: [], sequences, events: rows.events, items: this.settings.alphabet.items };
    const sizes = frozenSizes(width);
    const nodesOnly = { ...sizes, tail: 0, event: 0 };
    // A node pays only if it stands for more bytes of tails than it takes, and no trie is smaller than its nodes.
    while (
      prefixes.depth < this.deepestTried &&
      prefixes.largestTie * width > sizes.node &&
      trieBytes(layers, prefixes.depth, nodesOnly) < trieBytes(layers, bestDepth(layers, sizes), sizes)
    ) {
      layers.nodes.push(sequences[prefixes.depth] - prefixes.deepen());
    }
    const depth = bestDepth(layers, sizes);
    this.deepestTried = depth < this.deepestTried ? Math.min(depth + 1, DEEPEST_AUTO) : DEEPEST_AUTO;
    return depth;
  }

  private layOut(limit: number): Shard {
    const { rows, width } = this;
    const { order, shared } = this.prefixes;
    let nodes = 1;
    let tailSymbols = 0;
    let depth = 0;
    for (let at = 0; at < rows.size; at++) {
      const length = rows.length(order[at]);
      const weight = rows.weight[order[at]];
      const tail = length - limit;
      depth = Math.max(depth, Math.min(length, limit));
      nodes += Math.min(length, limit) - Math.min(shared[at], limit);
      if (tail > 0) tailSymbols += tail + varintLength(tail * 2 + 1) + (weight > 1 ? varintLength(weight) : 0);
    }
    const shift = this.settings.alphabet.itemsets ? 1 : 0;
    return Shard.create(this.frozen, { width, shift, depth, nodes, tailSymbols, rows: rows.size, events: rows.events });
  }

  private freeze(limit: number): Shard {
    const shard = this.layOut(limit);
    const { weight, subtreeEnd, ancestor, tailStart, symbol, tails } = shard;
    const { shift } = shard.header;
    const { items } = this.settings.alphabet;
    const { rows, path, nodeOfItem, width } = this;
    const { symbols, view } = rows;
    const tailView = new DataView(tails.buffer, tails.byteOffset);
    const { order, shared } = this.prefixes;
    let nodes = 1;
    let depth = 0;
    let tail = 0;
    path[0] = weight[0] = ancestor[0] = tailStart[0] = symbol[0] = 0;
    for (let at = 0; ; at++) {
      for (const keep = at < rows.size ? Math.min(shared[at], limit) : 0; depth > keep; depth--) {
        const node = path[depth];
        subtreeEnd[node] = nodes;
        weight[path[depth - 1]] += weight[node];
        nodeOfItem[Math.min(symbol[node] >> shift, items)] = ancestor[node];
      }
      if (at === rows.size) break;
      const row = order[at];
      const end = rows.start[row + 1];
      let event = rows.start[row] + depth;
      for (; event < end && depth < limit; event++, nodes++) {
        path[++depth] = nodes;
        symbol[nodes] = symbols[event];
        weight[nodes] = 0;
        tailStart[nodes] = tail;
        const item = Math.min(symbols[event] >> shift, items);
        ancestor[nodes] = nodeOfItem[item];
        nodeOfItem[item] = nodes;
      }
      const copies = rows.weight[row];
      weight[path[depth]] += copies;
      if (event === end) continue;
      tail = putTailHeader(tails, tail, end - event, copies);
      // Two words at a time: what it copies too much is overwritten by the next tail, or lies past the shard.
      for (let from = event * width, to = tail * width; from < end * width; from += 8, to += 8) {
        tailView.setInt32(to, view.getInt32(from, true), true);
        tailView.setInt32(to + 4, view.getInt32(from + 4, true), true);
      }
      tail += end - event;
    }
    subtreeEnd[0] = nodes;
    tailStart[nodes] = tail;
    return shard;
  }
}
