import { BlockPacker } from '../../formats/packed/sections.js';
import type { TableOptions } from '../../formats/tables/row.js';
import type { RowBatches } from '../../formats/tables/row-batches.js';
import { idEnd, keepsFileOrder, type RowFacts } from '../../formats/tables/row-encoder.js';
import { LENGTH_BYTES, TRACE_ID } from '../../formats/tables/row-layout.js';
import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import { type Mark, markOf } from '../../memory/sort-marks.js';
import type { Draft, Entry } from '../entry.js';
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
  ROWS,
  SECTION_BYTES,
  SECTIONS,
} from './layout.js';

/** assembly/pack.ts documents them. */
interface PackLoops {
  packRows(packer: number, row: number, end: number, hasTime: boolean, hasOrder: boolean): number;
  closeId(packer: number): void;
}

/** The merge has little time for inflating. */
const LEAST_SAVING = 0.3;
export const MOST_MARKS = 64;

/** What a job's records hold beside an id, flags and an item. */
export interface RecordLayout {
  hasTime: boolean;
  hasOrder: boolean;
}

export interface TableFindings {
  format?: string;
  facts: RowFacts;
  /** What a row takes in the input as that is stored. Blocks that take more are deflated as far as that helps. */
  rowBytes?: number;
}

export function layoutOf(options: TableOptions): RecordLayout {
  return { hasTime: options.time !== undefined, hasOrder: keepsFileOrder(options) };
}

/** Writes sorted rows to one entry after another, in blocks (see layout.ts). */
export class RowPacker {
  private readonly loops: PackLoops;
  private readonly packer = new BlockPacker(LEAST_SAVING);
  /** The packer as the loops have it. */
  private readonly bytes: Uint8Array;
  private readonly words: Int32Array;
  /** The start of the block's first id. */
  private firstId = '';
  private sizes = { count: 0, blockBytes: 0, idBytes: 0 };
  private rowBytes = 0;
  private marks: Mark[] = [];
  private blocks = 0;
  private blocksPerMark = 1;

  /** Takes `PACKER_BYTES` of the arena, which lies in `memory` as the batches do. */
  constructor(memory: WebAssembly.Memory, arena: Arena) {
    this.loops = loopsIn(memory);
    this.bytes = arena.bytes(PACKER_BYTES);
    this.words = new Int32Array(arena.buffer, this.bytes.byteOffset, ENTRIES / 4);
  }

  /** Writes the rows and finishes the draft. */
  async write(
    batches: RowBatches,
    layout: RecordLayout,
    draft: Draft,
    { format, facts, rowBytes = 0 }: TableFindings,
    pause = (): Promise<void> => new Promise(setImmediate),
  ): Promise<Entry> {
    this.startBlock();
    this.rowBytes = rowBytes;
    this.sizes = { count: 0, blockBytes: 0, idBytes: 0 };
    [this.marks, this.blocks, this.blocksPerMark] = [[], 0, 1];
    for (const batch of batches) {
      if (batch.length === 0) await pause();
      else this.add(batch, layout, draft);
    }
    this.flush(draft);
    return draft.finish({ format, rows: { facts, ...this.sizes } }, this.marks);
  }

  private add(batch: Uint8Array, { hasTime, hasOrder }: RecordLayout, draft: Draft): void {
    const { byteOffset: start, length } = batch;
    for (let at = 0; at < length; ) {
      if (this.words[PACKED_ROWS / 4] === 0)
        this.firstId = markOf(batch, at + LENGTH_BYTES, idEnd(batch, at + LENGTH_BYTES));
      at = this.loops.packRows(this.bytes.byteOffset, start + at, start + length, hasTime, hasOrder) - start;
      if (at < length) this.flush(draft);
    }
  }

  private flush(draft: Draft): void {
    const { bytes, words, sizes, firstId } = this;
    if (words[PACKED_ROWS / 4] === 0) return;
    this.loops.closeId(bytes.byteOffset);
    const sections = [IDS, NAMES, ROWS].map((section) =>
      bytes.subarray(SECTIONS + section * SECTION_BYTES, words[IDS_AT / 4 + section] - bytes.byteOffset),
    );
    // Each name's start and length take a word.
    const blockBytes = sections.reduce((sum, { length }) => sum + length, 8 * words[ITEMS / 4]);
    sizes.count += words[PACKED_ROWS / 4];
    sizes.blockBytes = Math.max(sizes.blockBytes, blockBytes);
    sizes.idBytes = Math.max(sizes.idBytes, words[LONGEST_ID / 4]);
    const offset = draft.addBlock(this.packer.pack(sections, this.rowBytes * words[PACKED_ROWS / 4]));
    // A trace's id holds its input's number, which differs from job to job.
    if (firstId.charCodeAt(0) !== TRACE_ID && this.blocks++ % this.blocksPerMark === 0)
      this.marks.push([firstId, offset]);
    if (this.marks.length > MOST_MARKS) {
      this.marks = this.marks.filter((_, index) => index % 2 === 0);
      this.blocksPerMark *= 2;
    }
    this.startBlock();
  }

  private startBlock(): void {
    const { bytes, words } = this;
    words.fill(0);
    words[LAST_FLAGS / 4] = -1;
    for (const section of [IDS, NAMES, ROWS])
      words[IDS_AT / 4 + section] = bytes.byteOffset + SECTIONS + section * SECTION_BYTES;
  }
}
