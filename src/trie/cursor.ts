import type { Sample } from './sample.js';
import type { Shard, Symbols } from './shard.js';
import { varintAt, varintLength } from './shard.js';

/** Goes through a shard's distinct sequences: each is a path of nodes and then perhaps a tail. */
export class Cursor {
  /** The sequences that are equal to the one at hand, and its events. */
  weight = 0;
  length = 0;
  /** The node at which it ends or turns into a tail. */
  node: number;
  /** Where its tail lies in `shard.tails`. */
  tailStart = 0;
  tailEnd = 0;
  private depth = 0;
  /** Of the sequences that leave the trie at the node at hand, those not yet seen in a tail. */
  private unseen = 0;

  /** `path` is scratch, with room for the shard's depth and one more. Only what lies below `root` is gone through. */
  constructor(
    readonly shard: Shard,
    private readonly path: Int32Array,
    private readonly root = 0,
  ) {
    this.node = root - 1;
    this.tailEnd = shard.tailStart[root];
  }

  next(): boolean {
    const { shard, path } = this;
    const { subtreeEnd, weight } = shard;
    for (;;) {
      if (this.tailEnd < shard.tailStart[this.node + 1]) {
        const header = this.varint();
        this.weight = header & 1 ? this.varint() : 1;
        this.unseen -= this.weight;
        this.tailStart = this.tailEnd;
        this.tailEnd += header >> 1;
        this.length = this.depth + (header >> 1);
        return true;
      }
      if (this.unseen > 0) {
        this.weight = this.unseen;
        this.unseen = 0;
        this.tailStart = this.tailEnd;
        this.length = this.depth;
        return true;
      }
      if (this.node + 1 === subtreeEnd[this.root]) return false;
      const node = ++this.node;
      if (node > this.root) {
        while (subtreeEnd[path[this.depth]] <= node) this.depth--;
        this.depth++;
      }
      path[this.depth] = node;
      this.unseen = weight[node];
      for (let child = node + 1; child < subtreeEnd[node]; child = subtreeEnd[child]) this.unseen -= weight[child];
    }
  }

  /** Moves to the next sequence that the sample takes, and sets `weight` to how often it does. */
  nextOf(sample: Sample): boolean {
    do {
      sample.take(this.skipPlainTails(sample.untilNext));
      if (!this.next()) return false;
      this.weight = sample.take(this.weight);
    } while (this.weight === 0);
    return true;
  }

  /** Writes the sequence at hand as steps, `item << 1 | joins`. */
  copySteps(steps: Int32Array, start: number): void {
    this.copySymbols(steps, start, 1 - this.shard.header.shift);
  }

  /** Writes its symbols, shifted left by `widen`. */
  copySymbols(out: Symbols, start: number, widen: number): void {
    const { path, depth } = this;
    const { symbol, tails } = this.shard;
    let at = start;
    for (let layer = 1; layer <= depth; layer++) out[at++] = symbol[path[layer]] << widen;
    for (let tail = this.tailStart, end = this.tailEnd; tail < end; tail++) out[at++] = tails[tail] << widen;
  }

  /** Passes over at most so many of the node's tails, while they are short and not repeated. Returns their number. */
  private skipPlainTails(most: number): number {
    const { tails, tailStart } = this.shard;
    const end = tailStart[this.node + 1];
    let at = this.tailEnd;
    let skipped = 0;
    for (; skipped < most && at < end && (tails[at] & 0x81) === 0; skipped++) at += 1 + (tails[at] >> 1);
    this.tailEnd = at;
    this.unseen -= skipped;
    return skipped;
  }

  private varint(): number {
    const value = varintAt(this.shard.tails, this.tailEnd);
    this.tailEnd += varintLength(value);
    return value;
  }
}
