import { Dictionary } from '../../counts/dictionary.js';
import { type Batch, EMPTY_ITEMSET } from '../../formats/batch.js';
import type { ChunkParser } from '../../formats/chunk-parser.js';
import type { Chunk, ParsedChunk } from '../../formats/dataset.js';
import type { Arena } from '../../memory/arena.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Matcher } from './matcher.js';
import type { PatternTrie } from './pattern-set.js';

const SLICE_WORK = 1 << 20;
const GARBAGE_PER_ID = 64;

/** Takes the patterns that a sequence holds, `found[0..count)`, which it may reorder. True asks for a pause. */
export type MatchConsumer = (found: Int32Array, count: number, id: string | undefined) => boolean;

/**
 * Matches the sequences of chunks against one trie. The parser cannot pause, so its sequences are first stored as
 * rows: the row's end, then an item and its position for each event that some pattern names. If the rows fill up, the
 * chunk is parsed again for the rest.
 */
export class ChunkMatcher {
  private readonly dictionary: Dictionary;
  private readonly matcher: Matcher;
  private readonly rows: Int32Array;
  private readonly ids: (string | undefined)[] | undefined;
  private used = 0;
  private rowCount = 0;
  /** Sequences still to skip, because they were matched after an earlier parse of this chunk. */
  private skipping = 0;
  private isFull = false;

  constructor(
    trie: PatternTrie,
    private readonly parser: ChunkParser,
    settings: { maxGap: number; sequenceEvents: number; withIds: boolean },
    arena: Arena,
  ) {
    this.dictionary = new Dictionary(trie.dictionary);
    this.rows = arena.int32s(2 * settings.sequenceEvents + 1);
    this.ids = settings.withIds ? [] : undefined;
    this.matcher = new Matcher(trie, settings.maxGap, arena);
  }

  /** Hands `consume` the first `limit` sequences in order. It yields when asked to, and after each few milliseconds. */
  *match(chunk: Chunk, limit: number, consume: MatchConsumer): Generator<void, ParsedChunk> {
    const { matcher, rows, ids } = this;
    for (let done = 0; ; done += this.rowCount) {
      this.used = this.rowCount = 0;
      this.skipping = done;
      this.isFull = false;
      const parsed = this.parser.parse(chunk, (batch) => this.addRows(batch), limit);
      for (let row = 0, at = 0; row < this.rowCount; row++, at = rows[at]) {
        matcher.begin(rows, at + 1, rows[at]);
        while (!matcher.advance(SLICE_WORK)) {
          matcher.work = 0;
          yield;
        }
        if (consume(matcher.found, matcher.foundCount, ids?.[row])) yield;
      }
      if (ids) noteGarbage(GARBAGE_PER_ID * this.rowCount);
      if (!this.isFull) return parsed;
    }
  }

  private addRows(batch: Batch): void {
    const { rows, dictionary, ids } = this;
    const { start, shape, end, text } = batch;
    const view = new DataView(text.buffer, text.byteOffset);
    const first = Math.min(this.skipping, batch.sequences);
    this.skipping -= first;
    for (let sequence = first; sequence < batch.sequences && !this.isFull; sequence++) {
      const from = sequence === 0 ? 0 : end[sequence - 1];
      let at = this.used + 1;
      this.isFull = at + 2 * (end[sequence] - from) > rows.length;
      if (this.isFull) return;
      for (let event = from, position = -1; event < end[sequence]; event++) {
        const form = shape[event];
        position += 1 - (form & 1);
        const item = form === EMPTY_ITEMSET ? -1 : dictionary.find(view, start[event], form >> 1);
        if (item < 0) continue;
        rows[at++] = item;
        rows[at++] = position;
      }
      if (ids) ids[this.rowCount] = batch.id?.(sequence);
      rows[this.used] = at;
      this.used = at;
      this.rowCount++;
    }
  }
}
