import type { Limits } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import { type Batch, EMPTY_ITEMSET, headerOf, TEXT_PADDING } from '../batch.js';
import { HEADER_WORDS } from '../header-layout.js';
import { pastLimit } from '../limits.js';
import { wordsOf } from '../text/tokens.js';

/** What is gathered before it is handed over. A sequence may go beyond the last two. */
const [MOST_SEQUENCES, MOST_EVENTS, MOST_BYTES] = [2048, 8192, 64 * KiB];
const NOTHING = new Uint8Array(0);

interface Arrays {
  start: Int32Array;
  shape: Int32Array;
  times: Float64Array;
  text: Uint8Array;
}

/** Untouched pages cost nothing. */
function arraysFor(events: number, bytes: number): Arrays {
  const [start, shape] = [new Int32Array(events), new Int32Array(events)];
  return { start, shape, times: new Float64Array(2 * events), text: new Uint8Array(bytes) };
}

let shared: WeakRef<Arrays> | undefined;

/** For the longest sequence, which is handed over as soon as it ends. So all of a thread's groups and passes can share them. */
function longArrays({ sequenceEvents, recordBytes }: Limits): Arrays {
  const [events, bytes] = [MOST_EVENTS + sequenceEvents, 2 * MOST_BYTES + recordBytes];
  const known = shared?.deref();
  const arrays = known && known.start.length >= events && known.text.length >= bytes ? known : arraysFor(events, bytes);
  shared = new WeakRef(arrays);
  return arrays;
}

/** Gathers parts of a batch's sequences, and hands them on in small batches. */
export class ChosenBatch implements Batch {
  private readonly own = arraysFor(2 * MOST_EVENTS, 2 * MOST_BYTES);
  sequences = 0;
  readonly end = new Int32Array(MOST_SEQUENCES);
  text: Uint8Array = NOTHING;
  start = this.own.start;
  shape = this.own.shape;
  times: Float64Array | undefined = undefined;
  headers: Int32Array | undefined = undefined;
  id: ((sequence: number) => string) | undefined = undefined;
  /** The input, which the message about a sequence that is too long names. */
  file = '';
  /** For each sequence, its index in `source`. */
  private readonly origins = new Int32Array(MOST_SEQUENCES);
  private source: Batch = this;
  private sourceWords = wordsOf(NOTHING);
  private words = wordsOf(NOTHING);
  private events = 0;
  private bytes = 0;

  /** One that `addsItems` has a text of its own, and copies all items to that. */
  constructor(
    private readonly addsItems: boolean,
    private readonly limits: Limits,
    private readonly consume: (batch: Batch) => void,
  ) {
    if (addsItems) this.setText(this.own.text);
  }

  /** Names the batch that the next sequences come from. This one must be empty. */
  open(source: Batch): void {
    this.source = source;
    if (this.addsItems) this.sourceWords = wordsOf(source.text);
    else this.text = source.text;
    this.setEvents(this.own);
    if (source.headers) this.headers ??= new Int32Array(MOST_SEQUENCES * HEADER_WORDS);
    this.id = source.id && this.idOf;
  }

  /** Adds the events from `from` to `to` as a whole sequence. A long one is handed over alone, where it lies. */
  addSequence(sequence: number, from: number, to: number): void {
    if (to - from <= MOST_EVENTS) {
      this.addEvents(from, to);
      this.endSequence(sequence);
      return;
    }
    this.flush();
    const { text, start, shape, times } = this.source;
    this.origins[0] = sequence;
    this.consume({
      sequences: 1,
      end: Int32Array.of(to - from),
      text,
      start: start.subarray(from),
      shape: shape.subarray(from),
      times: times?.subarray(2 * from),
      headers: headerOf(this.source, sequence),
      id: this.id,
    });
  }

  addEvents(from: number, to: number): void {
    this.reserveEvents(to - from);
    const { source, start, shape, times } = this;
    const shift = this.events - from;
    if (times && source.times)
      for (let word = 2 * from; word < 2 * to; word++) times[word + 2 * shift] = source.times[word];
    for (let event = from; event < to; event++) {
      start[event + shift] = this.addsItems
        ? this.copyItem(source.start[event], source.shape[event] >> 1)
        : source.start[event];
      shape[event + shift] = source.shape[event];
    }
    this.events += to - from;
  }

  /** Adds the item that is `name` and then `value[from..to)`. */
  addItem(name: Uint8Array, joins: number, value: Uint8Array = NOTHING, from = 0, to = 0): void {
    const length = name.length + to - from;
    if (length > this.limits.itemBytes) throw pastLimit(this.file, 'itemBytes', this.limits);
    this.reserveBytes(length);
    this.addEvent((length << 1) | joins);
    const { text } = this;
    for (let at = 0; at < name.length; at++) text[this.bytes++] = name[at];
    for (let at = from; at < to; at++) text[this.bytes++] = value[at];
  }

  addEmptyItemset(): void {
    this.addEvent(EMPTY_ITEMSET);
  }

  /** Gives the events that were added since `first` the time of one of the source's, or 0 for -1. */
  setTimes(first: number, event: number): void {
    const [times, given] = [this.times, this.source.times];
    for (let at = first; times && given && at < this.events; at++) {
      times[2 * at] = event < 0 ? 0 : given[2 * event];
      times[2 * at + 1] = event < 0 ? 0 : given[2 * event + 1];
    }
  }

  /** The number of the next event. */
  get next(): number {
    return this.events;
  }

  /** Ends what has been added of the source's sequence with this index. */
  endSequence(sequence: number): void {
    const [headers, given] = [this.headers, this.source.headers];
    for (let word = 0; headers && given && word < HEADER_WORDS; word++)
      headers[this.sequences * HEADER_WORDS + word] = given[sequence * HEADER_WORDS + word];
    this.origins[this.sequences] = sequence;
    this.end[this.sequences++] = this.events;
    if (this.sequences === MOST_SEQUENCES || this.events >= MOST_EVENTS || this.bytes >= MOST_BYTES) this.flush();
  }

  flush(): void {
    if (this.sequences > 0) this.consume(this);
    this.sequences = this.events = this.bytes = 0;
    this.setEvents(this.own);
    if (this.addsItems && this.text !== this.own.text) this.setText(this.own.text);
  }

  private readonly idOf = (sequence: number): string => this.source.id?.(this.origins[sequence]) as string;

  private addEvent(shape: number): void {
    this.reserveEvents(1);
    this.start[this.events] = this.bytes;
    this.shape[this.events++] = shape;
  }

  /** Returns where the copy starts. Both texts are padded, so it copies whole words. */
  private copyItem(from: number, length: number): number {
    const to = this.bytes;
    this.reserveBytes(length);
    for (let at = 0; at < length; at += 4)
      this.words.setInt32(to + at, this.sourceWords.getInt32(from + at, true), true);
    this.bytes += Math.max(0, length);
    return to;
  }

  private reserveEvents(more: number): void {
    const { events, limits, start, shape, times } = this;
    const own = events + more - (this.sequences > 0 ? this.end[this.sequences - 1] : 0);
    if (own > limits.sequenceEvents) throw pastLimit(this.file, 'sequenceEvents', limits);
    if (events + more <= start.length) return;
    this.setEvents(longArrays(limits));
    this.start.set(start);
    this.shape.set(shape);
    if (times) this.times?.set(times);
  }

  private reserveBytes(more: number): void {
    const { text, limits } = this;
    const needed = this.bytes + more + TEXT_PADDING;
    if (needed <= text.length) return;
    if (needed > 2 * MOST_BYTES + limits.recordBytes) throw pastLimit(this.file, 'recordBytes', limits);
    this.setText(longArrays(limits).text);
    this.text.set(text);
  }

  private setEvents({ start, shape, times }: Arrays): void {
    this.start = start;
    this.shape = shape;
    this.times = this.source.times && times;
  }

  private setText(text: Uint8Array): void {
    this.text = text;
    this.words = wordsOf(text);
  }
}
