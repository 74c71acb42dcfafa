import { SectionPacker } from '../../formats/packed/sections.js';
import type { TableOptions } from '../../formats/tables/row.js';
import type { RowBatches } from '../../formats/tables/row-batches.js';
import { LENGTH_BYTES } from '../../formats/tables/row-layout.js';
import { idEnd, keepsFileOrder } from '../../formats/tables/row-record.js';
import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { Steps } from '../../runtime/expressions.js';
import { KiB } from '../../runtime/sizes.js';
import {
  ENTRIES,
  IDS,
  IDS_AT,
  ITEMS,
  LAST_FLAGS,
  LONGEST_ID,
  NAMES,
  PACKED_ROWS,
  PACKER_BYTES,
  PACKET_BYTES,
  ROWS,
  SECTION_BYTES,
  SECTIONS,
} from './layout.js';
import type { FrameSink, RowSegment } from './segment.js';
import { MARK_BYTES, SegmentWriter } from './segment.js';

/** assembly/pack.ts documents them. */
interface PackLoops {
  packRows(
    packer: number,
    row: number,
    end: number,
    packetBytes: number,
    hasTime: boolean,
    hasOrder: boolean,
    hasPlaces: boolean,
  ): number;
  closeId(packer: number): void;
}

/** The merge has little time for inflating. */
const LEAST_SAVING = 0.3;
/** A merge holds a packet of each segment, and passing segments are many. */
const PASSING_PACKET_BYTES = 32 * KiB;

/** What a job's records hold beside an id, flags and an item. */
export interface RecordLayout {
  hasTime: boolean;
  hasOrder: boolean;
}

/** How a segment is to be written. */
export interface Packing {
  hasPlaces: boolean;
  /**
   * Set for a segment that is to be kept or sent: what a row takes in the input as that is stored. Its packets are large, and
   * are deflated if that saves much, or if they would take more.
   */
  rowBytes?: number;
}

export function layoutOf(options: TableOptions): RecordLayout {
  return { hasTime: options.time !== undefined, hasOrder: keepsFileOrder(options) };
}

/** Packs sorted rows into one segment after another. */
export class RowPacker {
  private readonly loops: PackLoops;
  private readonly packers = { passing: new SectionPacker(1), kept: new SectionPacker(LEAST_SAVING) };
  /** The packer as the loops have it. */
  private readonly bytes: Uint8Array;
  private readonly words: Int32Array;
  /** The start of the packet's first id. */
  private firstId = '';

  /** Takes `PACKER_BYTES` of the arena, which lies in `memory` as the batches do. */
  constructor(
    memory: WebAssembly.Memory,
    arena: Arena,
    private readonly layout: RecordLayout,
  ) {
    this.loops = loopsIn(memory);
    this.bytes = arena.bytes(PACKER_BYTES);
    this.words = new Int32Array(arena.buffer, this.bytes.byteOffset, ENTRIES / 4);
  }

  /** It stops for a pause where the batches ask for one. */
  *pack(batches: RowBatches, sink: FrameSink, packing: Packing): Steps<RowSegment | undefined> {
    const { hasTime, hasOrder } = this.layout;
    const { hasPlaces, rowBytes } = packing;
    const packetBytes = rowBytes === undefined ? PASSING_PACKET_BYTES : PACKET_BYTES;
    const writer = new SegmentWriter(sink, hasPlaces);
    this.startPacket();
    for (const batch of batches) {
      const { byteOffset: start, length } = batch;
      if (length === 0) yield;
      for (let at = 0; at < length; ) {
        if (this.words[PACKED_ROWS / 4] === 0) {
          const id = at + LENGTH_BYTES;
          this.firstId = String.fromCharCode(...batch.subarray(id, Math.min(idEnd(batch, id), id + MARK_BYTES)));
        }
        at =
          this.loops.packRows(
            this.bytes.byteOffset,
            start + at,
            start + length,
            packetBytes,
            hasTime,
            hasOrder,
            hasPlaces,
          ) - start;
        if (at < length) this.flush(writer, rowBytes);
      }
    }
    this.flush(writer, rowBytes);
    return writer.finish();
  }

  private flush(writer: SegmentWriter, rowBytes: number | undefined): void {
    const { bytes, words, packers } = this;
    const rows = words[PACKED_ROWS / 4];
    if (rows === 0) return;
    this.loops.closeId(bytes.byteOffset);
    const sections = [IDS, NAMES, ROWS].map((section) =>
      bytes.subarray(SECTIONS + section * SECTION_BYTES, words[IDS_AT / 4 + section] - bytes.byteOffset),
    );
    // Each name's start and length take a word.
    const packetBytes = sections.reduce((sum, { length }) => sum + length, 8 * words[ITEMS / 4]);
    writer.count({ rows, packetBytes, idBytes: words[LONGEST_ID / 4] });
    const packet =
      rowBytes === undefined ? packers.passing.pack(sections) : packers.kept.pack(sections, rowBytes * rows);
    writer.addPacket(packet, this.firstId);
    this.startPacket();
  }

  private startPacket(): void {
    const { bytes, words } = this;
    words.fill(0);
    words[LAST_FLAGS / 4] = -1;
    for (const section of [IDS, NAMES, ROWS])
      words[IDS_AT / 4 + section] = bytes.byteOffset + SECTIONS + section * SECTION_BYTES;
  }
}
