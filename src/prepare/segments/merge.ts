import { TEXT_PADDING } from '../../formats/batch.js';
import { BATCH_BYTES, batchScratch, type RowBatches } from '../../formats/tables/row-batches.js';
import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { RowCursor } from './cursor.js';
import { HAS_ENDED, LIMIT, LIMIT_BYTES, LOSERS, SEGMENTS, WINNER } from './layout.js';
import type { RecordLayout } from './packer.js';
import type { IdRange, RowSegment } from './segment.js';
import { firstPacketFrom, MARK_BYTES } from './segment.js';

/** assembly/merge.ts documents them. */
interface MergeLoops {
  advanceCursor(cursor: number, hasKey: boolean): number;
  isCursorBefore(cursor: number, id: number, length: number): number;
  cursorPrecedes(a: number, b: number): number;
  mergeRows(merge: number, out: number, full: number, hasKey: boolean, addsPlace: boolean): number;
}

/** No id starts so, since none has 16 million bytes. */
const AFTER_ALL_IDS = '\xff\xff';
const BATCHES_BETWEEN_PAUSES = 128;

const largestFrame = (segments: RowSegment[]): number =>
  segments.reduce((most, segment) => Math.max(most, segment.frames.largest), 0);

/** Merges segments of rows into records by id and key, with rows that tie in the order of the segments. All have places, or none has. */
export class RowMerge {
  private readonly loops: MergeLoops;
  /** The merge as the loops have it. */
  private readonly state: Int32Array;
  private readonly cursors: Map<number, RowCursor>;
  private readonly hasKey: boolean;
  private readonly addsPlace: boolean;

  /** The arena lies in the thread's memory. */
  constructor(
    private readonly thread: Pick<ThreadContext, 'memory' | 'spill'>,
    arena: Arena,
    segments: RowSegment[],
    range: IdRange,
    layout: RecordLayout,
  ) {
    const { memory, spill } = thread;
    const hasPlaces = segments.some((segment) => segment.hasPlaces);
    this.hasKey = layout.hasTime || hasPlaces;
    this.addsPlace = layout.hasOrder && !hasPlaces;
    const loops = loopsIn<MergeLoops>(memory);
    const state = arena.int32s(LOSERS / 4 + segments.length).fill(0);
    const [from, to] = [range.from ?? '', range.to ?? AFTER_ALL_IDS].map((id) => {
      const room = arena.bytes(MARK_BYTES).fill(0);
      room.set(Buffer.from(id, 'latin1'));
      return room.subarray(0, id.length);
    });
    const frame = arena.bytes(largestFrame(segments) + TEXT_PADDING);
    const cursors = segments.map(
      (segment, rank) => new RowCursor(arena, segment, rank, frame, spill, firstPacketFrom(spill, segment, range.from)),
    );
    for (const cursor of cursors) {
      do while (!loops.advanceCursor(cursor.address, this.hasKey)) cursor.readPacket();
      while (loops.isCursorBefore(cursor.address, from.byteOffset, from.length));
    }
    this.loops = loops;
    this.state = state;
    this.cursors = new Map(cursors.map((cursor) => [cursor.address, cursor]));
    state[SEGMENTS / 4] = segments.length;
    state[LIMIT / 4] = to.byteOffset;
    state[LIMIT_BYTES / 4] = to.length;
    if (segments.length === 0) state[HAS_ENDED / 4] = 1;
    else state[WINNER / 4] = this.play(1, cursors);
  }

  /** What a merge of these segments takes of its arena, beside `RowCursor.bytesFor` each. */
  static fixedBytes(segments: RowSegment[]): number {
    return 4 * segments.length + largestFrame(segments) + 4 * MARK_BYTES;
  }

  *batches(): RowBatches {
    const { loops, state, hasKey, addsPlace } = this;
    const { room } = batchScratch(this.thread.memory);
    const [start, full] = [room.byteOffset, room.byteOffset + BATCH_BYTES];
    for (let count = 1; !state[HAS_ENDED / 4]; count++) {
      let end = start;
      for (;;) {
        end = loops.mergeRows(state.byteOffset, end, full, hasKey, addsPlace);
        if (end >= full || state[HAS_ENDED / 4]) break;
        (this.cursors.get(state[WINNER / 4]) as RowCursor).readPacket();
      }
      yield room.subarray(0, end - start);
      if (count % BATCHES_BETWEEN_PAUSES === 0) yield room.subarray(0, 0);
    }
  }

  /** Fills in the tree below `node`, and returns the cursor with the least row. */
  private play(node: number, cursors: RowCursor[]): number {
    if (node >= cursors.length) return cursors[node - cursors.length].address;
    const [left, right] = [this.play(2 * node, cursors), this.play(2 * node + 1, cursors)];
    const leftWins = this.loops.cursorPrecedes(left, right);
    this.state[LOSERS / 4 + node] = leftWins ? right : left;
    return leftWins ? left : right;
  }
}
