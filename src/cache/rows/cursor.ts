import { SectionReader, sectionOf } from '../../formats/packed/sections.js';
import type { Arena } from '../../memory/arena.js';
import { SpillFile } from '../../memory/spill-file.js';
import { isBlock, readFrame } from '../entry.js';
import {
  ID,
  ID_HIGH,
  IDS,
  IDS_END,
  INPUT,
  IS_DONE,
  LONGEST_IN_TABLE,
  NAME_TABLE,
  NAMES,
  NEW_NAME,
  NEXT_ID,
  NEXT_ROW,
  RANK,
  ROWS,
  TIME,
} from './layout.js';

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

/** An id is written 16 bytes at a time, and the table of names starts at a multiple of 4. */
const SLACK = 16;

/** Reads a run's blocks for the loops of assembly/merge.ts, which go through their rows. */
export class RowCursor {
  readonly address: number;
  /** All the memory up to the cursor's end. */
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly blockStart: number;
  private nextFrame: number;

  /** `frame` has room for any frame. */
  constructor(
    arena: Arena,
    private readonly run: RowRun,
    rank: number,
    private readonly frame: Uint8Array,
  ) {
    this.address = arena.take(RowCursor.bytesFor(run));
    this.blockStart = this.address + ID + run.idBytes + SLACK;
    this.bytes = new Uint8Array(arena.buffer, 0, arena.top).fill(0, this.address, this.address + ID);
    this.view = new DataView(arena.buffer, 0, arena.top);
    this.nextFrame = run.first;
    this.set(INPUT, run.input ?? -1);
    this.set(RANK, rank);
  }

  /** What a cursor takes of its arena. */
  static bytesFor({ idBytes, blockBytes }: RowRun): number {
    return (ID + idBytes + blockBytes + 2 * SLACK + 15) & ~15;
  }

  /** Gives the cursor its next block, or puts it after all ids. */
  readBlock(): void {
    const { bytes, view, run, address } = this;
    let block: Uint8Array;
    do {
      if (this.nextFrame >= run.end) {
        bytes.fill(0xff, address + ID_HIGH, address + TIME + 8);
        this.set(IS_DONE, 1);
        return;
      }
      block = readFrame(run.path, this.nextFrame, this.frame);
      this.nextFrame = SpillFile.after(this.nextFrame, block);
    } while (!isBlock(block));
    const place = (section: number, start: number): number => {
      const unpacked = sectionOf(block, section);
      bytes.set(unpacked, start);
      return start + unpacked.length;
    };
    const idsEnd = place(IDS, this.blockStart);
    const names = new SectionReader(bytes, place(ROWS, idsEnd));
    const namesEnd = place(NAMES, names.at);
    const table = (namesEnd + 3) & ~3;
    for (let entry = table; names.at < namesEnd; entry += 8) {
      const start = names.text();
      const length = names.at - start;
      const isInTable = length <= LONGEST_IN_TABLE;
      view.setInt32(entry, isInTable ? view.getInt32(start, true) : start, true);
      view.setInt32(entry + 4, isInTable ? (view.getInt32(start + 4, true) & 0xffffff) | (length << 24) : length, true);
    }
    this.set(NEXT_ID, this.blockStart);
    this.set(IDS_END, idsEnd);
    this.set(NEXT_ROW, idsEnd);
    this.set(NAME_TABLE, table);
    this.set(NEW_NAME, table);
  }

  private set(field: number, value: number): void {
    this.view.setInt32(this.address + field, value, true);
  }
}
