import type { Arena } from '../../memory/arena.js';
import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../../search/output/pattern-batch.js';
import { isDropped } from './containment.js';
import { ContainmentHashes, SHORT_PATTERN } from './containment-hashes.js';
import { ContainmentTrie } from './containment-trie.js';

/** Yields batches of results, and `undefined` after each time slice so that the caller can give way. */
export type Slices = Generator<PatternBatch | undefined, void>;

/** Patterns of one tier that are in another thread's part of it, and the length of the longest. */
export interface OtherParts {
  longest: number;
  batches(): Iterable<PatternBatch>;
}

const BATCH_WORDS = 64 * KiB;
const SLICE_WORK = 1 << 19;

/**
 * Drops the patterns that a longer one of their tier contains. A tier is the patterns of one support, or all of
 * them. They come tier by tier, longest first, and collect in a buffer. Containment is transitive, so the
 * buffer's patterns need comparing only with each other and with their tier's survivors of earlier flushes.
 * Given `others`, they are compared with those alone.
 */
export class ContainmentFilter {
  private readonly buffer: PatternBatch;
  private readonly hashes: ContainmentHashes;
  private readonly trie: ContainmentTrie;
  private readonly survivorWords: PatternBatch;
  private readonly survivors: Spool;
  private used = 0;
  private lastTier = -1;
  /** The tier being filtered, and the length of its longest patterns, which nothing can contain. */
  private tier = -1;
  private longest = 0;
  /** Outer patterns up to this length go to the hashes, and longer ones to the trie. */
  private hashedLength = 0;

  constructor(
    private readonly bySupport: boolean,
    arena: Arena,
    workspace: Pick<Workspace, 'spill'>,
    private readonly others?: OtherParts,
  ) {
    this.survivorWords = arena.int32s(Math.floor(arena.free / 20));
    this.survivors = new Spool(workspace.spill, 'survivors', bytesOf(this.survivorWords));
    this.buffer = arena.int32s(Math.floor(arena.free / 12));
    this.hashes = new ContainmentHashes(this.buffer, arena.split(bySupport ? 0.4 * arena.free : 64));
    this.trie = new ContainmentTrie(this.buffer, arena);
  }

  /** Copies in the next pattern. If it returns false, run `flush` to its end and try again. */
  take(batch: PatternBatch, at: number): boolean {
    const { buffer, used } = this;
    const words = PATTERN_HEADER + batch[at];
    if (words > this.survivorWords.length) {
      const message = `a pattern of ${batch[at]} items is too long to compare with others; raise --memory or set --max-length`;
      throw new SeqmineError('limit', message);
    }
    const tier = this.tierOf(batch, at);
    if (used + words > buffer.length || (used >= BATCH_WORDS && tier !== this.lastTier)) return false;
    for (let word = 0; word < words; word++) buffer[used + word] = batch[at + word];
    this.used = used + words;
    this.lastTier = tier;
    return true;
  }

  /** Filters the patterns taken so far, and yields those that survive. */
  *flush(): Slices {
    const { buffer, survivors, used, others } = this;
    let kept = 0;
    for (let from = 0; from < used; ) {
      const tier = this.tierOf(buffer, from);
      if (tier !== this.tier) {
        survivors.clear();
        this.tier = tier;
        this.longest = others?.longest ?? buffer[from];
      }
      let tierEnd = from;
      let patterns = 0;
      for (; tierEnd < used && this.tierOf(buffer, tierEnd) === tier; patterns++) {
        tierEnd = nextPattern(buffer, tierEnd);
      }
      // The trie is the faster index where most patterns are soon dropped, or most outer ones contain none of these.
      this.hashedLength = this.bySupport && survivors.isEmpty ? SHORT_PATTERN : 0;
      if (this.hashedLength > 0) this.hashes.reset(patterns);
      if (this.longest > this.hashedLength) this.trie.reset(patterns);
      let to = this.indexSome(from, tierEnd);
      for (; to < tierEnd && this.isSliceOver; to = this.indexSome(to, tierEnd)) yield this.endSlice();
      for (const outer of others?.batches() ?? this.ownOuters(from, to)) {
        for (let at = 0; at < outer.length; yield this.endSlice()) at = this.dropSome(outer, at, outer.length);
      }
      const keptBefore = kept;
      kept = this.compact(from, to, kept);
      if (!others && (to < tierEnd || to === used)) {
        for (const piece of pieces(buffer, keptBefore, kept, this.survivorWords.length))
          survivors.write(bytesOf(piece));
      }
      from = to;
    }
    this.used = 0;
    yield* pieces(buffer, 0, kept, BATCH_WORDS);
  }

  close(): void {
    this.survivors.clear();
  }

  private *ownOuters(from: number, to: number): Generator<PatternBatch> {
    for (const bytes of this.survivors.frames()) yield this.survivorWords.subarray(0, bytes.length / 4);
    yield this.buffer.subarray(from, to);
  }

  private tierOf(batch: PatternBatch, at: number): number {
    return this.bySupport ? supportAt(batch, at) : 0;
  }

  private get isSliceOver(): boolean {
    return this.hashes.work + this.trie.work > SLICE_WORK;
  }

  private endSlice(): undefined {
    this.hashes.work = 0;
    this.trie.work = 0;
  }

  /** Indexes patterns for one time slice or until there is no room, and returns the first that is left. */
  private indexSome(from: number, to: number): number {
    const { buffer, hashes, trie, longest, hashedLength } = this;
    let at = from;
    for (; at < to && !this.isSliceOver; at = nextPattern(buffer, at)) {
      if (buffer[at] >= longest) continue;
      if ((hashedLength > 0 && !hashes.hasRoom()) || (longest > hashedLength && !trie.hasRoom(buffer[at]))) break;
      if (hashedLength > 0) hashes.add(at);
      if (longest > hashedLength) trie.add(at);
    }
    return at;
  }

  /** Drops what the patterns contain, for one time slice, and returns the first that is left. */
  private dropSome(batch: PatternBatch, from: number, to: number): number {
    let at = from;
    for (; at < to && !this.isSliceOver; at = nextPattern(batch, at)) {
      if (isDropped(batch, at)) continue;
      if (batch[at] > this.hashedLength) this.trie.dropContained(batch, at);
      else this.hashes.dropContained(batch, at);
    }
    return at;
  }

  /** Moves the survivors of `buffer[from..to)` down to `kept`, and returns their end. */
  private compact(from: number, to: number, kept: number): number {
    const { buffer } = this;
    let end = kept;
    for (let at = from; at < to; ) {
      const next = nextPattern(buffer, at);
      if (!isDropped(buffer, at)) while (at < next) buffer[end++] = buffer[at++];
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
