import { SeqmineError } from '../errors.js';
import type { Arena } from '../memory/arena.js';
import { KiB } from '../memory/sizes.js';
import { Spool } from '../memory/spool.js';
import type { Workspace } from '../memory/workspace.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../mining/patterns.js';
import { ContainmentTrie, isStruck } from './containment-trie.js';

/** A batch of results, or nothing after some milliseconds of work, so that the caller can give way. */
export type Stretches = Generator<PatternBatch | undefined, void>;

export const BATCH_WORDS = 64 * KiB;
const STRETCH_WORK = 1 << 20;

/**
 * Drops the patterns that a longer one of their group contains. A group is the patterns of one support, or all of
 * them. They come group by group, longest first, and are judged a block at a time. Containment is transitive, so a
 * block needs comparing only with itself and with the survivors of its group's earlier blocks.
 */
export class Sieve {
  private readonly bySupport: boolean;
  private readonly block: PatternBatch;
  private readonly trie: ContainmentTrie;
  private readonly survivorWords: PatternBatch;
  private readonly survivors: Spool;
  private used = 0;
  private lastTaken = -1;
  /** The group being judged, and the length of its longest patterns, which nothing can contain. */
  private group = -1;
  private longest = 0;

  constructor(bySupport: boolean, arena: Arena, workspace: Workspace) {
    this.bySupport = bySupport;
    this.survivorWords = arena.int32s(Math.floor(arena.free / 20));
    this.survivors = new Spool(workspace.spill, 'survivors', bytesOf(this.survivorWords));
    this.block = arena.int32s(Math.floor(arena.free / 12));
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
    const { block, trie, survivors, used } = this;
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
      trie.reset(patterns);
      let to = from;
      while (to < groupEnd && (block[to] === this.longest || trie.add(to))) {
        to = nextPattern(block, to);
        if (trie.work > STRETCH_WORK) yield this.rested();
      }
      for (const bytes of survivors.blocks()) {
        if (trie.isExhausted) break;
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

  private rested(): undefined {
    this.trie.work = 0;
  }

  /** Walks patterns through the trie for one stretch, and returns the first that is left. */
  private strikeSome(batch: PatternBatch, from: number, to: number): number {
    const { trie } = this;
    let at = from;
    for (; at < to && trie.work <= STRETCH_WORK; at = nextPattern(batch, at)) {
      if (!isStruck(batch, at)) trie.strikeWithin(batch, at);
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
