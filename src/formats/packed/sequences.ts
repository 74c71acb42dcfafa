import { EMPTY_ITEMSET, TEXT_PADDING } from '../batch.js';
import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk, Syntax } from '../dataset.js';
import { textOf } from '../excerpt.js';
import { newHeader, readHeader } from '../header.js';
import { HEADER_BYTES } from '../header-layout.js';
import { EMPTY, END_WITH_HEADER, FIRST_ITEM, NEW_ITEM } from './layout.js';
import { SectionReader, sectionOf } from './sections.js';

/**
 * Sequences as the cache keeps them, unfiltered and unshaped: a packet (see sections.ts) that numbers its own items, in
 * the order in which they first occur. Every number is a varint. Its sections are:
 *
 *   COUNTS   the `FIGURES` of its sequences, and each item's support
 *   NAMES    each item's length and bytes
 *   SYMBOLS  for each event, `FIRST_ITEM + (item << 1 | joins)`, or `NEW_ITEM + joins` where an item first occurs, or
 *            EMPTY for an empty itemset; after each sequence, END or END_WITH_HEADER
 *   IDS      each sequence's id, with its length; empty if they have none
 *   TIMES    if the job needs times, for each itemset with items: its whole units since the one before, and its fraction
 *   HEADERS  the header of each sequence that ends with END_WITH_HEADER (see ../header.ts)
 */
export const PACKED: Syntax = { parser: 'packed' };
export const [COUNTS, NAMES, SYMBOLS, IDS, TIMES, HEADERS] = [0, 1, 2, 3, 4, 5];
export const FIGURES = ['sequences', 'events', 'itemsets', 'longest', 'widest', 'longestWritten'] as const;

export class PackedScanner implements Scanner {
  /** By symbol, what an event has in `Batch.start` and `Batch.shape`. */
  private starts = new Int32Array(0);
  private shapes = new Int32Array(0);
  /** The next symbol to read, and that of the next new item. */
  private at = 0;
  private nextNew = 0;
  private readonly header = newHeader();

  scan({ bytes }: Chunk, batch: BatchBuilder): void {
    const names = sectionOf(bytes, NAMES);
    const symbols = sectionOf(bytes, SYMBOLS);
    const ids = new SectionReader(sectionOf(bytes, IDS));
    const times = batch.times && new SectionReader(sectionOf(bytes, TIMES));
    const headers = new SectionReader(sectionOf(bytes, HEADERS));
    this.readNames(names);
    batch.text = new Uint8Array(names.buffer, names.byteOffset, names.length + TEXT_PADDING);
    const hasIds = ids.bytes.length > 0;
    if (hasIds) {
      batch.id = (sequence) => {
        const id = new SectionReader(ids.bytes, batch.idStart[sequence]);
        return textOf(id.bytes, id.text(), id.at);
      };
    }
    this.at = 0;
    this.nextNew = FIRST_ITEM;
    while (this.at < symbols.length && !batch.isClosed) {
      const events = this.scanSequence(symbols, batch);
      if (times) scanTimes(times, events, batch);
      if (hasIds) {
        batch.idStart[batch.sequences] = ids.at;
        ids.text();
      }
      const hasHeader = symbols[this.at - 1] === END_WITH_HEADER;
      batch.keepSequence(events, hasHeader ? readHeader(headers.bytes, headers.at, this.header) : undefined);
      if (hasHeader) headers.at += HEADER_BYTES;
    }
  }

  private readNames(names: Uint8Array): void {
    // A name takes a byte at the least, and has two symbols. Untouched pages cost nothing.
    if (this.starts.length < FIRST_ITEM + 2 * names.length) {
      this.starts = new Int32Array(FIRST_ITEM + 4 * names.length);
      this.shapes = new Int32Array(this.starts.length);
    }
    const { starts, shapes } = this;
    shapes[EMPTY] = EMPTY_ITEMSET;
    for (let reader = new SectionReader(names), symbol = FIRST_ITEM; reader.at < names.length; symbol += 2) {
      starts[symbol] = starts[symbol + 1] = reader.text();
      shapes[symbol] = (reader.at - starts[symbol]) << 1;
      shapes[symbol + 1] = shapes[symbol] | 1;
    }
  }

  /** Writes a sequence's events to the batch, and returns their end. */
  private scanSequence(symbols: Uint8Array, batch: BatchBuilder): number {
    const { starts, shapes } = this;
    let { start, shape, events } = batch;
    let { at } = this;
    for (;;) {
      let symbol = symbols[at++];
      if (symbol < FIRST_ITEM) {
        if (symbol <= END_WITH_HEADER) break;
        if (symbol >= NEW_ITEM) {
          symbol += this.nextNew - NEW_ITEM;
          this.nextNew += 2;
        }
      } else if (symbol >= 128) {
        symbol &= 127;
        for (let shift = 7; symbols[at - 1] >= 128; shift += 7) symbol |= (symbols[at++] & 127) << shift;
      }
      if (events === start.length) {
        batch.grow(0);
        ({ start, shape } = batch);
      }
      start[events] = starts[symbol];
      shape[events++] = shapes[symbol];
    }
    this.at = at;
    return events;
  }
}

function scanTimes(reader: SectionReader, end: number, batch: BatchBuilder): void {
  const { shape } = batch;
  const times = batch.times as Float64Array;
  let [whole, fraction] = [0, 0];
  for (let event = batch.events; event < end; event++) {
    if (shape[event] >= 0 && !(shape[event] & 1)) {
      whole += reader.number();
      fraction = reader.number();
    }
    times[2 * event] = whole;
    times[2 * event + 1] = fraction;
  }
}
