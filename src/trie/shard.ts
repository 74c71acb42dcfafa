/** What the symbols of a job's tries stand for. */
export interface Alphabet {
  /** Frequent items. The number `items` itself is the blank: an itemset that filtering emptied. */
  items: number;
  /** If so a symbol is `item << 1 | joins`, as a step is; if not, it is the item. */
  itemsets: boolean;
  /** Blanks are kept only under a gap limit. 0 means none. */
  maxGap: number;
  /** Under limits in time, each itemset is followed by its reach, and no blanks are kept. */
  reach?: Reach;
  /** If no sequence repeats an item and all keep one order, that order. To hold a pattern is then to hold a set. */
  order?: number[];
  /** If there is an order, the search takes a set's items from the rarest on, so that its largest projections have few items. */
  rarestFirst?: boolean;
}

/** The order in which the search takes the items, if they have a fixed one. */
export function searchOrder({ order, rarestFirst }: Alphabet): number[] | undefined {
  return order && rarestFirst ? order.map((_, place) => order.length - 1 - place) : order;
}

/**
 * An itemset's reach is a symbol for each limit, in this order: where the next itemset of a pattern may start, before where
 * it must, and before where the pattern must end if it starts here. Each is the number `items + distance`, where the
 * distance is in symbols from the first of them, and 0 stands for no bound.
 */
export interface Reach {
  hasFirst: boolean;
  hasLast: boolean;
  hasDeadline: boolean;
  farthest: number;
}

export function reachSymbols(reach: Reach | undefined): number {
  return reach ? Number(reach.hasFirst) + Number(reach.hasLast) + Number(reach.hasDeadline) : 0;
}

/** The most events in a sequence, where `longest` also counts the symbols of their reaches. */
export function longestEvents({ alphabet: { reach }, longest }: { alphabet: Alphabet; longest: number }): number {
  return reach ? reach.farthest / (1 + reachSymbols(reach)) : longest;
}

/** Under a gap or time limit, a pattern can be frequent though one inside it is not. */
export function hasLimits({ maxGap, reach }: Alphabet): boolean {
  return maxGap > 0 || reach !== undefined;
}

export type Symbols = Uint8Array | Uint16Array | Int32Array;

/** Bytes a symbol. */
export function widthOf({ items, itemsets, maxGap, reach }: Alphabet): number {
  const symbols = (items + (reach ? reach.farthest + 1 : Number(maxGap > 0))) * (itemsets ? 2 : 1);
  if (symbols <= 2 ** 8) return 1;
  return symbols <= 2 ** 16 ? 2 : 4;
}

export function symbolsAt(buffer: ArrayBufferLike, offset: number, length: number, width: number): Symbols {
  if (width === 1) return new Uint8Array(buffer, offset, length);
  return width === 2 ? new Uint16Array(buffer, offset, length) : new Int32Array(buffer, offset, length);
}

/** "SQT" and the format's version. */
const MAGIC = 0x01545153;
const HEADER_WORDS = 8;

export interface ShardHeader {
  width: number;
  /** 1 if symbols carry the `joins` bit. */
  shift: number;
  /** Sequences go on in tails below this depth. */
  depth: number;
  /** The root, node 0, is one of them. */
  nodes: number;
  tailSymbols: number;
  /** Distinct sequences, and their events. */
  rows: number;
  events: number;
}

/**
 * A frozen hybrid trie in one buffer: the header, four words for each node, a symbol for each node, and the tails.
 * Nodes lie in preorder. The same bytes go to a thread, a spill file or another machine.
 */
export class Shard {
  readonly bytes: Uint8Array;
  /** The sequences that pass through each node. */
  readonly weight: Int32Array;
  /** A node's subtree is the nodes after it and before this one. */
  readonly subtreeEnd: Int32Array;
  /** The nearest node above with the same item, or the root. */
  readonly ancestor: Int32Array;
  /** A node's tails lie from here to the next node's. */
  readonly tailStart: Int32Array;
  readonly symbol: Symbols;
  /** Each tail is the varint `length << 1 | repeated`, if repeated the varint weight, and its symbols. */
  readonly tails: Symbols;

  /** `memory` must start at a multiple of 4. */
  constructor(
    memory: Uint8Array,
    readonly header: ShardHeader,
  ) {
    const { buffer, byteOffset } = memory;
    const { nodes, width } = header;
    const column = (index: number, length = nodes): Int32Array =>
      new Int32Array(buffer, byteOffset + 4 * (HEADER_WORDS + index * nodes), length);
    const bytes = Shard.bytesFor(nodes, header.tailSymbols, width);
    if (bytes > memory.length) throw new RangeError(`a shard of ${bytes} bytes was given ${memory.length}`);
    this.bytes = memory.subarray(0, bytes);
    this.weight = column(0);
    this.subtreeEnd = column(1);
    this.ancestor = column(2);
    this.tailStart = column(3, nodes + 1);
    const symbolsStart = this.tailStart.byteOffset + this.tailStart.byteLength;
    this.symbol = symbolsAt(buffer, symbolsStart, nodes, width);
    this.tails = symbolsAt(buffer, symbolsStart + nodes * width, header.tailSymbols, width);
  }

  static bytesFor(nodes: number, tailSymbols: number, width: number): number {
    return 4 * (HEADER_WORDS + 4 * nodes + 1) + (nodes + tailSymbols) * width;
  }

  /** Lays out a shard for the builder to fill. */
  static create(memory: Uint8Array, header: ShardHeader): Shard {
    const { width, shift, depth, nodes, tailSymbols, rows, events } = header;
    const words = [MAGIC, width, shift, depth, nodes, tailSymbols, rows, events];
    new Int32Array(memory.buffer, memory.byteOffset, HEADER_WORDS).set(words);
    return new Shard(memory, header);
  }

  /** Revives a shard without copying it. */
  static from(memory: Uint8Array): Shard {
    const words = new Int32Array(memory.buffer, memory.byteOffset, HEADER_WORDS);
    const [magic, width, shift, depth, nodes, tailSymbols, rows, events] = words;
    if (magic !== MAGIC) throw new Error('these bytes are not a shard of this version');
    return new Shard(memory, { width, shift, depth, nodes, tailSymbols, rows, events });
  }
}

/** Varints take seven bits a symbol, low bits first, whatever the width. */
export function varintLength(value: number): number {
  return value < 128 ? 1 : Math.ceil((32 - Math.clz32(value)) / 7);
}

function putVarint(symbols: Symbols, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest >= 128; rest >>>= 7) symbols[at++] = (rest & 127) | 128;
  symbols[at] = rest;
  return at + 1;
}

/** The most symbols that the length and the weight of a tail take. */
export const TAIL_HEADER = 10;

/** Returns where the tail's symbols go. */
export function putTailHeader(symbols: Symbols, start: number, length: number, weight: number): number {
  const end = putVarint(symbols, start, length * 2 + (weight > 1 ? 1 : 0));
  return weight > 1 ? putVarint(symbols, end, weight) : end;
}

export function varintAt(symbols: Symbols, start: number): number {
  let value = 0;
  for (let at = start, shift = 0; ; shift += 7) {
    value |= (symbols[at] & 127) << shift;
    if (symbols[at++] < 128) return value;
  }
}
