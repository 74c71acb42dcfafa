import { TEXT_PADDING } from '../../formats/batch.js';
import { BATCH_BYTES, batchScratch, type RowBatches } from '../../formats/tables/row-batches.js';
import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { RowCursor } from './cursor.js';
import { HAS_ENDED, LIMIT, LIMIT_BYTES, LOSERS, RUNS, WINNER } from './layout.js';
import type { RecordLayout } from './packer.js';
import type { IdRange, RowRun } from './run.js';
import { firstBlockFrom, MARK_BYTES } from './run.js';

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

const largestFrame = (runs: RowRun[]): number => runs.reduce((most, run) => Math.max(most, run.frames.largest), 0);

/** Merges runs of rows into records by id and key, with rows that tie in the order of the runs. All have places, or none has. */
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
    runs: RowRun[],
    range: IdRange,
    layout: RecordLayout,
  ) {
    const { memory, spill } = thread;
    const hasPlaces = runs.some((run) => run.hasPlaces);
    this.hasKey = layout.hasTime || hasPlaces;
    this.addsPlace = layout.hasOrder && !hasPlaces;
    const loops = loopsIn<MergeLoops>(memory);
    const state = arena.int32s(LOSERS / 4 + runs.length).fill(0);
    const [from, to] = [range.from ?? '', range.to ?? AFTER_ALL_IDS].map((id) => {
      const room = arena.bytes(MARK_BYTES).fill(0);
      room.set(Buffer.from(id, 'latin1'));
      return room.subarray(0, id.length);
    });
    const frame = arena.bytes(largestFrame(runs) + TEXT_PADDING);
    const cursors = runs.map(
      (run, rank) => new RowCursor(arena, run, rank, frame, spill, firstBlockFrom(spill, run, range.from)),
    );
    for (const cursor of cursors) {
      do while (!loops.advanceCursor(cursor.address, this.hasKey)) cursor.readBlock();
      while (loops.isCursorBefore(cursor.address, from.byteOffset, from.length));
    }
    this.loops = loops;
    this.state = state;
    this.cursors = new Map(cursors.map((cursor) => [cursor.address, cursor]));
    state[RUNS / 4] = runs.length;
    state[LIMIT / 4] = to.byteOffset;
    state[LIMIT_BYTES / 4] = to.length;
    if (runs.length === 0) state[HAS_ENDED / 4] = 1;
    else state[WINNER / 4] = this.play(1, cursors);
  }

  /** What a merge of these runs takes of its arena, beside `RowCursor.bytesFor` each. */
  static fixedBytes(runs: RowRun[]): number {
    return 4 * runs.length + largestFrame(runs) + 4 * MARK_BYTES;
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
        (this.cursors.get(state[WINNER / 4]) as RowCursor).readBlock();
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
