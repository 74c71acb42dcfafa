import type { Limits } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import { TEXT_PADDING } from '../batch.js';
import { CHUNK_BYTES, type Syntax } from '../dataset.js';
import type { Header } from '../header.js';
import { isBlank, writeHeader } from '../header.js';
import { HEADER_BYTES } from '../header-layout.js';
import { pastLimit } from '../limits.js';
import { FRACTIONS } from '../time/time-limits.js';
import {
  EMPTY_MARK,
  FAULT,
  HEADER_MARK,
  LONG_SHAPE,
  LONG_TIME,
  NANO_TIME,
  NO_ID,
  PREFIX_BYTES,
  WHOLE_TIME,
} from './layout.js';

/**
 * What formats that cannot be scanned as bytes are converted to. Numbers are little-endian, and a record is:
 *
 *   u32  the record's length, these eight bytes included
 *   i32  its id's length, or NO_ID, or FAULT if the rest is the message about a bad record
 *        the id
 *        for each event, a byte `bytes << 1 | joins` and the item; or LONG_SHAPE, that number as an i32, and the item;
 *        or EMPTY_MARK for an empty itemset
 *        if the job needs times, before an itemset's first event, its time as `Batch.times` has it: WHOLE_TIME and an
 *        i32; or NANO_TIME, that i32 and one of billionths; or LONG_TIME and two doubles
 *        last, HEADER_MARK and the sequence's header (see ../header.ts), unless that is blank
 */
export const RECORDS: Syntax = { parser: 'records', version: 3 };
export const FRACTIONS_PER_NANO = FRACTIONS / 1e9;

const EMIT_BYTES = 32 * KiB;
const FIRST_CAPACITY = 2 * CHUNK_BYTES;

/** The most bytes that a `RecordWriter` emits at once, unless it is given its own `emitBytes`. */
export function largestPiece(limits: Limits): number {
  return EMIT_BYTES + PREFIX_BYTES + limits.recordBytes;
}

export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

/** Cuts whole records into runs that are no longer than a chunk, unless one record is. */
export function* chunkSized(records: Uint8Array): Generator<Uint8Array> {
  for (let start = 0, end = 0; start < records.length; start = end) {
    if (records.length - start <= CHUNK_BYTES) end = records.length;
    else {
      do end += wordAt(records, end);
      while (end < records.length && end + wordAt(records, end) - start <= CHUNK_BYTES);
    }
    yield records.subarray(start, end);
  }
}

/** How many of some whole records are sequences. */
export function sequencesIn(records: Uint8Array): number {
  let count = 0;
  for (let at = 0; at < records.length; at += wordAt(records, at)) if (wordAt(records, at + 4) !== FAULT) count++;
  return count;
}

/** Writes sequences as records, and refuses those that are past a limit. */
export class RecordWriter {
  /** Names the sequence being written, for a refusal: `file:line`, say. */
  place: () => string = () => 'the input';
  /** How many sequences have been ended. */
  sequences = 0;
  private buffer = Buffer.alloc(FIRST_CAPACITY + TEXT_PADDING);
  /** Where the open record starts. All before it are whole. */
  private first = 0;
  private used = 0;
  /** The open record can grow up to here with no check. */
  private room = 0;
  private events = 0;

  /** `emit` is handed whole records as they pile up, valid during the call. Without it, use `whole` and `drop`. */
  constructor(
    readonly limits: Limits,
    private readonly emit?: (records: Uint8Array) => void,
    private readonly emitBytes = EMIT_BYTES,
  ) {}

  /** Starts a sequence, forgetting one that was begun and not ended. An id is text, or a range of UTF-8 bytes. */
  begin(id?: string | Uint8Array, start = 0, end = id?.length ?? 0): void {
    const idBytes = typeof id === 'string' ? Buffer.byteLength(id) : end - start;
    this.used = this.first;
    this.events = 0;
    this.reserve(PREFIX_BYTES + idBytes);
    this.putWord(this.first + 4, id === undefined ? NO_ID : idBytes);
    this.used += PREFIX_BYTES;
    if (typeof id === 'string') this.used += this.buffer.write(id, this.used);
    else if (id) this.putBytes(id, start, end);
  }

  /** Adds an item from UTF-8 bytes. It `joins` the itemset of the item before it, or starts one. */
  add(bytes: Uint8Array, start: number, end: number, joins: boolean): void {
    this.putShape(end - start, joins);
    this.putBytes(bytes, start, end);
  }

  /** Adds an item that is a string, or a range of one. */
  addText(text: string, joins: boolean, start = 0, end = text.length): void {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= text.charCodeAt(at);
    if (bits < 0x80) {
      this.putShape(end - start, joins);
      const { buffer } = this;
      let { used } = this;
      for (let at = start; at < end; at++) buffer[used++] = text.charCodeAt(at);
      this.used = used;
    } else {
      const item = text.slice(start, end);
      this.putShape(Buffer.byteLength(item), joins);
      this.used += this.buffer.write(item, this.used);
    }
  }

  /** Gives the time of the itemset that the next item starts. */
  addTime(whole: number, fraction: number): void {
    const nanos = fraction / FRACTIONS_PER_NANO;
    const isShort = whole === (whole | 0) && (nanos | 0) * FRACTIONS_PER_NANO === fraction;
    const bytes = !isShort ? 17 : nanos > 0 ? 9 : 5;
    if (this.used + bytes > this.room) this.reserve(bytes);
    const { buffer, used } = this;
    buffer[used] = !isShort ? LONG_TIME : nanos > 0 ? NANO_TIME : WHOLE_TIME;
    if (!isShort) buffer.writeDoubleLE(fraction, buffer.writeDoubleLE(whole, used + 1));
    else {
      this.putWord(used + 1, whole);
      if (nanos > 0) this.putWord(used + 5, nanos);
    }
    this.used += bytes;
  }

  addEmptyItemset(): void {
    this.countEvent(1);
    this.buffer[this.used++] = EMPTY_MARK;
  }

  end(header?: Header): void {
    if (header && !isBlank(header)) {
      this.reserve(1 + HEADER_BYTES);
      this.buffer[this.used] = HEADER_MARK;
      this.used = writeHeader(header, 0, this.buffer, this.used + 1);
    }
    this.sequences++;
    this.close();
  }

  /** Adds so many whole records, of no more bytes in all than one may have. No sequence may be open. */
  addWhole(records: Uint8Array, sequences: number): void {
    if (this.emit && this.first + records.length > this.emitBytes) this.flush();
    this.allocate(records.length);
    this.buffer.set(records, this.first);
    this.first += records.length;
    this.used = this.first;
    this.sequences += sequences;
    if (this.emit && this.first >= this.emitBytes) this.flush();
  }

  /** Writes a bad record in place of the open one, so that it is reported in order, and not at all past `--limit`. */
  fault(message: string): void {
    this.used = this.first;
    this.allocate(PREFIX_BYTES + Buffer.byteLength(message));
    this.putWord(this.first + 4, FAULT);
    this.used += PREFIX_BYTES + this.buffer.write(message, this.first + PREFIX_BYTES);
    this.close();
  }

  /** The ended records that are still held. */
  get whole(): Uint8Array {
    return new Uint8Array(this.buffer.buffer, 0, this.first);
  }

  /** Lets go of the ended records. An open one stays open. */
  drop(): void {
    if (this.first === 0) return;
    this.buffer.copyWithin(0, this.first, this.used);
    this.used -= this.first;
    this.room -= this.first;
    this.first = 0;
  }

  /** Emits the ended records that are still held. */
  flush(): void {
    if (this.first > 0) this.emit?.(this.whole);
    this.drop();
  }

  private close(): void {
    this.putWord(this.first, this.used - this.first);
    this.first = this.used;
    if (this.emit && this.first >= this.emitBytes) this.flush();
  }

  private countEvent(bytes: number): void {
    if (++this.events > this.limits.sequenceEvents) throw pastLimit(this.place(), 'sequenceEvents', this.limits);
    if (this.used + bytes > this.room) this.reserve(bytes);
  }

  private putShape(bytes: number, joins: boolean): void {
    if (bytes > this.limits.itemBytes) throw pastLimit(this.place(), 'itemBytes', this.limits);
    const shape = (bytes << 1) | (joins && this.events > 0 ? 1 : 0);
    if (shape < HEADER_MARK) {
      this.countEvent(1 + bytes);
      this.buffer[this.used++] = shape;
    } else {
      this.countEvent(5 + bytes);
      this.buffer[this.used] = LONG_SHAPE;
      this.putWord(this.used + 1, shape);
      this.used += 5;
    }
  }

  private putBytes(bytes: Uint8Array, start: number, end: number): void {
    const { buffer } = this;
    let { used } = this;
    for (let at = start; at < end; at++) buffer[used++] = bytes[at];
    this.used = used;
  }

  private putWord(at: number, word: number): void {
    const { buffer } = this;
    buffer[at] = word;
    buffer[at + 1] = word >> 8;
    buffer[at + 2] = word >> 16;
    buffer[at + 3] = word >> 24;
  }

  private reserve(bytes: number): void {
    const limit = this.first + PREFIX_BYTES + this.limits.recordBytes;
    if (this.used + bytes > limit) throw pastLimit(this.place(), 'recordBytes', this.limits);
    this.allocate(bytes);
    this.room = Math.min(limit, this.buffer.length - TEXT_PADDING);
  }

  /** Grows in one step to hold the longest record: untouched pages cost nothing, and outgrown buffers would. */
  private allocate(bytes: number): void {
    if (this.used + bytes + TEXT_PADDING <= this.buffer.length) return;
    const larger = Buffer.alloc(2 * this.first + FIRST_CAPACITY + Math.max(bytes, this.limits.recordBytes));
    this.buffer.copy(larger, 0, 0, this.used);
    this.buffer = larger;
  }
}
