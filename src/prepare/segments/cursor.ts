import { SectionReader, sectionOf } from '../../formats/packed/sections.js';
import type { Arena } from '../../memory/arena.js';
import { readFrame } from '../../memory/frames.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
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
import type { RowSegment } from './segment.js';

/** An id is written 16 bytes at a time, and the table of names starts at a multiple of 4. */
const SLACK = 16;

/** Reads a segment's packets for the loops of assembly/merge.ts, which go through their rows. */
export class RowCursor {
  readonly address: number;
  /** All the memory up to the cursor's end. */
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly packetStart: number;

  /** `frame` has room for any frame. */
  constructor(
    arena: Arena,
    private readonly segment: RowSegment,
    rank: number,
    private readonly frame: Uint8Array,
    private readonly spill: SpillFolder,
    private nextFrame: number,
  ) {
    this.address = arena.take(RowCursor.bytesFor(segment));
    this.packetStart = this.address + ID + segment.idBytes + SLACK;
    this.bytes = new Uint8Array(arena.buffer, 0, arena.top).fill(0, this.address, this.address + ID);
    this.view = new DataView(arena.buffer, 0, arena.top);
    this.set(INPUT, segment.input ?? -1);
    this.set(RANK, rank);
  }

  /** What a cursor takes of its arena. */
  static bytesFor({ idBytes, packetBytes }: RowSegment): number {
    return (ID + idBytes + packetBytes + 2 * SLACK + 15) & ~15;
  }

  /** Gives the cursor its next packet, or puts it after all ids. */
  readPacket(): void {
    const { bytes, view, segment, address } = this;
    if (this.nextFrame === segment.frames.last) {
      bytes.fill(0xff, address + ID_HIGH, address + TIME + 8);
      this.set(IS_DONE, 1);
      return;
    }
    const { payload: packet, next } = readFrame(this.spill, segment.frames, this.nextFrame, () => this.frame);
    this.nextFrame = next as number;
    const place = (section: number, start: number): number => {
      const unpacked = sectionOf(packet, section);
      bytes.set(unpacked, start);
      return start + unpacked.length;
    };
    const idsEnd = place(IDS, this.packetStart);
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
    this.set(NEXT_ID, this.packetStart);
    this.set(IDS_END, idsEnd);
    this.set(NEXT_ROW, idsEnd);
    this.set(NAME_TABLE, table);
    this.set(NEW_NAME, table);
  }

  private set(field: number, value: number): void {
    this.view.setInt32(this.address + field, value, true);
  }
}
