import type { Arena } from '../memory/arena.js';
import { KiB } from '../memory/sizes.js';
import type { SpillFile } from '../memory/spill-file.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { Dictionary, ENTRY_WORDS, hashBytes, SECOND_MARK } from './dictionary.js';

const PARTITION_BITS = 6;
const PARTITIONS = 1 << PARTITION_BITS;
/** A count record is a support (a double), the name's length (a word) and the name. */
const RECORD_HEADER = 12;
/** A dictionary reads this far past a name. */
const PADDING = 8;

/** For each hash partition, the paths of the spill files that hold its count records. */
export type Partitions = string[][];

/**
 * Exact supports of any number of items. When the dictionary fills, its counts go to spill files by a hash of the item,
 * so that all of an item's counts meet again in one partition; a partition that is still too large is split again.
 */
export class ItemCounts {
  readonly dictionary: Dictionary;
  private readonly folder: SpillFolder;
  private readonly outgoing: Uint8Array;
  private readonly incoming: Uint8Array;
  private files: SpillFile[] = [];
  private adopted: Partitions = [];
  /** How often the records at hand have been partitioned. It seeds the hash. */
  private level: number;

  constructor(arena: Arena, folder: SpillFolder, itemBytes: number, level = 0) {
    const blockBytes = RECORD_HEADER + itemBytes + Math.min(64 * KiB, arena.free >> 5);
    this.folder = folder;
    this.level = level;
    this.outgoing = arena.bytes(blockBytes + PADDING).subarray(0, blockBytes);
    this.incoming = arena.bytes(blockBytes + PADDING).subarray(0, blockBytes);
    this.dictionary = Dictionary.within(arena);
  }

  /** Moves the dictionary's counts to disk. */
  spill(): void {
    const { dictionary, level } = this;
    const { words, text } = dictionary;
    const first = new Int32Array(PARTITIONS).fill(-1);
    for (let item = dictionary.size - 1; item >= 0; item--) {
      const hash = hashBytes(text, dictionary.nameStart(item), dictionary.nameLength(item), level + 1);
      const partition = hash >>> (32 - PARTITION_BITS);
      words[item * ENTRY_WORDS + SECOND_MARK] = first[partition];
      first[partition] = item;
    }
    first.forEach((start, partition) => {
      for (const block of this.encode(start, (item) => words[item * ENTRY_WORDS + SECOND_MARK])) {
        this.files[partition] ??= this.folder.create('counts');
        this.files[partition].append(block);
      }
    });
    dictionary.clear();
  }

  /** The counts still in memory, as blocks of records for another thread's `addRecords`. Each overwrites the last. */
  records(): Generator<Uint8Array> {
    const { size } = this.dictionary;
    return this.encode(size > 0 ? 0 : -1, (item) => (item + 1 < size ? item + 1 : -1));
  }

  /** `block` must have 8 bytes to spare after it in its buffer. */
  addRecords(block: Uint8Array): void {
    const view = new DataView(block.buffer, block.byteOffset);
    for (let at = 0; at < block.length; ) {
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
        for (const block of file.frames(this.incoming)) {
          this.addRecords(block);
          yield;
        }
        file.remove();
      }
      yield* this.totals();
      this.dictionary.clear();
    }
    this.level--;
  }

  private *encode(first: number, next: (item: number) => number): Generator<Uint8Array> {
    const { dictionary, outgoing } = this;
    const view = new DataView(outgoing.buffer, outgoing.byteOffset);
    let used = 0;
    for (let item = first; item >= 0; item = next(item)) {
      const length = dictionary.nameLength(item);
      if (used + RECORD_HEADER + length > outgoing.length) {
        yield outgoing.subarray(0, used);
        used = 0;
      }
      view.setFloat64(used, dictionary.support(item), true);
      view.setInt32(used + 8, length, true);
      used += RECORD_HEADER;
      const name = dictionary.nameStart(item);
      for (let at = 0; at < length; at++) outgoing[used++] = dictionary.text[name + at];
    }
    if (used > 0) yield outgoing.subarray(0, used);
  }
}
