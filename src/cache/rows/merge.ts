import { TEXT_PADDING } from '../../formats/batch.js';
import { IN_TARGET } from '../../formats/tables/row-encoder.js';
import type { Arena } from '../../memory/arena.js';
import type { SortedRecords } from '../../memory/sort.js';
import type { RecordRange } from '../../memory/sort-marks.js';
import type { Limits } from '../../memory/workspace.js';
import type { RecordLayout } from './blocks.js';
import { KEYED_ID_BYTES, KEYS, RowCursor, type RowRun } from './cursor.js';

interface Span {
  start: number;
  end: number;
}

/** A slice ends after so many rows, or sooner if they are long. */
const SLICE_BYTES = 4_000_000;
const ROW_COST = 32;

const recordBytes = ({ itemBytes }: Limits): number => 2 * itemBytes + 128;
const largestFrame = (runs: RowRun[]): number => runs.reduce((most, run) => Math.max(most, run.largestFrame), 0);

/** Orders two texts as `memcmp` would. */
function compare(bytes: Uint8Array, a: number, aEnd: number, b: number, bEnd: number): number {
  const shared = Math.min(aEnd - a, bEnd - b);
  for (let at = 0; at < shared; at++) if (bytes[a + at] !== bytes[b + at]) return bytes[a + at] - bytes[b + at];
  return aEnd - a - (bEnd - b);
}

/** Copies a word at a time, and eight bytes at the least. */
function copyWords(view: DataView, from: number, length: number, to: number): number {
  view.setInt32(to, view.getInt32(from, true), true);
  view.setInt32(to + 4, view.getInt32(from + 4, true), true);
  for (let at = 8; at < length; at += 4) view.setInt32(to + at, view.getInt32(from + at, true), true);
  return to + length;
}

/**
 * Merges runs of rows into records by id and time, with rows that tie in the order of the runs. It is a tree of losers
 * that compares the cursors' `keys`, and looks at their bytes only where those tie.
 */
export class RowMerge implements SortedRecords {
  readonly bytes: Uint8Array;
  readonly start: number;
  end = 0;
  private readonly view: DataView;
  private readonly cursors: RowCursor[];
  private readonly keys: Float64Array;
  private readonly losers: Int32Array;
  private winner: number;
  private readonly limit: Span | undefined;
  private readonly hasOrder: boolean;
  private sliceBytesLeft = 0;
  private isDone = false;

  constructor(arena: Arena, runs: RowRun[], range: RecordRange, { hasTime, hasOrder }: RecordLayout, limits: Limits) {
    const { buffer } = arena;
    const bytes = new Uint8Array(buffer, 0, arena.end);
    this.bytes = bytes;
    this.view = new DataView(buffer, 0, arena.end);
    this.hasOrder = hasOrder;
    this.start = arena.take(recordBytes(limits));
    const [from, to] = [range.from, range.to].map((id): Span | undefined => {
      if (id === undefined) return undefined;
      const start = arena.take(id.length);
      bytes.set(Buffer.from(id, 'latin1'), start);
      return { start, end: start + id.length };
    });
    this.limit = to;
    this.keys = new Float64Array(KEYS * runs.length);
    this.losers = new Int32Array(runs.length);
    const frame = arena.bytes(largestFrame(runs) + TEXT_PADDING);
    const words = new Int32Array(buffer, 0, arena.end >> 2);
    const memory = { bytes, view: this.view, words, keys: this.keys, frame };
    this.cursors = runs.map((run, rank) => {
      const cursor = new RowCursor(memory, arena, run, rank, hasTime);
      do cursor.next();
      while (from && !cursor.isDone && this.isBefore(cursor, from));
      return cursor;
    });
    this.isDone = runs.length === 0;
    this.winner = this.isDone ? 0 : this.play(1);
  }

  /** What a merge of these runs takes of its arena, beside `RowCursor.bytesFor` each. */
  static fixedBytes(runs: RowRun[], limits: Limits): number {
    return recordBytes(limits) + largestFrame(runs) + 256;
  }

  /** The records in slices of some milliseconds' work, as `ExternalSorter.sorted` gives them. */
  *sorted(signal?: AbortSignal): Generator<SortedRecords> {
    while (!this.isDone) {
      signal?.throwIfAborted();
      this.sliceBytesLeft = SLICE_BYTES;
      yield this;
    }
  }

  next(): boolean {
    if (this.sliceBytesLeft <= 0) return false;
    const { limit } = this;
    const cursor = this.cursors[this.winner];
    if (cursor.isDone || (limit && cursor.isNewId && !this.isBefore(cursor, limit))) {
      this.isDone = true;
      return false;
    }
    this.writeRecord(cursor);
    cursor.next();
    this.replay();
    return true;
  }

  private isBefore({ idStart, idEnd }: RowCursor, { start, end }: Span): boolean {
    return compare(this.bytes, idStart, idEnd, start, end) < 0;
  }

  private writeRecord({ idStart, idEnd, keyStart, keyBytes, flags, itemStart, itemEnd }: RowCursor): void {
    const { bytes, view } = this;
    let to = copyWords(view, idStart, idEnd - idStart, this.start);
    if (itemEnd === 0) {
      if (flags & IN_TARGET) bytes[to++] = 0;
    } else {
      to = copyWords(view, keyStart, keyBytes, to);
      // The numbers of the input and the row, each of no bytes.
      if (this.hasOrder) bytes[to++] = bytes[to++] = 0;
      bytes[to++] = flags;
      to = copyWords(view, itemStart, itemEnd - itemStart, to);
    }
    this.end = to;
    this.sliceBytesLeft -= to - this.start + ROW_COST;
  }

  /** Finds the new winner, once the old one has moved on. Who wins a match is not branched on: it cannot be predicted. */
  private replay(): void {
    const { losers, keys } = this;
    let { winner } = this;
    for (let node = (winner + losers.length) >> 1; node > 0; node >>= 1) {
      const rival = losers[node];
      const a = KEYS * rival;
      const b = KEYS * winner;
      const byId = keys[a] - keys[b] + (keys[a + 1] - keys[b + 1]);
      const byTime = keys[b + 2] - keys[a + 2];
      let rivalWins = +(byId < byTime);
      if (+(byId === 0) & (+(byTime === 0) | +(keys[b + 3] > KEYED_ID_BYTES)))
        rivalWins = +(this.compare(rival, winner) < 0);
      const swap = (rival ^ winner) & -rivalWins;
      losers[node] = rival ^ swap;
      winner ^= swap;
    }
    this.winner = winner;
  }

  /** Fills in the tree below `node`, and returns the cursor with the least row. */
  private play(node: number): number {
    const { length } = this.losers;
    if (node >= length) return node - length;
    const [left, right] = [this.play(2 * node), this.play(2 * node + 1)];
    const leftWins = this.compare(left, right) < 0;
    this.losers[node] = leftWins ? right : left;
    return leftWins ? left : right;
  }

  private compare(one: number, other: number): number {
    const { bytes, view } = this;
    const a = this.cursors[one];
    const b = this.cursors[other];
    if (a.isDone || b.isDone) return Number(a.isDone) - Number(b.isDone);
    const shared = Math.min(a.idEnd - a.idStart, b.idEnd - b.idStart);
    let same = 0;
    while (same + 4 <= shared && view.getInt32(a.idStart + same) === view.getInt32(b.idStart + same)) same += 4;
    return (
      compare(bytes, a.idStart + same, a.idEnd, b.idStart + same, b.idEnd) ||
      compare(bytes, a.keyStart, a.keyStart + a.keyBytes, b.keyStart, b.keyStart + b.keyBytes) ||
      one - other
    );
  }
}
