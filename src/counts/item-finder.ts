import { type Batch, TEXT_PADDING } from '../formats/batch.js';
import { BATCH_EVENTS } from '../formats/batch-builder.js';
import { scratchOf } from '../memory/budget.js';
import { copyBytes } from '../memory/copy.js';
import { loopsIn } from '../memory/loops.js';
import { CACHED_ITEMS, type Dictionary } from './dictionary.js';

/** assembly/items.ts documents them. */
interface ItemLoops {
  surveyEvents(start: number, shape: number, events: number): void;
  findItems(
    text: number,
    start: number,
    shape: number,
    events: number,
    slots: number,
    mask: number,
    entries: number,
  ): number;
  countItems(
    items: number,
    end: number,
    sequences: number,
    steps: number,
    marks: number,
    shift: number,
    mark: number,
  ): void;
}

const MOST_EVENTS = 2 * BATCH_EVENTS;

/** Looks up all the items of a batch in one go, which is several times as fast as `Dictionary.find` for each. */
export class ItemFinder {
  /** Whether each event of the batch that was last found is an itemset of one item. */
  areSingle = false;
  /** Whether the dictionary had all its items. */
  areKnown = false;
  /** A copy of the `end` of the batch that was last counted. */
  ends: Int32Array = new Int32Array(0);
  private readonly loops: ItemLoops;
  private readonly results: Int32Array;
  private readonly items: Int32Array;
  private readonly shape: Int32Array;
  private readonly end: Int32Array;
  private readonly text: Uint8Array;

  constructor(memory: WebAssembly.Memory) {
    const scratch = scratchOf(memory);
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 3);
    this.items = scratch.int32s(MOST_EVENTS + 4);
    this.shape = scratch.int32s(MOST_EVENTS + 4);
    this.end = scratch.int32s(MOST_EVENTS);
    this.text = scratch.bytes(scratch.free);
  }

  /**
   * Each event's item, or -1, valid until the thread's scratch is next used. Nothing if the dictionary is outside the
   * thread's memory or the processor's cache, or if the batch is outsize.
   */
  find(dictionary: Dictionary, batch: Batch): Int32Array | undefined {
    const { loops, results, items, shape, text } = this;
    const events = batch.end[batch.sequences - 1];
    if (dictionary.words.buffer !== items.buffer || dictionary.size >= CACHED_ITEMS) return undefined;
    if (!(events > 0 && Math.max(events, batch.sequences) <= MOST_EVENTS)) return undefined;
    items.set(batch.start.subarray(0, events));
    shape.set(batch.shape.subarray(0, events));
    loops.surveyEvents(items.byteOffset, shape.byteOffset, events);
    const [first, last] = [Math.max(0, results[0]), results[1]];
    if (last - first + 2 * TEXT_PADDING > text.length) return undefined;
    this.areSingle = results[2] === 0;
    const { slots, mask, words } = dictionary;
    const origin = copyBytes(batch.text.subarray(first, last), text).byteOffset - first;
    this.areKnown =
      0 !==
      loops.findItems(origin, items.byteOffset, shape.byteOffset, events, slots.byteOffset, mask, words.byteOffset);
    return items;
  }

  /**
   * Adds the sequences of the batch that was last found to their items' supports, and gives them the marks after `mark`.
   * `marks` starts with item 0's mark. An item's support is the double after its mark, and the next mark `stride` words on.
   */
  count({ end, sequences }: Batch, marks: Int32Array, stride: number, mark: number): void {
    const { items, shape } = this;
    const ends = this.end.subarray(0, sequences);
    this.ends = ends;
    ends.set(end.subarray(0, sequences));
    const shift = 2 + Math.log2(stride);
    this.loops.countItems(
      items.byteOffset,
      ends.byteOffset,
      sequences,
      shape.byteOffset,
      marks.byteOffset,
      shift,
      mark,
    );
  }
}
