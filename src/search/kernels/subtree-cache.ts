import type { Arena } from '../../memory/arena.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import {
  ENTRY_KEY,
  ENTRY_LINK,
  ENTRY_MISSING,
  ENTRY_PARENT,
  ENTRY_PATTERNS,
  ENTRY_WORDS,
  EXTENSION_BYTES,
  EXTENSION_WORDS,
  LIST,
  STEP,
  SUPPORT,
  TAG,
} from './layout.js';
import type { KernelLoops } from './loops.js';
import { type Kernel, NO_BACKWARD, type Projection } from './projection.js';

/** A larger one finds little more, and leaves the processor's cache. */
const LARGEST_CACHE = 2 * MiB;
/** Longer lists are seldom equal. */
const LONGEST_KEY = 4 * KiB;
/** The cache's bytes for each slot of its hash table. */
const BYTES_PER_SLOT = 128;
/** In place of an entry: a projection with no extensions. */
const LEAF = 0;
/** A pattern that is not counted saves about as much as so many look-ups cost. */
const GAIN = 3;
/** Once it has lost so many look-ups' worth, it lets so many projections pass. */
const [CREDIT, REST] = [4096, 65_536];
/** A subtree of up to so many patterns can be listed with no pause. */
const SMALL_SUBTREE = 48;

/** Is given the patterns of a subtree one by one, with their last steps. */
export interface SubtreeTaker {
  take(length: number, step: number, support: number): void;
}

/**
 * What lies below a pattern depends only on its positions, and where rows are much alike, many patterns have the same. This
 * keeps the subtrees that have been searched to the end, and is the kernel that goes through one again, with no counting.
 *
 * An entry is a header, a projection's extension records, and its key. Once all below an extension is in the cache, the
 * record's `LIST` is that extension's entry. A full cache starts afresh.
 */
export class SubtreeCache implements Kernel {
  private readonly table: Int32Array;
  private readonly start: number;
  private readonly end: number;
  private free: number;
  private credit = CREDIT;
  private resting = 0;

  /** Takes all of the arena. `stack` is the search's, whose projections point to entries. */
  constructor(
    private readonly loops: KernelLoops,
    private readonly words: Int32Array,
    arena: Arena,
    private readonly stack: Projection[],
  ) {
    this.table = arena.int32s(2 ** (31 - Math.clz32(arena.free / BYTES_PER_SLOT)));
    this.start = arena.top;
    // Vector stores run a little past an entry.
    this.end = this.free = arena.end - 16;
  }

  /** What it takes of the memory that a search can spare. */
  static bytesFor(spareBytes: number): number {
    const bytes = Math.floor(Math.min(LARGEST_CACHE, spareBytes / 4));
    return bytes < 2 * BYTES_PER_SLOT ? 0 : bytes;
  }

  /** Is told of each projection that another kernel has counted, and takes it over if its subtree is known. */
  offer(parent: Projection, extension: number, child: Projection): void {
    const { words, table } = this;
    const { from, to, keyBytes } = child;
    child.entry = 0;
    if (this.resting > 0) {
      this.resting--;
      return;
    }
    if (--this.credit < 0) [this.credit, this.resting] = [CREDIT, REST];
    let entry = LEAF;
    if (to > from) {
      const bytes = 4 * (ENTRY_WORDS + to - from) + keyBytes;
      if (keyBytes === 0 || keyBytes > LONGEST_KEY || !this.makeRoom(bytes)) return;
      const { free } = this;
      const slotMask = table.byteLength - 4;
      const { copy, key } = child;
      entry = this.loops.findSubtree(table.byteOffset, slotMask, copy, key, keyBytes, from << 2, to << 2, free) >> 2;
      if (entry === free >> 2) {
        this.free += bytes;
        child.entry = entry;
        words[entry + ENTRY_PATTERNS] = 0;
        words[entry + ENTRY_PARENT] = parent.entry;
        words[entry + ENTRY_LINK] = extension - parent.from;
        return;
      }
      this.credit = Math.min(REST, this.credit + GAIN * words[entry + ENTRY_PATTERNS]);
      this.enter(entry, child);
    }
    this.finish(parent.entry, extension - parent.from, entry);
  }

  extend(_parent: Projection, extension: number, child: Projection): boolean {
    child.work = 0;
    this.enter(this.words[extension + LIST], child);
    return true;
  }

  /** Hands over all that lies below one of its own projections, if that is little. Returns how many patterns. */
  list({ from, to, length }: Projection, taker: SubtreeTaker): number {
    const patterns = to > from ? this.words[from - ENTRY_WORDS + ENTRY_PATTERNS] : 0;
    if (patterns === 0 || patterns > SMALL_SUBTREE) return 0;
    this.listBelow(from - ENTRY_WORDS, length + 1, taker);
    return patterns;
  }

  /** A subtree in which the search skipped an extension is never finished. */
  backwardExtension(): number {
    return NO_BACKWARD;
  }

  private listBelow(entry: number, length: number, taker: SubtreeTaker): void {
    const { words } = this;
    for (let at = entry + ENTRY_WORDS, to = words[entry + ENTRY_KEY] >> 2; at < to; at += EXTENSION_WORDS) {
      taker.take(length, words[at + STEP], words[at + SUPPORT]);
      if (words[at + LIST] !== LEAF) this.listBelow(words[at + LIST], length + 1, taker);
    }
  }

  private enter(entry: number, projection: Projection): void {
    const { words } = this;
    const from = entry + ENTRY_WORDS;
    const to = entry === LEAF ? from : words[entry + ENTRY_KEY] >> 2;
    for (let extension = from; extension < to; extension += EXTENSION_WORDS) words[extension + TAG] = 0;
    projection.kernel = this;
    projection.from = from;
    projection.to = to;
  }

  /** Links a finished subtree to a record of its parent, which may finish that one too, and so on. */
  private finish(parent: number, record: number, entry: number): void {
    const { words } = this;
    while (parent !== 0) {
      words[parent + ENTRY_WORDS + record + LIST] = entry;
      const patterns = entry === LEAF ? 1 : 1 + words[entry + ENTRY_PATTERNS];
      words[parent + ENTRY_PATTERNS] = Math.min(REST, words[parent + ENTRY_PATTERNS] + patterns);
      words[parent + ENTRY_MISSING] -= EXTENSION_BYTES;
      if (words[parent + ENTRY_MISSING] > 0) return;
      entry = parent;
      record = words[entry + ENTRY_LINK];
      parent = words[entry + ENTRY_PARENT];
    }
  }

  private makeRoom(bytes: number): boolean {
    if (this.free + bytes <= this.end) return true;
    if (this.start + bytes > this.end) return false;
    this.table.fill(0);
    this.free = this.start;
    for (const projection of this.stack) projection.entry = 0;
    return true;
  }
}
