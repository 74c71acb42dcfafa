import { loopsIn } from '../memory/loops.js';
import { HEAVIEST_SHARD } from './builder.js';
import type { RowLoops } from './loops.js';
import type { Alphabet, ShardHeader, Symbols } from './shard.js';
import { putTailHeader, Shard, TAIL_HEADER, widthOf } from './shard.js';

/** Fewer steps do not repay a call. */
const LEAST_NARROWED = 12;

/** Writes sequences straight to shards of depth 0. It merges and sorts nothing, so it costs little more than a copy. */
export class FlatBuilder {
  private readonly loops: RowLoops;
  private readonly results: Int32Array;
  private readonly tails: Symbols;
  private readonly header: ShardHeader;
  private weight = 0;

  /**
   * `buffer` must have `bytesFor` the longest sequence. It and all that is added lie in `memory`. A shard is valid until
   * `onShard` returns.
   */
  constructor(
    memory: WebAssembly.Memory,
    private readonly buffer: Uint8Array,
    alphabet: Alphabet,
    private readonly onShard: (shard: Shard) => void,
  ) {
    const width = widthOf(alphabet);
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 2);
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
    const { width, shift } = header;
    this.makeRoom(to - from + TAIL_HEADER, weight);
    const start = putTailHeader(tails, header.tailSymbols, to - from, weight);
    if (width < 4 && to - from >= LEAST_NARROWED)
      this.loops.narrowSteps(
        steps.byteOffset + 4 * from,
        to - from,
        width,
        1 - shift,
        tails.byteOffset + start * width,
      );
    else for (let at = from; at < to; at++) tails[start + at - from] = steps[at] >> (1 - shift);
    this.note(start + to - from, 1, to - from, weight);
  }

  /**
   * Adds the sequences of single items that end at `ends`, without the items that are -1, of which `areKept` says that
   * there are none. Returns false, and adds nothing, if they might not fit in one shard.
   */
  addItems(items: Int32Array, ends: Int32Array, areKept: boolean): boolean {
    const { tails, header, results } = this;
    const { width, shift } = header;
    // Only a sequence of 64 events takes a second symbol for its length, and the loop writes a little too far.
    const symbols = ends[ends.length - 1] * (1 + 1 / 64) + ends.length + 17;
    if (symbols > tails.length) return false;
    this.makeRoom(symbols, ends.length);
    const out = tails.byteOffset + header.tailSymbols * width;
    const end = this.loops.writeRows(items.byteOffset, ends.byteOffset, ends.length, width, shift, out, areKept);
    this.note(((end - tails.byteOffset) / width) | 0, results[0], results[1], results[0]);
    return true;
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

  private makeRoom(symbols: number, weight: number): void {
    if (this.header.tailSymbols + symbols > this.tails.length || this.weight + weight > HEAVIEST_SHARD) this.flush();
  }

  private note(end: number, rows: number, events: number, weight: number): void {
    const { header } = this;
    header.tailSymbols = end;
    header.rows += rows;
    header.events += events;
    this.weight += weight;
  }
}
