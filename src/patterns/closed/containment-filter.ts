import type { Arena } from '../../memory/arena.js';
import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../../search/output/pattern-batch.js';
import { isStruck } from './containment.js';
import { ContainmentHashes, SHORT_PATTERN } from './containment-hashes.js';
import { ContainmentTrie } from './containment-trie.js';

/** A batch of results, or nothing after some milliseconds of work, so that the caller can give way. */
export type Stretches = Generator<PatternBatch | undefined, void>;

export const BATCH_WORDS = 64 * KiB;
const STRETCH_WORK = 1 << 21;

/**
 * Drops the patterns that a longer one of their group contains. A group is the patterns of one support, or all of
 * them. They come group by group, longest first, and are judged a block at a time. Containment is transitive, so a
 * block needs comparing only with itself and with the survivors of its group's earlier blocks.
 */
export class ContainmentFilter {
  private readonly block: PatternBatch;
  private readonly hashes: ContainmentHashes;
  private readonly trie: ContainmentTrie;
  private readonly survivorWords: PatternBatch;
  private readonly survivors: Spool;
  private used = 0;
  private lastTaken = -1;
  /** The group being judged, and the length of its longest patterns, which nothing can contain. */
  private group = -1;
  private longest = 0;
  /** Outer patterns up to this length go to the hashes, and longer ones to the trie. */
  private short = 0;

  constructor(
    private readonly bySupport: boolean,
    arena: Arena,
    workspace: Workspace,
  ) {
    this.survivorWords = arena.int32s(Math.floor(arena.free / 20));
    this.survivors = new Spool(workspace.spill, 'survivors', bytesOf(this.survivorWords));
    this.block = arena.int32s(Math.floor(arena.free / 12));
    this.hashes = new ContainmentHashes(this.block, arena.split(bySupport ? 0.4 * arena.free : 64));
    this.trie = new ContainmentTrie(this.block, arena);
  }

  /** Copies in the next pattern. If it returns false, go through `settle` and offer the pattern again. */
  take(batch: PatternBatch, at: number): boolean {
    const { block, used } = this;
    const words = PATTERN_HEADER + batch[at];
    if (words > this.survivorWords.length) {
      const message = `a pattern of ${batch[at]} items is too long to compare with others; raise --memory or set --max-length`;
      throw new SeqmineError('limit', message);
    }
    const group = this.groupOf(batch, at);
    if (used + words > block.length || (used >= BATCH_WORDS && group !== this.lastTaken)) return false;
    for (let word = 0; word < words; word++) block[used + word] = batch[at + word];
    this.used = used + words;
    this.lastTaken = group;
    return true;
  }

  /** Judges the patterns taken so far, and yields those that survive. */
  *settle(): Stretches {
    const { block, survivors, used } = this;
    let kept = 0;
    for (let from = 0; from < used; ) {
      const group = this.groupOf(block, from);
      if (group !== this.group) {
        survivors.clear();
        this.group = group;
        this.longest = block[from];
      }
      let groupEnd = from;
      let patterns = 0;
      for (; groupEnd < used && this.groupOf(block, groupEnd) === group; patterns++) {
        groupEnd = nextPattern(block, groupEnd);
      }
      // The trie wins where most patterns are soon struck out, or most outer ones contain none of the block's.
      this.short = this.bySupport && survivors.isEmpty ? SHORT_PATTERN : 0;
      if (this.short > 0) this.hashes.reset(patterns);
      if (this.longest > this.short) this.trie.reset(patterns);
      let to = this.indexSome(from, groupEnd);
      for (; to < groupEnd && this.isTired; to = this.indexSome(to, groupEnd)) yield this.rested();
      for (const bytes of survivors.blocks()) {
        for (let at = 0; at < bytes.length / 4; yield this.rested()) {
          at = this.strikeSome(this.survivorWords, at, bytes.length / 4);
        }
      }
      for (let at = this.strikeSome(block, from, to); at < to; at = this.strikeSome(block, at, to)) yield this.rested();
      const keptBefore = kept;
      kept = this.compact(from, to, kept);
      if (to < groupEnd || to === used) {
        for (const piece of pieces(block, keptBefore, kept, this.survivorWords.length)) survivors.write(bytesOf(piece));
      }
      from = to;
    }
    this.used = 0;
    yield* pieces(block, 0, kept, BATCH_WORDS);
  }

  close(): void {
    this.survivors.clear();
  }

  private groupOf(batch: PatternBatch, at: number): number {
    return this.bySupport ? supportAt(batch, at) : 0;
  }

  private get isTired(): boolean {
    return this.hashes.work + this.trie.work > STRETCH_WORK;
  }

  private rested(): undefined {
    this.hashes.work = 0;
    this.trie.work = 0;
  }

  /** Indexes patterns for one stretch or until there is no room, and returns the first that is left. */
  private indexSome(from: number, to: number): number {
    const { block, hashes, trie, longest, short } = this;
    let at = from;
    for (; at < to && !this.isTired; at = nextPattern(block, at)) {
      if (block[at] === longest) continue;
      if ((short > 0 && !hashes.hasRoom()) || (longest > short && !trie.hasRoom(block[at]))) break;
      if (short > 0) hashes.add(at);
      if (longest > short) trie.add(at);
    }
    return at;
  }

  /** Strikes out what the patterns contain, for one stretch, and returns the first that is left. */
  private strikeSome(batch: PatternBatch, from: number, to: number): number {
    let at = from;
    for (; at < to && !this.isTired; at = nextPattern(batch, at)) {
      if (isStruck(batch, at)) continue;
      if (batch[at] > this.short) this.trie.strikeWithin(batch, at);
      else this.hashes.strikeWithin(batch, at);
    }
    return at;
  }

  /** Moves the survivors of `block[from..to)` down to `kept`, and returns their end. */
  private compact(from: number, to: number, kept: number): number {
    const { block } = this;
    let end = kept;
    for (let at = from; at < to; ) {
      const next = nextPattern(block, at);
      if (!isStruck(block, at)) while (at < next) block[end++] = block[at++];
      at = next;
    }
    return end;
  }
}

function bytesOf(words: Int32Array): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

/** `batch[from..to)` in pieces of at most `words` words, or of one pattern. */
function* pieces(batch: PatternBatch, from: number, to: number, words: number): Generator<PatternBatch> {
  for (let start = from; start < to; ) {
    let end = to - start <= words ? to : nextPattern(batch, start);
    while (end < to && nextPattern(batch, end) - start <= words) end = nextPattern(batch, end);
    yield batch.subarray(start, end);
    start = end;
  }
}
