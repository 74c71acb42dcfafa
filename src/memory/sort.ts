import { SeqmineError } from '../runtime/errors.js';
import { formatSize, KiB } from '../runtime/sizes.js';
import type { Arena } from './arena.js';
import { LARGEST_BUFFER, SortBuffer } from './sort-buffer.js';
import { headerBytes, lengthAt, PADDING } from './sort-keys.js';
import { Merge, RECORD_COST, type Segment, SLICE_BYTES, type SortedRecords } from './sort-merge.js';
import { SegmentStore } from './sort-segments.js';
import type { Workspace } from './workspace.js';

export type { SortedRecords };

/** No budget allows a longer record. Only a pattern can come near it. */
const LARGEST_RECORD = LARGEST_BUFFER / 4;

function tooLong(length: number, most: number): SeqmineError {
  const message =
    length > LARGEST_RECORD
      ? `a pattern takes more than the ${formatSize(LARGEST_RECORD)} that can be sorted at any budget; mine with a lower --max-length, or shorten the items with --rewrite`
      : `a record of ${formatSize(length)} is more than the ${formatSize(most)} that can be sorted; raise --memory`;
  return new SeqmineError('limit', message);
}

/**
 * Sorts byte strings as `memcmp` would, a prefix before what extends it, and keeps duplicates.
 *
 *     for (const records of sorter.sorted()) {
 *       while (records.next()) use(records.bytes, records.start, records.end);
 *       await setImmediate();
 *     }
 *
 * The arena holds the `SortBuffer`, and after it the memory of the `SegmentStore`.
 */
export class ExternalSorter {
  /** A quarter of the arena, and no more than 12MiB. A longer record is refused as a limit reached. */
  readonly maxRecordBytes: number;
  /** Records added since the last `clear`. */
  count = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly buffer: SortBuffer;
  private readonly store: SegmentStore;
  /** V8 drops the code that it has optimized for a class once no instance is left, which a sort for each file would repeat. */
  private readonly kept: { records?: SortedRecords } = {};

  /** Takes all that is free in `arena`, which must be at least 1KiB. */
  constructor(
    arena: Arena,
    private readonly workspace: Pick<Workspace, 'spill' | 'signal'>,
  ) {
    this.bytes = arena.bytes(arena.free);
    const { buffer, byteOffset, length } = this.bytes;
    const frameBytes = Math.min(64 * KiB, Math.max(64, (length >> 12) << 4));
    this.view = new DataView(buffer, byteOffset, length);
    this.buffer = new SortBuffer(this.bytes, this.view, Math.min(LARGEST_BUFFER, length - frameBytes - PADDING));
    this.store = new SegmentStore(this.bytes, this.view, this.buffer.size, frameBytes, workspace.spill);
    this.maxRecordBytes = Math.min(LARGEST_RECORD, Math.floor(length / 4));
  }

  /** Copies in `source[start..end)`. Now and then this sorts and writes a segment, which takes up to about a second. */
  add(source: Uint8Array, start: number, end: number): void {
    const length = end - start;
    if (length > this.maxRecordBytes) throw tooLong(length, this.maxRecordBytes);
    if (!this.buffer.hasRoom(length)) this.flushBuffer();
    this.buffer.add(source, start, end);
    this.count++;
  }

  /**
   * The records in order, in slices of some milliseconds' work, so that the caller can yield between them.
   * Go through each to its end. Some are empty. It may be called again, but nothing may be added during it.
   */
  *sorted(): Generator<SortedRecords> {
    if (this.store.segments.length === 0) {
      yield* this.slices(new BufferedRecords(this.bytes, this.view, this.buffer.sortedEntries()));
      return;
    }
    this.flushBuffer();
    while (this.excess() > 0) yield* this.mergeSome();
    yield* this.slices(new Merge(this.bytes, this.view, this.store.segments));
  }

  /** Forgets all records and removes their files. */
  clear(): void {
    this.store.clear();
    this.buffer.clear();
    this.count = 0;
  }

  private *slices(records: Merge | BufferedRecords): Generator<SortedRecords> {
    this.kept.records = records;
    while (!records.done) {
      this.workspace.signal.throwIfAborted();
      records.sliceBytesLeft = SLICE_BYTES;
      yield records;
    }
  }

  /** Turns the sort buffer's records into a segment. */
  private flushBuffer(): void {
    const { store, buffer } = this;
    if (buffer.used === 0) return;
    const entries = buffer.sortedEntries();
    store.start(!store.holds(buffer.used));
    for (let at = 1; at < entries.length; at += 2) store.write(entries[at]);
    store.finish();
    buffer.clear();
  }

  /** The bytes by which a frame of every segment would overflow the sort buffer. */
  private excess(): number {
    return this.store.segments.reduce((sum, segment) => sum + segment.frameBytes, 0) - this.buffer.size;
  }

  /** Merges the oldest segments on disk into one: as many as fit, but no more than the last merge needs gone. */
  private *mergeSome(): Generator<SortedRecords> {
    const wanted = Math.min(this.buffer.size, this.excess() + 2 * this.maxRecordBytes);
    const chosen: Segment[] = [];
    let room = wanted;
    for (const segment of this.store.segments) {
      if (!segment.file) continue;
      room -= segment.frameBytes;
      if (room < 0 && chosen.length >= 2) break;
      chosen.push(segment);
    }
    const { store } = this;
    const merge = new Merge(this.bytes, this.view, chosen);
    store.startMerged(chosen);
    for (const _ of this.slices(merge)) {
      while (merge.next()) store.write(merge.start - headerBytes(merge.end - merge.start));
      merge.sliceBytesLeft = 0;
      yield merge;
    }
    store.finish();
    store.drop(chosen);
  }
}

/** A sort buffer's records, by their sorted entries. */
class BufferedRecords implements SortedRecords {
  start = 0;
  end = 0;
  sliceBytesLeft = 0;
  private entry = 0;

  constructor(
    readonly bytes: Uint8Array,
    private readonly view: DataView,
    private readonly entries: Int32Array,
  ) {}

  get done(): boolean {
    return this.entry === this.entries.length;
  }

  next(): boolean {
    if (this.sliceBytesLeft <= 0 || this.done) return false;
    const record = this.entries[this.entry + 1];
    const length = lengthAt(this.view, record);
    this.entry += 2;
    this.start = record + headerBytes(length);
    this.end = this.start + length;
    this.sliceBytesLeft -= length + RECORD_COST;
    return true;
  }
}
