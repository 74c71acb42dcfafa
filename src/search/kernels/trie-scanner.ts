import type { Arena } from '../../memory/arena.js';
import type { Shard } from '../../trie/shard.js';
import { varintAt, varintLength } from '../../trie/shard.js';
import type { LastItemset } from './trie-list.js';
import { AT, AT_NODE, ENTRY_WORDS, IN_START, SHARD, TAIL_END, TAIL_WEIGHT } from './trie-list.js';

/** Scans what lies below a list's entries in the shards, for the first occurrence on each path of every extension. */
export class TrieScanner {
  /** By step: its support and its number of entries when counting, and where its next entry goes, or 0, when delivering. */
  readonly support: Int32Array;
  readonly entries: Int32Array;
  readonly cursor: Int32Array;
  /** The steps that were counted. */
  readonly touched: Int32Array;
  touchedSize = 0;
  private isCounting = false;
  /**
   * By step, on one clock that only goes forward: when the subtree ends of the last node that took it, and the last tail that
   * took it. The first stands for the paper's ancestor vectors: it tells a tail which steps its path has had.
   */
  private readonly takenUntil: Float64Array;
  private readonly takenByTail: Float64Array;
  private clock = 0;
  private tails = 0;
  /** For the nodes on the path at hand: where each one's subtree ends, and the state of `last` after it. */
  private readonly pathEnd: Int32Array;
  private readonly pathState: Int32Array;

  constructor(
    private readonly words: Int32Array,
    arena: Arena,
    private readonly shards: Shard[],
    items: number,
    depth: number,
    private readonly last: LastItemset,
  ) {
    [this.support, this.entries, this.cursor, this.touched] = [0, 1, 2, 3].map(() => arena.int32s(2 * items).fill(0));
    [this.takenUntil, this.takenByTail] = [0, 1].map(() => arena.float64s(2 * items).fill(0));
    [this.pathEnd, this.pathState] = [0, 1].map(() => arena.int32s(depth + 2));
  }

  static bytesFor(items: number, depth: number): number {
    return 64 * items + 8 * depth + 160;
  }

  /** Counts or delivers the extensions of the pattern whose last itemset is `last`. Returns the symbols that it looked at. */
  scan(list: number, size: number, isCounting: boolean): number {
    const { words, shards } = this;
    let work = 0;
    this.isCounting = isCounting;
    for (let entry = list >> 2, end = entry + size * ENTRY_WORDS; entry < end; entry += ENTRY_WORDS) {
      const number = words[entry + SHARD];
      const at = words[entry + AT];
      const tailEnd = words[entry + TAIL_END];
      if (tailEnd === AT_NODE) work += this.scanSubtree(number, at);
      else {
        this.scanTail(shards[number], number, at, tailEnd, words[entry + TAIL_WEIGHT], IN_START, this.clock);
        work += tailEnd - at;
      }
    }
    return work;
  }

  private scanSubtree(number: number, root: number): number {
    const shard = this.shards[number];
    const { symbol, weight, ancestor, subtreeEnd, tailStart } = shard;
    const { last, pathEnd, pathState, takenUntil } = this;
    const hasItemsets = shard.header.shift === 1;
    const end = subtreeEnd[root];
    const origin = this.clock - root;
    pathEnd[0] = end;
    pathState[0] = IN_START;
    this.scanTails(shard, number, root, IN_START, this.clock);
    for (let node = root + 1, depth = 0; node < end; node++) {
      while (pathEnd[depth] <= node) depth--;
      const step = hasItemsets ? symbol[node] : symbol[node] << 1;
      const state = step & 1 ? pathState[depth] : 0;
      const now = origin + node;
      // An ancestor inside the subtree has already counted these sequences, unless it took the item as another step.
      const isFirst = ancestor[node] <= root;
      if (state !== IN_START && (isFirst || (hasItemsets && takenUntil[step & ~1] <= now))) {
        takenUntil[step & ~1] = origin + subtreeEnd[node];
        this.take(step & ~1, number, node, AT_NODE, weight[node]);
      }
      if (step & 1 && (state === IN_START || state === last.size) && (isFirst || takenUntil[step] <= now)) {
        takenUntil[step] = origin + subtreeEnd[node];
        this.take(step, number, node, AT_NODE, weight[node]);
      }
      pathEnd[++depth] = subtreeEnd[node];
      pathState[depth] = last.after(state, step >> 1);
      if (tailStart[node] < tailStart[node + 1]) this.scanTails(shard, number, node, pathState[depth], now);
    }
    this.clock = origin + end;
    return end - root + tailStart[end] - tailStart[root];
  }

  private scanTails(shard: Shard, number: number, node: number, state: number, now: number): void {
    const { tails } = shard;
    for (let at = shard.tailStart[node], end = shard.tailStart[node + 1]; at < end; ) {
      const header = varintAt(tails, at);
      at += varintLength(header);
      const weight = header & 1 ? varintAt(tails, at) : 1;
      if (header & 1) at += varintLength(weight);
      this.scanTail(shard, number, at, at + (header >> 1), weight, state, now);
      at += header >> 1;
    }
  }

  private scanTail(
    { tails, header }: Shard,
    number: number,
    from: number,
    end: number,
    weight: number,
    start: number,
    now: number,
  ): void {
    const { last } = this;
    const tail = ++this.tails;
    if (header.shift === 0) {
      for (let at = from; at < end; at++) this.takeOnce(tails[at] << 1, tail, now, number, at + 1, end, weight);
      return;
    }
    for (let at = from, state = start; at < end; at++) {
      const step = tails[at];
      if (!(step & 1)) state = 0;
      if (state !== IN_START) this.takeOnce(step & ~1, tail, now, number, at + 1, end, weight);
      if (step & 1 && (state === IN_START || state === last.size))
        this.takeOnce(step, tail, now, number, at + 1, end, weight);
      state = last.after(state, step >> 1);
    }
  }

  private takeOnce(
    step: number,
    tail: number,
    now: number,
    number: number,
    at: number,
    end: number,
    weight: number,
  ): void {
    if (this.takenByTail[step] === tail || this.takenUntil[step] > now) return;
    this.takenByTail[step] = tail;
    this.take(step, number, at, end, weight);
  }

  private take(step: number, number: number, at: number, tailEnd: number, weight: number): void {
    if (this.isCounting) {
      if (this.entries[step]++ === 0) this.touched[this.touchedSize++] = step;
      this.support[step] += weight;
      return;
    }
    const entry = this.cursor[step];
    if (entry === 0) return;
    const { words } = this;
    words[entry + SHARD] = number;
    words[entry + AT] = at;
    words[entry + TAIL_END] = tailEnd;
    words[entry + TAIL_WEIGHT] = weight;
    this.cursor[step] = entry + ENTRY_WORDS;
  }
}
