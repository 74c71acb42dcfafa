import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { formatSize, KiB, MiB } from '../runtime/sizes.js';
import type { Arena } from './arena.js';
import { headerBytes, LONG, lengthAt, sortEntries } from './sort-keys.js';
import { type Mark, markOf, narrowed, type RecordRange, RecordsInRange, type SharedRun } from './sort-marks.js';
import { Merge, RECORD_COST, type Run, SLICE_BYTES, type SortedRecords } from './sort-merge.js';
import type { SpillFile } from './spill-file.js';
import { WordCopier } from './word-copier.js';
import type { Workspace } from './workspace.js';

export type { SortedRecords };

/** Sorting and writing this much takes well under a second, which is as long as we keep the event loop waiting. */
const LARGEST_BUFFER = 48 * MiB;
/** No budget allows a longer record. Only a pattern can come near it: an event table's rows are far shorter. */
const LARGEST_RECORD = LARGEST_BUFFER / 4;
const MOST_RECORDS = 600_000;
/** A record's key and offset, twice: the radix sort moves them to and fro. */
const ENTRY_BYTES = 16;
/** Records are read and copied a word at a time. */
const PADDING = 16;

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
 * The arena holds the sort buffer, where records gather from the bottom and their entries from the top; a frame on its
 * way to disk; and in a large arena a run cache, where sorted runs stay until it is full and the rest go to disk.
 */
export class ExternalSorter {
  /** A quarter of the arena, and no more than 12MiB. A longer record is refused as a limit reached. */
  readonly maxRecordBytes: number;
  /** Records added since the last `clear`. */
  count = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly words: Int32Array;
  private readonly bufferEnd: number;
  private readonly cacheStart: number;
  private readonly copier = new WordCopier();
  private recordsEnd = 0;
  private firstEntry: number;
  private cacheEnd: number;
  private runs: Run[] = [];
  /** The file that takes new runs. */
  private file: SpillFile | undefined;
  /** The run being written, and where its next record goes. */
  private run: Run = { file: undefined, start: 0, end: 0, frameBytes: 0 };
  private written = 0;

  /** Of the run being written, if runs are to be handed over. */
  private marks: Mark[] = [];
  /** Files of runs that other threads read too, and that it so must not remove. */
  private readonly borrowed = new Map<string, SpillFile>();

  /** Takes all that is free in `arena`, which must be at least 1KiB. */
  constructor(
    arena: Arena,
    private readonly workspace: Pick<Workspace, 'spill' | 'signal'>,
    private readonly handsOver = false,
  ) {
    this.bytes = arena.bytes(arena.free);
    const { buffer, byteOffset, length } = this.bytes;
    const frameBytes = Math.min(64 * KiB, Math.max(64, (length >> 12) << 4));
    this.bufferEnd = Math.min(LARGEST_BUFFER, length - frameBytes - PADDING);
    this.cacheStart = this.bufferEnd + frameBytes + PADDING;
    this.cacheEnd = this.cacheStart;
    this.view = new DataView(buffer, byteOffset, length);
    this.words = new Int32Array(buffer, byteOffset, this.bufferEnd / 4);
    this.firstEntry = this.words.length;
    this.maxRecordBytes = Math.min(LARGEST_RECORD, Math.floor(length / 4));
  }

  /** The records that are in no run yet. */
  get buffered(): number {
    return (this.words.length - this.firstEntry) / 2;
  }

  /** Copies in `source[start..end)`. Now and then this sorts and writes a run, which takes up to about a second. */
  add(source: Uint8Array, start: number, end: number): void {
    const length = end - start;
    if (length > this.maxRecordBytes) throw tooLong(length, this.maxRecordBytes);
    const entryBytes = (this.words.length - this.firstEntry) * (ENTRY_BYTES / 2) + ENTRY_BYTES;
    const isFull = this.recordsEnd + length + PADDING + entryBytes > this.bufferEnd;
    if (isFull || entryBytes > MOST_RECORDS * ENTRY_BYTES) this.flushBuffer();
    const { bytes, view, recordsEnd: record } = this;
    if (length < LONG) bytes[record] = length;
    else {
      bytes[record] = LONG;
      view.setInt32(record + 1, length, true);
    }
    const to = record + headerBytes(length);
    if (length > 128) bytes.set(source.subarray(start, end), to);
    else this.copier.copy(source, start, end, view, to);
    this.recordsEnd = to + length;
    this.firstEntry -= 2;
    this.words[this.firstEntry + 1] = record;
    this.count++;
  }

  /**
   * The records in order, in slices of some milliseconds' work, so that the caller can yield between them.
   * Go through each to its end. Some are empty. It may be called again, but nothing may be added during it.
   */
  *sorted(): Generator<SortedRecords> {
    if (this.runs.length === 0) {
      yield* this.slices(new BufferedRecords(this.bytes, this.view, this.sortBuffer()));
      return;
    }
    this.flushBuffer();
    while (this.excess() > 0) yield* this.mergeSome();
    yield* this.slices(new Merge(this.bytes, this.view, this.runs));
  }

  /** Moves the records that are in no run yet to disk. */
  writeRun(): void {
    this.flushBuffer(true);
  }

  /** Gives up all records, as runs on disk. Whoever takes them removes their files. */
  handOver(): SharedRun[] {
    this.writeRun();
    for (const { start, end } of this.runs.filter(({ file }) => !file)) {
      this.startRun(true);
      for (let at = start, size = 0; at < end; at += size) {
        size = lengthAt(this.view, at) + headerBytes(lengthAt(this.view, at));
        this.write(at, size);
      }
      this.finishRun();
    }
    const runs = this.runs.flatMap(({ file, markBytes = 0, ...run }) =>
      file ? [{ ...run, markBytes, path: file.path }] : [],
    );
    this.file?.close();
    [this.file, this.runs] = [undefined, []];
    this.clear();
    return runs;
  }

  /** As `sorted`, for a range of the records that any sorters have handed over. It must hold none of its own. */
  *sortedRange(runs: SharedRun[], range: RecordRange): Generator<SortedRecords> {
    try {
      for (const run of runs) {
        const file = this.borrowed.get(run.path) ?? this.workspace.spill.reopen(run.path);
        this.borrowed.set(run.path, file);
        this.runs.push(narrowed(run, file, range));
        noteGarbage(4 * run.markBytes);
      }
      yield* new RecordsInRange(range).of(this.sorted());
    } finally {
      this.clear();
    }
  }

  /** Forgets all records and removes their files. */
  clear(): void {
    for (const file of new Set([this.file, ...this.runs.map((run) => run.file)])) this.remove(file);
    for (const file of this.borrowed.values()) file.close();
    this.borrowed.clear();
    this.file = undefined;
    this.runs = [];
    this.count = 0;
    this.recordsEnd = 0;
    this.firstEntry = this.words.length;
    this.cacheEnd = this.cacheStart;
  }

  private remove(file: SpillFile | undefined): void {
    if (file && !this.borrowed.has(file.path)) file.remove();
  }

  private *slices(records: Merge | BufferedRecords): Generator<SortedRecords> {
    while (!records.done) {
      this.workspace.signal.throwIfAborted();
      records.sliceBytesLeft = SLICE_BYTES;
      yield records;
    }
  }

  private sortBuffer(): Int32Array {
    const { words, view, firstEntry } = this;
    const entries = words.subarray(firstEntry);
    sortEntries(view, entries, words.subarray(firstEntry - entries.length, firstEntry));
    return entries;
  }

  /** Turns the sort buffer's records into a run. */
  private flushBuffer(toDisk = false): void {
    if (this.recordsEnd === 0) return;
    const entries = this.sortBuffer();
    this.startRun(toDisk || this.cacheEnd + this.recordsEnd + PADDING > this.bytes.length);
    for (let at = 1; at < entries.length; at += 2) {
      const length = lengthAt(this.view, entries[at]);
      this.write(entries[at], headerBytes(length) + length);
    }
    this.finishRun();
    this.recordsEnd = 0;
    this.firstEntry = this.words.length;
  }

  /** The bytes by which a frame of every run would overflow the sort buffer. */
  private excess(): number {
    return this.runs.reduce((sum, run) => sum + run.frameBytes, 0) - this.bufferEnd;
  }

  /** Merges the oldest runs on disk into one: as many as fit, but no more than the last merge needs gone. */
  private *mergeSome(): Generator<SortedRecords> {
    const wanted = Math.min(this.bufferEnd, this.excess() + 2 * this.maxRecordBytes);
    const chosen: Run[] = [];
    let room = wanted;
    for (const run of this.runs) {
      if (!run.file) continue;
      room -= run.frameBytes;
      if (room < 0 && chosen.length >= 2) break;
      chosen.push(run);
    }
    // A file is never added to once it is being merged, so that it can go when its last run has.
    if (chosen.some((run) => run.file === this.file)) this.file = undefined;
    const merge = new Merge(this.bytes, this.view, chosen);
    this.startRun(true);
    for (const _ of this.slices(merge)) {
      while (merge.next()) {
        const header = headerBytes(merge.end - merge.start);
        this.write(merge.start - header, merge.end - merge.start + header);
      }
      merge.sliceBytesLeft = 0;
      yield merge;
    }
    this.finishRun();
    const merged = new Set(chosen);
    this.runs = this.runs.filter((run) => !merged.has(run));
    const needed = new Set(this.runs.map((run) => run.file));
    for (const file of new Set(chosen.map((run) => run.file))) if (!needed.has(file)) this.remove(file);
  }

  private startRun(onDisk: boolean): void {
    if (onDisk) this.file ??= this.workspace.spill.create('sort');
    const file = onDisk ? this.file : undefined;
    this.run = { file, start: file?.size ?? this.cacheEnd, end: 0, frameBytes: 0 };
    this.marks = [];
    this.written = onDisk ? this.bufferEnd : this.cacheEnd;
  }

  /** Adds to the run the stored record of `size` bytes at `from`. */
  private write(from: number, size: number): void {
    const frameEnd = this.cacheStart - PADDING;
    if (this.run.file && this.written + size > frameEnd) {
      this.flushFrame();
      if (this.written + size > frameEnd) {
        this.appendFrame(from, from + size);
        return;
      }
    }
    const { view, written } = this;
    if (size > 128) this.bytes.copyWithin(written, from, from + size);
    else for (let at = 0; at < size; at += 4) view.setInt32(written + at, view.getInt32(from + at, true), true);
    this.written = written + size;
  }

  private flushFrame(): void {
    if (this.written > this.bufferEnd) this.appendFrame(this.bufferEnd, this.written);
    this.written = this.bufferEnd;
  }

  private appendFrame(start: number, end: number): void {
    const offset = (this.run.file as SpillFile).append(this.bytes.subarray(start, end));
    if (this.handsOver && this.borrowed.size === 0) {
      const length = lengthAt(this.view, start);
      const record = start + headerBytes(length);
      this.marks.push([markOf(this.bytes, record, record + length), offset]);
    }
    this.run.frameBytes = Math.max(this.run.frameBytes, end - start);
  }

  private finishRun(): void {
    const { run } = this;
    if (run.file) this.flushFrame();
    else this.cacheEnd = this.written;
    run.end = run.file?.size ?? this.cacheEnd;
    if (this.marks.length > 0) {
      const marks = Buffer.from(JSON.stringify(this.marks));
      run.file?.append(marks);
      run.markBytes = marks.length;
    }
    this.runs.push(run);
  }
}

/** Records that never left the sort buffer, by their sorted entries. */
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
