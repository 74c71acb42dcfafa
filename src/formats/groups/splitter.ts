import type { Batch } from '../batch.js';
import { headerOf } from '../batch.js';
import { GROUP } from '../header.js';
import { HEADER_WORDS } from '../header-layout.js';
import { type Grouping, REST, TARGET } from './grouping.js';

/** What is copied before it is handed over. A longer sequence is handed over alone, where it lies. */
const [MOST_SEQUENCES, MOST_EVENTS] = [2048, 8192];

function emptyBatch(): Batch {
  return {
    sequences: 0,
    end: new Int32Array(MOST_SEQUENCES),
    text: new Uint8Array(0),
    start: new Int32Array(MOST_EVENTS),
    shape: new Int32Array(MOST_EVENTS),
    times: undefined,
    headers: undefined,
  };
}

/** Parts each batch into one of the target's sequences and one of the rest's, so that one pass serves both groups. */
export class GroupSplitter {
  private readonly outcome: Uint8Array | undefined;
  private readonly parts = [emptyBatch(), emptyBatch()];

  constructor(
    { outcome }: Grouping,
    private readonly consume: (batch: Batch, group: number) => void,
  ) {
    this.outcome = outcome === undefined ? undefined : Buffer.from(outcome);
  }

  add(batch: Batch): void {
    const { outcome } = this;
    for (let sequence = 0, from = 0; sequence < batch.sequences; from = batch.end[sequence++]) {
      const end = batch.end[sequence];
      const to = outcome ? cutBefore(outcome, batch, from, end) : end;
      this.take(
        batch,
        sequence,
        from,
        to,
        to < end || batch.headers?.[sequence * HEADER_WORDS + GROUP] ? TARGET : REST,
      );
    }
    this.flush(batch, TARGET);
    this.flush(batch, REST);
  }

  private take(batch: Batch, sequence: number, from: number, to: number, group: number): void {
    const { text, start, shape, times, headers } = batch;
    if (to - from > MOST_EVENTS) {
      const events = { start: start.subarray(from), shape: shape.subarray(from), times: times?.subarray(2 * from) };
      this.consume(
        { sequences: 1, end: Int32Array.of(to - from), text, headers: headerOf(batch, sequence), ...events },
        group,
      );
      return;
    }
    const part = this.parts[group];
    let at = part.sequences > 0 ? part.end[part.sequences - 1] : 0;
    if (part.sequences === MOST_SEQUENCES || at + to - from > MOST_EVENTS) {
      this.flush(batch, group);
      at = 0;
    }
    if (times) {
      part.times ??= new Float64Array(2 * MOST_EVENTS);
      for (let word = 2 * from; word < 2 * to; word++) part.times[word + 2 * (at - from)] = times[word];
    }
    if (headers) {
      part.headers ??= new Int32Array(MOST_SEQUENCES * HEADER_WORDS);
      for (let word = 0; word < HEADER_WORDS; word++)
        part.headers[part.sequences * HEADER_WORDS + word] = headers[sequence * HEADER_WORDS + word];
    }
    for (let event = from; event < to; event++, at++) {
      part.start[at] = start[event];
      part.shape[at] = shape[event];
    }
    part.end[part.sequences++] = at;
  }

  private flush({ text }: Batch, group: number): void {
    const part = this.parts[group];
    part.text = text;
    if (part.sequences > 0) this.consume(part, group);
    part.sequences = 0;
  }
}

/** Where the first itemset with this item starts among the events from `from` to `to`, or `to` if there is none. */
function cutBefore(item: Uint8Array, { text, start, shape }: Batch, from: number, to: number): number {
  for (let event = from; event < to; event++) {
    if (shape[event] >> 1 !== item.length) continue;
    let same = 0;
    while (same < item.length && text[start[event] + same] === item[same]) same++;
    if (same < item.length) continue;
    while (event > from && shape[event] & 1) event--;
    return event;
  }
  return to;
}
