import { MiB } from '../runtime/sizes.js';
import { LONG } from './record-layout.js';
import { headerBytes, PADDING, sortEntries } from './sort-keys.js';
import { WordCopier } from './word-copier.js';

/** Sorting and writing this much takes well under a second, which is as long as we keep the event loop waiting. */
export const LARGEST_BUFFER = 48 * MiB;
const MOST_RECORDS = 600_000;
/** A record's key and offset, twice: the radix sort moves them to and fro. */
const ENTRY_BYTES = 16;

/** Byte strings that are sorted in memory. They gather from the bottom of its bytes, and their entries from the top. */
export class SortBuffer {
  /** The bytes that the records take. */
  used = 0;
  private readonly words: Int32Array;
  private readonly copier = new WordCopier();
  private firstEntry: number;

  /** It keeps to the first `size` bytes, and reads up to `PADDING` more. */
  constructor(
    private readonly bytes: Uint8Array,
    private readonly view: DataView,
    readonly size: number,
  ) {
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, size / 4);
    this.firstEntry = this.words.length;
  }

  hasRoom(length: number): boolean {
    const entryBytes = (this.words.length - this.firstEntry) * (ENTRY_BYTES / 2) + ENTRY_BYTES;
    return this.used + length + PADDING + entryBytes <= this.size && entryBytes <= MOST_RECORDS * ENTRY_BYTES;
  }

  add(source: Uint8Array, start: number, end: number): void {
    const { bytes, view, used: record } = this;
    const length = end - start;
    if (length < LONG) bytes[record] = length;
    else {
      bytes[record] = LONG;
      view.setInt32(record + 1, length, true);
    }
    const to = record + headerBytes(length);
    if (length > 128) bytes.set(source.subarray(start, end), to);
    else this.copier.copy(source, start, end, view, to);
    this.used = to + length;
    this.firstEntry -= 2;
    this.words[this.firstEntry + 1] = record;
  }

  /** Every second word is the offset of a stored record, in their order. */
  sortedEntries(): Int32Array {
    const { words, view, firstEntry } = this;
    const entries = words.subarray(firstEntry);
    sortEntries(view, entries, words.subarray(firstEntry - entries.length, firstEntry));
    return entries;
  }

  clear(): void {
    this.used = 0;
    this.firstEntry = this.words.length;
  }
}
