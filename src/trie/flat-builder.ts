import { HEAVIEST_SHARD } from './builder.js';
import type { Alphabet, ShardHeader, Symbols } from './shard.js';
import { putVarint, Shard, widthOf } from './shard.js';
import type { SymbolCopier } from './symbol-copier.js';

/** The most symbols that the length and the weight of a tail take. */
const TAIL_HEADER = 10;

/** Writes sequences straight to shards of depth 0. It merges and sorts nothing, so it costs little more than a copy. */
export class FlatBuilder {
  private readonly tails: Symbols;
  private readonly header: ShardHeader;
  private weight = 0;

  /** `buffer` must have `bytesFor` the longest sequence. A shard is valid until `onShard` returns. */
  constructor(
    private readonly buffer: Uint8Array,
    alphabet: Alphabet,
    private readonly copier: SymbolCopier,
    private readonly onShard: (shard: Shard) => void,
  ) {
    const width = widthOf(alphabet);
    const tailSymbols = Math.floor((buffer.length - Shard.bytesFor(1, 0, width)) / width);
    this.header = { width, shift: Number(alphabet.itemsets), depth: 0, nodes: 1, tailSymbols: 0, rows: 0, events: 0 };
    this.tails = new Shard(buffer, { ...this.header, tailSymbols }).tails;
  }

  static bytesFor(alphabet: Alphabet, longest: number): number {
    return Shard.bytesFor(1, longest + TAIL_HEADER, widthOf(alphabet));
  }

  /** Adds the steps from `from` to `to`, of which there must be some, as so many equal sequences. */
  add(steps: Int32Array, from: number, to: number, weight: number): void {
    const { tails, header } = this;
    if (header.tailSymbols + to - from + TAIL_HEADER > tails.length || this.weight + weight > HEAVIEST_SHARD)
      this.flush();
    let end = putVarint(tails, header.tailSymbols, (to - from) * 2 + (weight > 1 ? 1 : 0));
    if (weight > 1) end = putVarint(tails, end, weight);
    this.copier.write(steps, from, to, tails, end, header);
    header.tailSymbols = end + to - from;
    header.rows++;
    header.events += to - from;
    this.weight += weight;
  }

  flush(): void {
    const { header } = this;
    if (header.rows === 0) return;
    const shard = Shard.create(this.buffer, header);
    shard.weight[0] = this.weight;
    shard.subtreeEnd[0] = 1;
    shard.ancestor[0] = shard.symbol[0] = 0;
    shard.tailStart.set([0, header.tailSymbols]);
    this.onShard(shard);
    header.tailSymbols = header.rows = header.events = this.weight = 0;
  }
}
