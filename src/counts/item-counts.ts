import type { Arena } from '../memory/arena.js';
import type { SpillFile } from '../memory/spill-file.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { KiB } from '../runtime/sizes.js';
import { Dictionary, hashBytes } from './dictionary.js';

const PARTITION_BITS = 6;
const PARTITIONS = 1 << PARTITION_BITS;
/** A count record is a support (a double), the name's length (a word) and the name. */
const RECORD_HEADER = 12;
/** A dictionary reads this far past a name. */
const PADDING = 8;

const viewOf = ({ buffer, byteOffset }: Uint8Array): DataView => new DataView(buffer, byteOffset);

/** For each hash partition, the paths of the spill files that hold its count records. */
export type Partitions = string[][];

/**
 * Exact supports of any number of items. When the dictionary fills, its counts go to spill files by a hash of the item,
 * so that all of an item's counts meet again in one partition; a partition that is still too large is split again.
 */
export class ItemCounts {
  readonly dictionary: Dictionary;
  private readonly outgoing: Uint8Array;
  private readonly incoming: Uint8Array;
  private readonly bins: Uint8Array;
  private readonly binBytes: number;
  private files: SpillFile[] = [];
  private adopted: Partitions = [];

  constructor(
    arena: Arena,
    private readonly folder: SpillFolder,
    itemBytes: number,
    /** How often the records at hand have been partitioned. It seeds the hash. */
    private level = 0,
  ) {
    const frameBytes = RECORD_HEADER + itemBytes + Math.min(64 * KiB, arena.free >> 5);
    this.outgoing = arena.bytes(frameBytes + PADDING).subarray(0, frameBytes);
    this.incoming = arena.bytes(frameBytes + PADDING).subarray(0, frameBytes);
    this.binBytes = Math.min(32 * KiB, (arena.free >> 4) >> PARTITION_BITS);
    this.bins = arena.bytes(PARTITIONS * this.binBytes);
    this.dictionary = Dictionary.within(arena);
  }

  /** Moves the dictionary's counts to disk, in one sweep that fills a bin for each partition. */
  spill(): void {
    const { dictionary, level, bins, binBytes, outgoing } = this;
    const view = viewOf(bins);
    const used = new Int32Array(PARTITIONS);
    for (let item = 0; item < dictionary.size; item++) {
      const length = dictionary.nameLength(item);
      const hash = hashBytes(dictionary.text, dictionary.nameStart(item), length, level + 1);
      const partition = hash >>> (32 - PARTITION_BITS);
      const bin = partition * binBytes;
      if (RECORD_HEADER + length + PADDING > binBytes) {
        this.append(partition, outgoing.subarray(0, this.putRecord(viewOf(outgoing), 0, item)));
        continue;
      }
      if (used[partition] + RECORD_HEADER + length + PADDING > binBytes) {
        this.append(partition, bins.subarray(bin, bin + used[partition]));
        used[partition] = 0;
      }
      used[partition] = this.putRecord(view, bin + used[partition], item) - bin;
    }
    used.forEach((bytes, partition) => {
      if (bytes > 0) this.append(partition, bins.subarray(partition * binBytes, partition * binBytes + bytes));
    });
    dictionary.clear();
  }

  /** The counts still in memory, as frames of records for another thread's `addRecords`. Each overwrites the last. */
  *records(): Generator<Uint8Array> {
    const { dictionary, outgoing } = this;
    const view = viewOf(outgoing);
    let used = 0;
    for (let item = 0; item < dictionary.size; item++) {
      if (used + RECORD_HEADER + dictionary.nameLength(item) > outgoing.length) {
        yield outgoing.subarray(0, used);
        used = 0;
      }
      used = this.putRecord(view, used, item);
    }
    if (used > 0) yield outgoing.subarray(0, used);
  }

  /** `frame` must have 8 bytes to spare after it in its buffer. */
  addRecords(frame: Uint8Array): void {
    const view = viewOf(frame);
    for (let at = 0; at < frame.length; ) {
      const length = view.getInt32(at + 8, true);
      if (this.dictionary.add(view, at + RECORD_HEADER, length, view.getFloat64(at, true)))
        at += RECORD_HEADER + length;
      else if (this.dictionary.size > 0) this.spill();
      else throw new RangeError('an item is larger than the whole dictionary');
    }
  }

  /** Gives up the spilled counts, for another thread to `adopt`. */
  release(): Partitions {
    const partitions = Array.from({ length: PARTITIONS }, (_, partition) => {
      const file = this.files[partition];
      file?.close();
      return [...(file ? [file.path] : []), ...(this.adopted[partition] ?? [])];
    });
    this.files = [];
    this.adopted = [];
    return partitions;
  }

  adopt(partitions: Partitions): void {
    this.adopted = partitions.map((paths, partition) => [...paths, ...(this.adopted[partition] ?? [])]);
  }

  /**
   * Yields the dictionary, each time filled with the final supports of some of the items, until every item has been
   * there once. In between it yields undefined, so that the caller can give way to the event loop.
   */
  *totals(): Generator<Dictionary | undefined> {
    if (this.files.length === 0 && this.adopted.flat().length === 0) {
      yield this.dictionary;
      return;
    }
    this.spill();
    const partitions = this.release();
    this.level++;
    for (const paths of partitions) {
      for (const path of paths) {
        const file = this.folder.reopen(path);
        for (const frame of file.frames(this.incoming)) {
          this.addRecords(frame);
          yield;
        }
        file.remove();
      }
      yield* this.totals();
      this.dictionary.clear();
    }
    this.level--;
  }

  private append(partition: number, records: Uint8Array): void {
    this.files[partition] ??= this.folder.create('counts');
    this.files[partition].append(records);
  }

  /** Returns the record's end, and may write up to three bytes past it. */
  private putRecord(view: DataView, at: number, item: number): number {
    const { dictionary } = this;
    const name = dictionary.nameStart(item);
    const length = dictionary.nameLength(item);
    view.setFloat64(at, dictionary.support(item), true);
    view.setInt32(at + 8, length, true);
    for (let done = 0; done < length; done += 4) {
      view.setInt32(at + RECORD_HEADER + done, dictionary.view.getInt32(name + done, true), true);
    }
    return at + RECORD_HEADER + length;
  }
}
