import type { Limits } from '../../memory/workspace.js';
import type { Steps } from '../../runtime/expressions.js';
import { type Batch, TEXT_PADDING } from '../batch.js';
import { wordsOf } from '../text/tokens.js';
import { DROPPED, ENTRY_WORDS, ItemTable, NEW_BYTES, NEW_START } from './item-table.js';
import { ItemsetComparer } from './repeats.js';
import { Rewriter } from './rewriter.js';
import type { Shaping } from './shaping.js';

/** In the shapes between the two steps: an event that is removed. */
const REMOVED = -4;

function tableOf(items: string[]): ItemTable {
  const table = new ItemTable(16, 256);
  for (const item of items) {
    const bytes = Buffer.from(item + '\0'.repeat(TEXT_PADDING));
    table.find(wordsOf(bytes), 0, bytes.length - TEXT_PADDING, true);
  }
  return table;
}

/**
 * Rewrites, drops and collapses: one step from a batch to a batch. Every sequence stays, at its index and with its id,
 * and an itemset keeps its time whichever of its items go.
 */
export class Shaper {
  private readonly shaped: Batch = {
    sequences: 0,
    end: new Int32Array(0),
    text: new Uint8Array(0),
    start: new Int32Array(0),
    shape: new Int32Array(0),
    times: undefined,
    headers: undefined,
    id: undefined,
  };
  /** The items of `--drop` that it has met. */
  readonly droppedItems = new Set<string>();
  private readonly drop: string[];
  /** By the number of an entry of `dropped`. */
  private readonly isMet: Uint8Array;
  private times = new Float64Array(0);
  private readonly rewriter: Rewriter | undefined;
  /** The items to drop, if there is no rewriter to do that. */
  private readonly dropped: ItemTable | undefined;
  private readonly comparer: ItemsetComparer | undefined;

  constructor(shaping: Shaping, limits: Limits) {
    this.drop = [...new Set(shaping.drop)];
    this.isMet = new Uint8Array(this.drop.length);
    if (shaping.rewrite.length > 0) this.rewriter = new Rewriter(shaping, limits, this.droppedItems);
    else if (shaping.drop.length > 0) this.dropped = tableOf(this.drop);
    if (shaping.collapseRepeats) this.comparer = new ItemsetComparer();
  }

  /**
   * The shaped batch, which is valid while `batch` is and until the next call. `batch` is not changed. It yields only
   * while a regular expression is slow. `batch` is not looked at then, and must have the same events when it goes on.
   */
  *shape(batch: Batch): Steps<Batch> {
    yield* this.prepare(batch);
    return this.finish(batch);
  }

  /** The first half of `shape`, for a caller that cannot keep a batch. It reads the batch only up to its first yield. */
  *prepare(batch: Batch): Steps<void> {
    const { shaped, rewriter } = this;
    if (shaped.end.length < batch.end.length) shaped.end = new Int32Array(batch.end.length);
    if (shaped.start.length < batch.start.length) {
      shaped.start = new Int32Array(batch.start.length);
      shaped.shape = new Int32Array(batch.start.length);
    }
    if (!rewriter) return;
    rewriter.lookUp(batch, wordsOf(batch.text), eventsOf(batch), shaped.start);
    yield* rewriter.rewriteNew();
  }

  /** The second half, for the batch that was prepared, or an equal one. */
  finish(batch: Batch): Batch {
    const { shaped, rewriter, dropped } = this;
    if (batch.times && this.times.length < 2 * shaped.start.length) {
      this.times = new Float64Array(2 * shaped.start.length);
    }
    shaped.sequences = batch.sequences;
    shaped.text = rewriter?.table.text ?? batch.text;
    shaped.times = batch.times && this.times;
    shaped.headers = batch.headers;
    shaped.id = batch.id;
    if (rewriter) this.rewrite(batch, rewriter.table.words);
    else if (dropped) this.markDropped(batch, dropped);
    this.compact(batch, rewriter ? shaped.start : batch.start, rewriter || dropped ? shaped.shape : batch.shape);
    return shaped;
  }

  /** `shaped.start` holds each event's entry. */
  private rewrite(batch: Batch, words: Int32Array): void {
    const { start, shape } = this.shaped;
    for (let event = 0, events = eventsOf(batch); event < events; event++) {
      shape[event] = batch.shape[event];
      if (shape[event] < 0) continue;
      const entry = start[event];
      start[event] = words[entry + NEW_START];
      shape[event] = words[entry + NEW_BYTES] === DROPPED ? REMOVED : words[entry + NEW_BYTES] << 1;
    }
  }

  private markDropped(batch: Batch, dropped: ItemTable): void {
    const { shape } = this.shaped;
    const text = wordsOf(batch.text);
    for (let event = 0, events = eventsOf(batch); event < events; event++) {
      const form = batch.shape[event];
      const entry = form >= 0 ? dropped.find(text, batch.start[event], form >> 1, false) : -1;
      shape[event] = entry >= 0 ? REMOVED : form;
      if (entry >= 0) this.isMet[entry / ENTRY_WORDS] = 1;
    }
    for (const [at, item] of this.drop.entries()) if (this.isMet[at]) this.droppedItems.add(item);
  }

  /** Copies the events that stay. `starts` and `shapes` may be the arrays that it writes, since it never gets ahead. */
  private compact(batch: Batch, starts: Int32Array, shapes: Int32Array): void {
    const { shaped, comparer } = this;
    const { start, shape, times } = shaped;
    const { shape: written, times: writtenTimes } = batch;
    const text = wordsOf(shaped.text);
    let kept = 0;
    for (let sequence = 0, event = 0; sequence < batch.sequences; sequence++) {
      const to = batch.end[sequence];
      let previous = -1;
      while (event < to) {
        const first = event;
        const opened = kept;
        do {
          if (shapes[event] === REMOVED) continue;
          start[kept] = starts[event];
          shape[kept] = (shapes[event] & ~1) | (kept > opened ? 1 : 0);
          kept++;
        } while (++event < to && written[event] & 1);
        if (kept === opened) continue;
        if (previous >= 0 && comparer?.areEqual(shaped, text, previous, opened, kept)) kept = opened;
        else {
          previous = opened;
          if (!times || !writtenTimes) continue;
          times[2 * opened] = writtenTimes[2 * first];
          times[2 * opened + 1] = writtenTimes[2 * first + 1];
        }
      }
      shaped.end[sequence] = kept;
    }
  }
}

function eventsOf({ sequences, end }: Batch): number {
  return sequences > 0 ? end[sequences - 1] : 0;
}
