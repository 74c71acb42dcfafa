import { Dictionary } from '../../counts/dictionary.js';
import { type Batch, EMPTY_ITEMSET, weightOf } from '../../formats/batch.js';
import { TypedMatcher, type TypedSettings, tooLongToMatch } from '../../formats/choosing/typed-matcher.js';
import type { ChunkParser } from '../../formats/chunk-parser.js';
import type { Chunk, ParsedChunk } from '../../formats/dataset.js';
import type { Arena } from '../../memory/arena.js';
import type { Steps } from '../../runtime/expressions.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { durationAt, MEASUREMENT_WORDS, putMeasurement } from './duration-table.js';
import { ATTRIBUTES, Matcher } from './matcher.js';
import type { PatternTrie } from './pattern-set.js';
import { type MatchTiming, TimedMatcher } from './timed-matcher.js';

const SLICE_WORK = 1 << 20;
const HEAD_WORDS = 3;
const GARBAGE_PER_ID = 64;
/** With times, an event takes 24 bytes as a row. The matcher's tables and lists need as much again, and more. */
const TIMED_BYTES_PER_EVENT = 64;

/** Takes the patterns that a sequence holds, `found[0..count)`, which it may reorder. True asks for a pause. */
export type MatchConsumer = (found: Int32Array, count: number, weight: number, id: string | undefined) => boolean;

/** In place of a count of patterns: the sequence is left out. A listing is told, since it numbers all sequences. */
export const LEFT_OUT = -2;

interface ChunkMatching {
  maxGap: number;
  sequenceEvents: number;
  withIds: boolean;
  hasAttributes?: boolean;
  /** Only this group's sequences are matched. */
  group?: number;
  timing?: MatchTiming;
  typed?: TypedSettings;
}

/**
 * Matches the sequences of chunks against one trie. The parser cannot pause, so its sequences are first stored as
 * rows: the row's end, the end of its measurements, its weight, one of those for each typed pattern that it holds, and then an
 * item and its position for each event that the trie names. If the rows fill up, the
 * chunk is parsed again for the rest.
 */
export class ChunkMatcher {
  /** If durations are measured, that of each pattern that a consumer is handed. */
  readonly durations: Float64Array | undefined;
  private readonly dictionary: Dictionary;
  private readonly matcher: Matcher;
  private readonly typed: TypedMatcher | undefined;
  private readonly rows: Int32Array;
  private readonly ids: (string | undefined)[] | undefined;
  /** The time of each position. Positions run on from row to row. */
  private readonly times: Float64Array | undefined;
  private used = 0;
  private positions = 0;
  private rowCount = 0;
  /** Sequences still to skip, because they were matched after an earlier parse of this chunk. */
  private skipping = 0;
  private isFull = false;

  constructor(
    trie: PatternTrie,
    private readonly parser: ChunkParser,
    private readonly settings: ChunkMatching,
    arena: Arena,
  ) {
    this.dictionary = new Dictionary(trie.dictionary);
    const { maxGap, sequenceEvents, timing, typed } = settings;
    this.typed = typed && new TypedMatcher(typed, arena.int32s(typed.timeLimits?.minGap ? arena.free >> 4 : 0));
    const events = timing ? Math.min(sequenceEvents, Math.floor(arena.free / TIMED_BYTES_PER_EVENT)) : sequenceEvents;
    this.rows = arena.int32s(2 * events + this.rowWords);
    this.ids = settings.withIds ? [] : undefined;
    if (timing) {
      this.times = arena.float64s(2 * events + 2);
      const matcher = new TimedMatcher(trie, maxGap, timing, this.times, arena);
      this.matcher = matcher;
      if (timing.measures) this.durations = matcher.durations;
    } else this.matcher = new Matcher(trie, maxGap, arena);
  }

  /** Hands `consume` the first `limit` sequences in order. It yields when asked to, and after each few milliseconds. */
  *match(chunk: Chunk, limit: number, consume: MatchConsumer): Steps<ParsedChunk> {
    const { matcher, rows, ids } = this;
    const onBatch = (batch: Batch, group: number): void => {
      if (group === (this.settings.group ?? group)) this.addRows(batch);
    };
    for (let done = 0; ; done += this.rowCount) {
      this.used = this.rowCount = 0;
      this.positions = ATTRIBUTES + 1;
      this.skipping = done;
      this.isFull = false;
      const parsed = yield* this.parser.parse(chunk, onBatch, limit, ids && ((id) => this.addLeftOut(id)));
      for (let row = 0, at = 0; row < this.rowCount; row++, at = rows[at]) {
        if (rows[at + 1] === LEFT_OUT) {
          if (consume(matcher.found, LEFT_OUT, 0, ids?.[row])) yield;
          continue;
        }
        matcher.begin(rows, rows[at + 1], rows[at]);
        while (!matcher.advance(SLICE_WORK)) {
          matcher.work = 0;
          yield;
        }
        for (let word = at + HEAD_WORDS; word < rows[at + 1]; word += MEASUREMENT_WORDS) {
          if (this.durations) this.durations[matcher.foundCount] = durationAt(rows, word);
          matcher.found[matcher.foundCount++] = rows[word];
        }
        if (consume(matcher.found, matcher.foundCount, rows[at + 2], ids?.[row])) yield;
      }
      if (ids) noteGarbage(GARBAGE_PER_ID * this.rowCount);
      if (!this.isFull) return parsed;
    }
  }

  /** The most that a row takes beside its events. */
  private get rowWords(): number {
    return HEAD_WORDS + MEASUREMENT_WORDS * (this.typed?.durations.length ?? 0);
  }

  private addLeftOut(id: string | undefined): void {
    const { rows, used } = this;
    if (this.skipping > 0) return void this.skipping--;
    this.isFull ||= used + 2 > rows.length;
    if (this.isFull) return;
    rows[used] = this.used = used + 2;
    rows[used + 1] = LEFT_OUT;
    (this.ids as (string | undefined)[])[this.rowCount++] = id;
  }

  private addRows(batch: Batch): void {
    const { rows, dictionary, ids, times, typed, rowWords } = this;
    const { start, shape, end, text } = batch;
    const view = new DataView(text.buffer, text.byteOffset);
    const first = Math.min(this.skipping, batch.sequences);
    this.skipping -= first;
    for (let sequence = first; sequence < batch.sequences && !this.isFull; sequence++) {
      const from = sequence === 0 ? 0 : end[sequence - 1];
      let at = this.used + HEAD_WORDS;
      this.isFull = this.used + rowWords + 2 * (end[sequence] - from) > rows.length;
      if (times) this.isFull ||= 2 * (this.positions + end[sequence] - from) > times.length;
      if (this.isFull && this.rowCount === 0) throw tooLongToMatch();
      if (this.isFull) return;
      if (typed) {
        typed.match(batch, from, end[sequence]);
        for (let pattern = 0; pattern < typed.durations.length; pattern++) {
          if (typed.durations[pattern] >= 0) at = putMeasurement(rows, at, pattern, typed.durations[pattern]);
        }
      }
      rows[this.used + 1] = at;
      rows[this.used + 2] = weightOf(batch, sequence);
      let position = this.positions - 1;
      let isAttribute = this.settings.hasAttributes === true;
      for (let event = dictionary.size > 0 ? from : end[sequence]; event < end[sequence]; event++) {
        const form = shape[event];
        isAttribute &&= event === from || (form & 1) === 1;
        position += 1 - (form & 1);
        if (times && (form & 1) === 0) {
          times[2 * position] = (batch.times as Float64Array)[2 * event];
          times[2 * position + 1] = (batch.times as Float64Array)[2 * event + 1];
        }
        const item = form === EMPTY_ITEMSET ? -1 : dictionary.find(view, start[event], form >> 1);
        if (item < 0) continue;
        rows[at++] = item;
        rows[at++] = isAttribute ? ATTRIBUTES : position;
      }
      if (ids) ids[this.rowCount] = batch.id?.(sequence);
      rows[this.used] = at;
      this.used = at;
      if (times) this.positions = position + 1;
      this.rowCount++;
    }
  }
}
