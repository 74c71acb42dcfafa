import { SectionReader, sectionOf } from '../../formats/packed/sections.js';
import { setTraceInput, TRACE_ID } from '../../formats/tables/traces.js';
import type { Arena } from '../../memory/arena.js';
import { SpillFile } from '../../memory/spill-file.js';
import { isBlock, readFrame } from '../entry.js';
import {
  FIRST_ITEM,
  ID_FLAG_BITS,
  IDS,
  MANY_ROWS,
  NAMES,
  NEW_ITEM,
  NEW_LENGTH,
  NO_ITEM,
  REST_BITS,
  ROWS,
} from './blocks.js';

/** Some of an entry's blocks of rows, as plain data. */
export interface RowRun {
  path: string;
  first: number;
  end: number;
  largestFrame: number;
  blockBytes: number;
  idBytes: number;
  /** The number of its input in this job. Unset if its traces have their numbers already. */
  input?: number;
}

/** The longest key, in whole words. */
const KEY_ROOM = 32;
/** Ids and names are read a word at a time, and the table of names starts at a multiple of 4. */
const SLACK = 32;

/**
 * A cursor's keys are whole numbers: the first six bytes of its id, the next six, the first 52 bits of its time's key or
 * without times its rank, and the id's length. The first two are scaled, so that the least difference in one outweighs any
 * in those after it.
 */
export const KEYS = 4;
export const KEYED_ID_BYTES = 12;
const [FIRST_SCALE, SECOND_SCALE] = [2 ** 108, 2 ** 54];
const AFTER_ALL_IDS = 2 ** 48 * FIRST_SCALE;
/** By a count of bytes from -8 to 63, the mask of so many at the start of a big-endian word. */
const MASKS = Int32Array.from({ length: 72 }, (_, index) =>
  index <= 8 ? 0 : index >= 12 ? -1 : -1 << (8 * (12 - index)),
);
const firstBytes = (count: number): number => MASKS[count + 8];

/** The word at `at`, with zeros beyond the `left` bytes that remain. */
function wordAt(view: DataView, at: number, left: number): number {
  return view.getInt32(at) & firstBytes(left);
}

/** What all the cursors of a merge share: their arena's memory, their keys, and room for a frame. */
export interface CursorMemory {
  bytes: Uint8Array;
  view: DataView;
  words: Int32Array;
  keys: Float64Array;
  frame: Uint8Array;
}

/** Goes through a run's rows. Every position is in `memory`. */
export class RowCursor {
  readonly idStart: number;
  idEnd = 0;
  /** Whether the row is the first of its id in its block. */
  isNewId = false;
  isDone = false;
  readonly keyStart: number;
  keyBytes = 0;
  flags = 0;
  /** Both are 0 for a trace with no events. */
  itemStart = 0;
  itemEnd = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly words: Int32Array;
  private readonly ids: SectionReader;
  private readonly blockStart: number;
  private readonly keys: Float64Array;
  private readonly firstKey: number;
  /** The rows of this id that the block still has. */
  private rowsLeft = 0;
  private idsEnd = 0;
  private row = 0;
  /** The indexes in `words` of the first name's start and end, and of those of the next new one. */
  private firstName = 0;
  private newName = 0;
  private nextFrame: number;

  constructor(
    private readonly memory: CursorMemory,
    arena: Arena,
    private readonly run: RowRun,
    rank: number,
    private readonly hasTime: boolean,
  ) {
    this.bytes = memory.bytes;
    this.view = memory.view;
    this.words = memory.words;
    this.keys = memory.keys;
    this.firstKey = KEYS * rank;
    this.keys[this.firstKey + 2] = rank;
    this.keyStart = arena.take(KEY_ROOM + run.idBytes + run.blockBytes + SLACK);
    this.idStart = this.keyStart + KEY_ROOM;
    this.blockStart = this.idStart + run.idBytes;
    this.ids = new SectionReader(memory.bytes);
    this.nextFrame = run.first;
  }

  /** The most that a cursor takes of its arena. */
  static bytesFor({ idBytes, blockBytes }: RowRun): number {
    return KEY_ROOM + idBytes + blockBytes + 2 * SLACK;
  }

  next(): void {
    this.isNewId = this.rowsLeft === 0;
    if (!this.isNewId || this.nextId()) this.nextRow();
  }

  private nextId(): boolean {
    const { ids, bytes, view, keys, firstKey } = this;
    if (ids.at === this.idsEnd && !this.readBlock()) {
      this.isDone = true;
      keys[firstKey] = AFTER_ALL_IDS;
      return false;
    }
    const { idStart: start } = this;
    const code = bytes[ids.at] < 128 ? bytes[ids.at++] : ids.number() | 0;
    if (code & NEW_LENGTH) this.idEnd = start + (ids.number() | 0);
    const { idEnd } = this;
    let { at } = ids;
    for (let to = idEnd - (code >> ID_FLAG_BITS); to < idEnd; ) bytes[to++] = bytes[at++];
    ids.at = at;
    this.rowsLeft = code & MANY_ROWS ? ids.number() | 0 : 1;
    const length = idEnd - start;
    if (bytes[start] === TRACE_ID && this.run.input !== undefined) setTraceInput(bytes, start, this.run.input);
    const keyed = Math.min(length, KEYED_ID_BYTES);
    const middle = wordAt(view, start + 4, keyed - 4);
    keys[firstKey] = ((wordAt(view, start, keyed) >>> 0) * 2 ** 16 + (middle >>> 16)) * FIRST_SCALE;
    keys[firstKey + 1] = ((middle & 0xffff) * 2 ** 32 + (wordAt(view, start + 8, keyed - 8) >>> 0)) * SECOND_SCALE;
    keys[firstKey + 3] = length;
    return true;
  }

  private nextRow(): void {
    const { bytes, view, words, keyStart } = this;
    let at = this.row;
    if (this.hasTime) {
      const shared = bytes[at] >> REST_BITS;
      const rest = bytes[at++] & ((1 << REST_BITS) - 1);
      // The first two words stay in registers, since a load that spans two stores has to wait for both.
      const first = wordAt(view, keyStart, shared) | (wordAt(view, at - shared, shared + rest) & ~firstBytes(shared));
      const second =
        wordAt(view, keyStart + 4, shared - 4) |
        (wordAt(view, at - shared + 4, shared + rest - 4) & ~firstBytes(shared - 4));
      view.setInt32(keyStart, first);
      view.setInt32(keyStart + 4, second);
      for (let byte = 8; byte < shared + rest; byte++) bytes[keyStart + byte] = bytes[at - shared + byte];
      at += rest;
      this.keyBytes = shared + rest;
      this.keys[this.firstKey + 2] = (first >>> 0) * 2 ** 20 + (second >>> 12);
    }
    const hasMore = bytes[at] >> 7;
    let code = (bytes[at] & 127) | ((bytes[at + 1] << 7) & -hasMore);
    at += 1 + hasMore;
    if (code >= 1 << 14) code = (code & 0x3fff) | (bytes[at++] << 14);
    if (code & 1) this.flags = bytes[at++];
    this.row = at;
    this.rowsLeft--;
    const item = code >> 1;
    if (item === NO_ITEM) {
      this.itemStart = this.itemEnd = 0;
      return;
    }
    let name = this.firstName + 2 * (item - FIRST_ITEM);
    if (item === NEW_ITEM) {
      name = this.newName;
      this.newName += 2;
    }
    this.itemStart = words[name];
    this.itemEnd = words[name + 1];
  }

  private readBlock(): boolean {
    const { bytes, words, run } = this;
    let block: Uint8Array;
    do {
      if (this.nextFrame >= run.end) return false;
      block = readFrame(run.path, this.nextFrame, this.memory.frame);
      this.nextFrame = SpillFile.after(this.nextFrame, block);
    } while (!isBlock(block));
    const place = (section: number, start: number): number => {
      const unpacked = sectionOf(block, section);
      bytes.set(unpacked, start);
      return start + unpacked.length;
    };
    this.ids.at = this.blockStart;
    this.row = this.idsEnd = place(IDS, this.blockStart);
    const names = new SectionReader(bytes, place(ROWS, this.row));
    const namesEnd = place(NAMES, names.at);
    this.firstName = this.newName = (namesEnd >> 2) + 1;
    for (let name = this.firstName; names.at < namesEnd; name += 2) {
      words[name] = names.text();
      words[name + 1] = names.at;
    }
    return true;
  }
}
