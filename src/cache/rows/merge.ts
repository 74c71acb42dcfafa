import { TEXT_PADDING } from '../../formats/batch.js';
import { BATCH_BYTES, batchScratch, type RowBatches } from '../../formats/tables/row-batches.js';
import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import { MARK_BYTES, type RecordRange } from '../../memory/sort-marks.js';
import { RowCursor, type RowRun } from './cursor.js';
import { HAS_ENDED, LIMIT, LIMIT_BYTES, LOSERS, RUNS, WINNER } from './layout.js';
import type { RecordLayout } from './packer.js';

/** assembly/merge.ts documents them. */
interface MergeLoops {
  advanceCursor(cursor: number, hasTime: boolean): number;
  isCursorBefore(cursor: number, id: number, length: number): number;
  cursorPrecedes(a: number, b: number): number;
  mergeRows(merge: number, out: number, full: number, hasTime: boolean, hasOrder: boolean): number;
}

/** No id starts so, since none has 16 million bytes. */
const AFTER_ALL_IDS = '\xff\xff';
const BATCHES_BETWEEN_PAUSES = 128;

const largestFrame = (runs: RowRun[]): number => runs.reduce((most, run) => Math.max(most, run.largestFrame), 0);

/** Merges runs of rows into records by id and time, with rows that tie in the order of the runs. */
export class RowMerge {
  private readonly loops: MergeLoops;
  /** The merge as the loops have it. */
  private readonly state: Int32Array;
  private readonly cursors: Map<number, RowCursor>;

  /** The arena lies in `memory`. */
  constructor(
    private readonly memory: WebAssembly.Memory,
    arena: Arena,
    runs: RowRun[],
    range: RecordRange,
    private readonly layout: RecordLayout,
  ) {
    const loops = loopsIn<MergeLoops>(memory);
    const state = arena.int32s(LOSERS / 4 + runs.length).fill(0);
    const [from, to] = [range.from ?? '', range.to ?? AFTER_ALL_IDS].map((id) => {
      const room = arena.bytes(MARK_BYTES).fill(0);
      room.set(Buffer.from(id, 'latin1'));
      return room.subarray(0, id.length);
    });
    const frame = arena.bytes(largestFrame(runs) + TEXT_PADDING);
    const cursors = runs.map((run, rank) => new RowCursor(arena, run, rank, frame));
    for (const cursor of cursors) {
      do while (!loops.advanceCursor(cursor.address, layout.hasTime)) cursor.readBlock();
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
    return 4 * runs.length + largestFrame(runs) + 256;
  }

  *batches(signal?: AbortSignal): RowBatches {
    const { loops, state, layout } = this;
    const { room } = batchScratch(this.memory);
    const [start, full] = [room.byteOffset, room.byteOffset + BATCH_BYTES];
    for (let count = 1; !state[HAS_ENDED / 4]; count++) {
      signal?.throwIfAborted();
      let end = start;
      for (;;) {
        end = loops.mergeRows(state.byteOffset, end, full, layout.hasTime, layout.hasOrder);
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
