import { SectionReader, sectionOf } from '../../formats/packed/sections.js';
import { idEnd } from '../../formats/tables/row-encoder.js';
import { setTraceInput, TRACE_ID } from '../../formats/tables/traces.js';
import type { Arena } from '../../memory/arena.js';
import { SpillFile } from '../../memory/spill-file.js';
import { isBlock, readFrame } from '../entry.js';
import { FIRST_ITEM, IDS, NAMES, NEW_ITEM, NO_ITEM, REST_BITS, ROWS } from './blocks.js';

/** Some of an entry's blocks of rows, as plain data. */
export interface RowRun {
  path: string;
  first: number;
  end: number;
  largestFrame: number;
  blockBytes: number;
  /** The number of its input in this job. Unset if its traces have their numbers already. */
  input?: number;
}

/** The longest key, and room to clear the bytes after it. */
const KEY_ROOM = 48;
/** Names are copied a word at a time, and the table of names starts at a multiple of 4. */
const SLACK = 32;

/** What all the cursors of a merge share: their arena's memory, and room for a frame. */
export interface CursorMemory {
  bytes: Uint8Array;
  view: DataView;
  words: Int32Array;
  frame: Uint8Array;
}

/** Goes through a run's ids, and each id's rows. Every position is in `memory`. */
export class RowCursor {
  idStart = 0;
  idEnd = 0;
  /** The rows of this id that the block still has. */
  rowsLeft = 0;
  readonly keyStart: number;
  keyBytes = 0;
  /** The key's first 52 bits, which settle most comparisons. */
  order = 0.5;
  flags = 0;
  /** Both are 0 for a trace with no events. */
  itemStart = 0;
  itemEnd = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly words: Int32Array;
  private readonly ids: SectionReader;
  private readonly blockStart: number;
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
    /** Of two rows that tie, that of the cursor with the lower rank is first. */
    readonly rank: number,
    private readonly hasTime: boolean,
  ) {
    this.bytes = memory.bytes;
    this.view = memory.view;
    this.words = memory.words;
    this.keyStart = arena.take(KEY_ROOM + run.blockBytes + SLACK);
    this.blockStart = this.keyStart + KEY_ROOM;
    this.ids = new SectionReader(memory.bytes);
    this.nextFrame = run.first;
  }

  /** The most that a cursor takes of its arena. */
  static bytesFor({ blockBytes }: RowRun): number {
    return KEY_ROOM + blockBytes + 2 * SLACK;
  }

  get isAtBlockEnd(): boolean {
    return this.ids.at === this.idsEnd;
  }

  /** Moves to the next id, once no rows are left. False at the run's end. */
  nextId(): boolean {
    const { ids, bytes } = this;
    if (this.isAtBlockEnd && !this.readBlock()) return false;
    this.idStart = ids.at;
    this.idEnd = ids.at = idEnd(bytes, ids.at);
    this.rowsLeft = ids.number() | 0;
    if (bytes[this.idStart] === TRACE_ID && this.run.input !== undefined)
      setTraceInput(bytes, this.idStart, this.run.input);
    return true;
  }

  nextRow(): void {
    const { bytes, view, words, keyStart } = this;
    let at = this.row;
    if (this.hasTime) {
      const lengths = bytes[at++];
      let to = keyStart + (lengths >> REST_BITS);
      for (const end = at + (lengths & ((1 << REST_BITS) - 1)); at < end; ) bytes[to++] = bytes[at++];
      view.setFloat64(to, 0);
      this.keyBytes = to - keyStart;
      this.order = view.getUint32(keyStart) * 2 ** 20 + (view.getUint32(keyStart + 4) >>> 12);
    }
    let code = bytes[at++];
    if (code >= 128) {
      code = (code & 127) | (bytes[at++] << 7);
      if (code >= 1 << 14) code = (code & 0x3fff) | (bytes[at++] << 14);
    }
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
