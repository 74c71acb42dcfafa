import type { TypedSettings } from '../../formats/choosing/typed-matcher.js';
import { ChunkParser } from '../../formats/chunk-parser.js';
import type { Chunk, ParsedChunk, ParseSettings } from '../../formats/dataset.js';
import { boundsPatterns, type TimeLimits } from '../../formats/time/time-limits.js';
import type { StageContext } from '../../parallel/stage.js';
import { SLOT_BYTES, type ThreadContext } from '../../parallel/thread-context.js';
import type { Steps } from '../../runtime/expressions.js';
import { MiB } from '../../runtime/sizes.js';
import { ChunkMatcher, LEFT_OUT, type MatchConsumer } from './chunk-matcher.js';
import { MEASUREMENT_WORDS, putMeasurement } from './duration-table.js';
import { Matcher } from './matcher.js';
import type { PatternTrie } from './pattern-set.js';

export interface MatchSettings {
  trie: PatternTrie;
  parse: ParseSettings;
  /** The first patterns of the set, which its trie does not hold. */
  typed?: Pick<TypedSettings, 'patterns' | 'measures'>;
  /** 0 is no limit. */
  maxGap: number;
  /** In a comparison, the group whose sequences are matched. */
  group?: number;
  timeLimits?: TimeLimits;
  /** Each sequence's patterns, each pattern's support, or its support and the measurements of its duration. */
  gives: 'lists' | 'supports' | 'durations';
}

/** In `Matches.words`, it starts a sequence, as `LEFT_OUT` does. Every other word is the number of a pattern that the sequence holds. */
export const NEXT_SEQUENCE = -1;

/** The next batch of a chunk's results. It is valid until the stage is called again. */
export interface Matches {
  /** Lists, or whole measurements. */
  words: Int32Array;
  /** If given, the ids of the sequences that start from here on. */
  ids?: (string | undefined)[];
  /** Given with the last batch. */
  parsed?: ParsedChunk;
}

/** How far a thread may run ahead of the thread that writes its results. */
const LONGEST_QUEUE = 2 * MiB;

/** What a thread needs for each pattern, node and item of a trie: a support, and to measure, a duration and its place in the queue. */
export function bytesPerPattern(gives: MatchSettings['gives']): number {
  return Matcher.BYTES_PER_NODE + 8 + (gives === 'durations' ? 8 + 4 * MEASUREMENT_WORDS : 0);
}

/** Matching in one thread, a chunk at a time. */
export class MatchStage {
  static readonly id = 'match';
  private readonly matcher: ChunkMatcher;
  private readonly supports: Float64Array;
  /** Matching pauses once it holds `queueLimit` words, and has room beyond that for one more sequence. */
  private readonly queue: Int32Array;
  private readonly queueLimit: number;
  /** The staging memory after the chunk's slot, from which the main thread reads a batch. */
  private readonly output: Int32Array;
  private readonly consume: MatchConsumer;
  private queued = 0;
  private sent = 0;
  private ids: (string | undefined)[] = [];
  private matching: Steps<ParsedChunk> | undefined;
  private parsed: ParsedChunk | undefined;
  private readonly thread: ThreadContext;

  constructor(
    { thread, arena }: StageContext,
    { trie, parse, maxGap, group, timeLimits, gives, typed }: MatchSettings,
  ) {
    this.thread = thread;
    const patterns = trie.duplicates.length;
    const [lists, measures] = [gives === 'lists', gives === 'durations'];
    const timing = boundsPatterns(timeLimits) || measures ? { limits: timeLimits, measures } : undefined;
    const { hasAttributes, hasMarks } = parse;
    const settings = {
      maxGap,
      sequenceEvents: parse.limits.sequenceEvents,
      withIds: lists,
      hasAttributes,
      group,
      timing,
      typed: typed && { ...typed, maxGap, timeLimits, hasAttributes, hasMarks },
    };
    this.consume = lists ? this.list : measures ? this.measure : this.count;
    this.supports = arena.float64s(lists ? 0 : patterns).fill(0);
    this.queueLimit = Math.min(LONGEST_QUEUE, arena.free >> 6);
    this.queue = arena.int32s(
      gives === 'supports' ? 0 : this.queueLimit + (lists ? 1 : MEASUREMENT_WORDS) * patterns + 1,
    );
    this.output = new Int32Array(
      thread.staging.buffer,
      thread.staging.byteOffset + SLOT_BYTES,
      MEASUREMENT_WORDS * Math.floor((thread.staging.length - SLOT_BYTES) / 4 / MEASUREMENT_WORDS),
    );
    const parser = new ChunkParser(
      { ...parse, grouping: parse.grouping && group !== undefined },
      thread.memory,
      thread.signal,
    );
    this.matcher = new ChunkMatcher(trie, parser, settings, arena);
  }

  /** The chunk may lie in the first slot of the thread's staging memory, and is needed until its last batch. */
  async read(chunk: Chunk, limit: number): Promise<Matches> {
    this.parsed = undefined;
    this.matching = this.matcher.match(chunk, limit, this.consume);
    return this.next();
  }

  async next(): Promise<Matches> {
    let ids: Matches['ids'];
    if (this.sent === this.queued) {
      this.sent = this.queued = 0;
      ids = this.ids = [];
      while (!this.parsed && this.queued < this.queueLimit) {
        await this.thread.pause();
        const step = (this.matching as Steps<ParsedChunk>).next();
        if (step.done) this.parsed = step.value;
        else await step.value;
      }
    }
    const words = this.output.subarray(0, this.queued - this.sent);
    words.set(this.queue.subarray(this.sent, this.sent + words.length));
    this.sent += words.length;
    return { words, ids, parsed: this.sent === this.queued ? this.parsed : undefined };
  }

  /** Adds this thread's counts to `sums`, which must be in shared memory. One thread at a time. */
  addTo(sums: Float64Array): void {
    for (let pattern = 0; pattern < this.supports.length; pattern++) sums[pattern] += this.supports[pattern];
  }

  private readonly count = (found: Int32Array, count: number, weight: number): boolean => {
    const { supports } = this;
    for (let index = 0; index < count; index++) supports[found[index]] += weight;
    return false;
  };

  private readonly measure = (found: Int32Array, count: number, weight: number): boolean => {
    const { supports, queue } = this;
    const durations = this.matcher.durations as Float64Array;
    let { queued } = this;
    for (let index = 0; index < count; index++) {
      supports[found[index]] += weight;
      if (durations[index] > 0) queued = putMeasurement(queue, queued, found[index], durations[index], weight);
    }
    this.queued = queued;
    return queued >= this.queueLimit;
  };

  private readonly list = (found: Int32Array, count: number, _: number, id: string | undefined): boolean => {
    this.ids.push(id);
    this.queue[this.queued++] = count === LEFT_OUT ? LEFT_OUT : NEXT_SEQUENCE;
    if (count > 0) this.queue.set(found.subarray(0, count).sort(), this.queued);
    this.queued += Math.max(0, count);
    return this.queued >= this.queueLimit;
  };
}
