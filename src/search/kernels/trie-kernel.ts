import type { Arena } from '../../memory/arena.js';
import { Cursor } from '../../trie/cursor.js';
import type { Alphabet, Shard } from '../../trie/shard.js';
import type { ShardSet } from '../../trie/shard-store.js';
import { END, EXTENSION_WORDS, LIST, POSITION_BYTES, SIZE, STEP, SUPPORT, TAG } from './layout.js';
import type { RootKernel } from './projection.js';
import { layOutLists, NO_BACKWARD, PASS, Projection } from './projection.js';
import { ScanKernel } from './scan-kernel.js';
import { AT, AT_NODE, ENTRY_WORDS, IN_START, LastItemset, SHARD, TAIL_END, TAIL_WEIGHT } from './trie-list.js';
import { TrieScanner } from './trie-scanner.js';

const ENTRY_BYTES = 4 * ENTRY_WORDS;
/** A copy may take this share of the free memory, and leaves the rest to the kernels that work on it. */
const COPY_SHARE = 1 / 4;
/** It looks for a backward extension in so many events at a time. The first nearly always show that there is none. */
const CHECKED_EVENTS = 2048;

/**
 * The paper's miner: it counts and projects on the frozen tries where they lie, so all threads share one copy of the data.
 * A projection that is small enough is copied to rows, since the other kernels are faster there.
 */
export class TrieKernel implements RootKernel {
  private readonly last: LastItemset;
  private readonly scanner: TrieScanner;
  private readonly isKept: Uint8Array;
  private readonly path: Int32Array;
  private readonly row: Int32Array;
  private readonly scratch: Projection;
  private readonly start: number;
  private readonly end: number;
  /** While a projection is copied: where the next step and position go, and the bounds of each. */
  private readonly copy = { row: 0, rowsEnd: 0, position: 0, positionsEnd: 0 };
  /** If set, it takes each full copy, and returns whether the next rows are wanted. */
  private onFull: (() => boolean) | undefined;

  /** `steps` holds the pattern at hand. Works in all that is left of the arena. */
  constructor(
    private readonly words: Int32Array,
    arena: Arena,
    private readonly steps: Int32Array,
    private readonly shards: Shard[],
    private readonly alphabet: Alphabet,
    private readonly scan: ScanKernel,
    private readonly copies: boolean,
  ) {
    const depth = shards.reduce((deepest, { header }) => Math.max(deepest, header.depth), 0);
    this.last = new LastItemset(steps);
    this.scanner = new TrieScanner(words, arena, shards, alphabet.items, depth, this.last);
    this.isKept = arena.bytes(alphabet.items).fill(0);
    this.path = arena.int32s(depth + 1);
    this.row = arena.int32s(steps.length);
    this.scratch = new Projection(scan);
    this.start = arena.top;
    this.end = arena.end;
  }

  /** The memory that lets the search reach any pattern: two lists, and three sets of extensions. */
  static bytesFor(alphabet: Alphabet, longest: number, { rows, depth, shards }: ShardSet): number {
    const fixed = TrieScanner.bytesFor(alphabet.items, depth) + alphabet.items + 4 * (depth + longest) + 128;
    return fixed + 2 * ENTRY_BYTES * (rows + shards) + 3 * ScanKernel.recordBytes(alphabet);
  }

  follow(steps: Int32Array, projection: Projection, minCount: number): void {
    const { words, scanner, start } = this;
    let size = this.shards.length;
    for (let shard = 0; shard < size; shard++) words.set([shard, 0, AT_NODE, 0], (start >> 2) + shard * ENTRY_WORDS);
    steps.forEach((step, length) => {
      const out = (start >> 2) + size * ENTRY_WORDS;
      scanner.cursor[step] = out;
      this.last.take(length);
      scanner.scan(start, size, false);
      words.copyWithin(start >> 2, out, scanner.cursor[step]);
      size = (scanner.cursor[step] - out) / ENTRY_WORDS;
      scanner.cursor[step] = 0;
    });
    projection.list = start;
    projection.size = size;
    this.count(projection, minCount, start + size * ENTRY_BYTES);
  }

  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean {
    if (!this.deliver(parent, extension)) return false;
    child.list = this.words[extension + LIST];
    child.size = this.words[extension + SIZE];
    const free = this.copies ? this.copyRows(parent, child) : 0;
    if (free > 0) return this.scan.count(child, minCount, free);
    this.count(child, minCount, parent.top);
    return true;
  }

  /**
   * The scan kernel looks for it in a copy of the parent's first rows, and checks it in copies of the others. Only an
   * extension with many of the rows repays that.
   */
  backwardExtension(parent: Projection, extension: number, room: number, wanted: number): number {
    const { words, scan, scratch } = this;
    if (4 * words[extension + SIZE] < parent.size) return NO_BACKWARD;
    const copyWords = Math.min(this.copyWords(parent), CHECKED_EVENTS + 2 * this.row.length);
    let found = wanted;
    const check = (): boolean => {
      if (!scan.count(scratch, 1, this.endCopy(parent, scratch))) return false;
      this.startCopy(parent, copyWords);
      let own = scratch.from;
      while (own < scratch.to && words[own + STEP] !== words[extension + STEP]) own += EXTENSION_WORDS;
      if (own === scratch.to) return true;
      found = scan.backwardExtension(scratch, own, room, found);
      return found !== NO_BACKWARD;
    };
    scratch.length = parent.length;
    this.startCopy(parent, copyWords);
    this.onFull = check;
    const holds = this.copyList(parent, parent) && check();
    this.onFull = undefined;
    return holds ? found : NO_BACKWARD;
  }

  private count(projection: Projection, minCount: number, free: number): void {
    const { words, scanner } = this;
    const { support, entries } = scanner;
    this.last.take(projection.length);
    scanner.touchedSize = 0;
    projection.kernel = this;
    projection.work = scanner.scan(projection.list, projection.size, true) + projection.size;
    projection.from = projection.to = projection.delivered = free >> 2;
    for (const step of scanner.touched.subarray(0, scanner.touchedSize).sort()) {
      if (support[step] >= minCount) {
        words[projection.to + STEP] = step;
        words[projection.to + SUPPORT] = support[step];
        words[projection.to + SIZE] = entries[step];
        words[projection.to + TAG] = 0;
        projection.to += EXTENSION_WORDS;
      }
      support[step] = entries[step] = 0;
    }
    projection.base = projection.top = projection.to << 2;
  }

  private deliver(parent: Projection, extension: number): boolean {
    if (extension < parent.delivered) return true;
    const { words, scanner } = this;
    if (!layOutLists(words, parent, extension, ENTRY_BYTES, 0, this.end - this.scan.recordBytes)) return false;
    const aim = (isOn: boolean): void => {
      for (let at = extension; at < parent.delivered; at += EXTENSION_WORDS) {
        if (words[at + TAG] !== PASS) scanner.cursor[words[at + STEP]] = isOn ? words[at + LIST] >> 2 : 0;
      }
    };
    aim(true);
    this.last.take(parent.length);
    scanner.scan(parent.list, parent.size, false);
    aim(false);
    return true;
  }

  /** Makes `child` the scan kernel's. Returns the copy's end, or 0 if it is too large. */
  private copyRows(parent: Projection, child: Projection): number {
    const room = this.copyWords(parent);
    if (room < 4 * child.size) return 0;
    this.startCopy(parent, room);
    return this.copyList(parent, child) ? this.endCopy(parent, child) : 0;
  }

  /** The most that the rows of a copy may take, and their positions as much. */
  private copyWords({ top }: Projection): number {
    return Math.floor(((this.end - top - 3 * this.scan.recordBytes) * COPY_SHARE) / 4);
  }

  private startCopy({ top }: Projection, room: number): void {
    const from = top >> 2;
    Object.assign(this.copy, { row: from, rowsEnd: from + room, position: from + room, positionsEnd: from + 2 * room });
  }

  /** Gives the copy to a projection, and returns its end. */
  private endCopy(parent: Projection, child: Projection): number {
    const { copy, scan } = this;
    this.words.copyWithin(copy.row, copy.rowsEnd, copy.position);
    child.list = copy.row << 2;
    child.size = ((copy.position - copy.rowsEnd) << 2) / POSITION_BYTES;
    scan.listBytes = ((scan.everyPosition ? copy.row - (parent.top >> 2) : child.size) + 1) * POSITION_BYTES;
    return child.list + child.size * POSITION_BYTES;
  }

  /** Copies a projection's rows with only the items of the extensions of `parent`. Returns whether they all were taken. */
  private copyList(parent: Projection, { list, size, length }: Projection): boolean {
    const { words, isKept } = this;
    const mark = (kept: number): void => {
      for (let at = parent.from; at < parent.to; at += EXTENSION_WORDS) isKept[words[at + STEP] >> 1] = kept;
      if (length > 0) isKept[this.steps[length - 1] >> 1] = kept;
    };
    mark(1);
    this.last.take(length);
    let fits = true;
    for (let entry = list >> 2, left = size; fits && left > 0; entry += ENTRY_WORDS, left--)
      fits = this.copyEntry(entry);
    mark(0);
    return fits;
  }

  private hasRoomFor(length: number): boolean {
    const { row, rowsEnd, position, positionsEnd } = this.copy;
    return row + length + 2 <= rowsEnd && position + 2 * (this.alphabet.itemsets ? length + 1 : 1) <= positionsEnd;
  }

  private copyEntry(entry: number): boolean {
    const { words, row } = this;
    const shard = this.shards[words[entry + SHARD]];
    const at = words[entry + AT];
    if (words[entry + TAIL_END] !== AT_NODE) {
      const { tails } = shard;
      const length = words[entry + TAIL_END] - at;
      const widen = 1 - shard.header.shift;
      for (let index = 0; index < length; index++) row[index] = tails[at + index] << widen;
      return this.copyRow(length, words[entry + TAIL_WEIGHT]);
    }
    for (const cursor = new Cursor(shard, this.path, at); cursor.next(); ) {
      cursor.copySteps(row, 0);
      if (!this.copyRow(cursor.length, cursor.weight)) return false;
    }
    return true;
  }

  /** Copies `row`, which follows the pattern's earliest end, with a position there and at each later end. */
  private copyRow(length: number, weight: number): boolean {
    if (length === 0) return true;
    const { words, row, isKept, copy, last } = this;
    const { itemsets } = this.alphabet;
    if (!this.hasRoomFor(length) && !(this.onFull?.() && this.hasRoomFor(length))) return false;
    let end = copy.row;
    words[copy.position++] = end << 2;
    words[copy.position++] = weight;
    // `joins` is 1 while the itemset at hand has an item in the copy. The pattern's last item is one of those that are kept.
    for (let index = 0, joins = 1, state = IN_START; index < length; index++) {
      const step = row[index];
      const keep = isKept[step >> 1];
      joins &= step;
      words[end] = (step & ~1) | joins;
      end += keep;
      joins |= keep;
      if (!itemsets) continue;
      const before = step & 1 ? state : 0;
      state = last.after(before, step >> 1);
      if (state !== last.size || before === state) continue;
      words[copy.position++] = end << 2;
      words[copy.position++] = 0;
    }
    words[end] = END;
    copy.row = end + 1;
    return true;
  }
}
