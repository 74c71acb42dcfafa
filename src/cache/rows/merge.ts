import { TEXT_PADDING } from '../../formats/batch.js';
import { IN_TARGET } from '../../formats/tables/row-encoder.js';
import type { Arena } from '../../memory/arena.js';
import type { SortedRecords } from '../../memory/sort.js';
import type { Limits } from '../../memory/workspace.js';
import type { RecordLayout } from './blocks.js';
import { RowCursor, type RowRun } from './cursor.js';

/** The ids from one start of an id up to another, each in Latin-1. Either end may be open. */
export interface IdRange {
  from?: string;
  to?: string;
}

/** A slice ends after so many rows, or sooner if they are long. */
const SLICE_BYTES = 4_000_000;
const ROW_COST = 32;

const recordBytes = ({ itemBytes }: Limits): number => 2 * itemBytes + 128;

/** Orders two texts as `memcmp` would. */
function compare(bytes: Uint8Array, a: number, aEnd: number, b: number, bEnd: number): number {
  const shared = Math.min(aEnd - a, bEnd - b);
  for (let at = 0; at < shared; at++) if (bytes[a + at] !== bytes[b + at]) return bytes[a + at] - bytes[b + at];
  return aEnd - a - (bEnd - b);
}

/**
 * Merges runs of rows into records by id and time, with rows that tie in the order of the runs. Ids are compared once
 * for each run that has them, and within an id only times are.
 */
export class RowMerge implements SortedRecords {
  readonly bytes: Uint8Array;
  readonly start: number;
  end = 0;
  private readonly view: DataView;
  /** The end of the id in the record. */
  private idEnd = 0;
  /** Two binary heaps: the cursors that are at later ids, by id; and those with rows of the id at hand, by time. */
  private readonly waiting: RowCursor[] = [];
  private readonly active: RowCursor[] = [];
  private readonly limit: { start: number; end: number } | undefined;
  private readonly hasOrder: boolean;
  private sliceBytesLeft = 0;
  private isDone = false;

  constructor(arena: Arena, runs: RowRun[], range: IdRange, { hasTime, hasOrder }: RecordLayout, limits: Limits) {
    const { buffer } = arena;
    const bytes = new Uint8Array(buffer, 0, arena.end);
    this.bytes = bytes;
    this.view = new DataView(buffer, 0, arena.end);
    this.hasOrder = hasOrder;
    this.start = arena.take(recordBytes(limits));
    const [from, to] = [range.from, range.to].map((id) => {
      if (id === undefined) return undefined;
      const start = arena.take(id.length);
      bytes.set(Buffer.from(id, 'latin1'), start);
      return { start, end: start + id.length };
    });
    this.limit = to;
    const frame = arena.bytes(runs.reduce((most, run) => Math.max(most, run.largestFrame), 0) + TEXT_PADDING);
    const memory = { bytes, view: this.view, words: new Int32Array(buffer, 0, arena.end >> 2), frame };
    for (const [rank, run] of runs.entries()) {
      const cursor = new RowCursor(memory, arena, run, rank, hasTime);
      let hasId = cursor.nextId();
      for (; hasId && from && compare(bytes, cursor.idStart, cursor.idEnd, from.start, from.end) < 0; ) {
        while (cursor.rowsLeft > 0) cursor.nextRow();
        hasId = cursor.nextId();
      }
      if (hasId) this.wait(cursor);
    }
  }

  /** What a merge of these runs takes of its arena, beside `RowCursor.bytesFor` each. */
  static fixedBytes(runs: RowRun[], limits: Limits): number {
    return recordBytes(limits) + runs.reduce((most, run) => Math.max(most, run.largestFrame), 0) + 256;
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
    const { active } = this;
    if (this.sliceBytesLeft <= 0) return false;
    if (active.length === 0 && !this.nextId()) {
      this.isDone = true;
      return false;
    }
    const cursor = active[0];
    this.writeRecord(cursor);
    if (cursor.rowsLeft > 0 || this.goesOn(cursor)) {
      cursor.nextRow();
      this.placeFromTop(cursor);
    } else {
      const last = active.pop() as RowCursor;
      if (active.length > 0) this.placeFromTop(last);
    }
    return true;
  }

  private writeRecord({ keyStart, keyBytes, flags, itemStart, itemEnd }: RowCursor): void {
    const { bytes, view } = this;
    let to = this.idEnd;
    if (itemEnd === 0) {
      if (flags & IN_TARGET) bytes[to++] = 0;
    } else {
      for (let at = 0; at < keyBytes; at += 4) view.setInt32(to + at, view.getInt32(keyStart + at, true), true);
      to += keyBytes;
      // The numbers of the input and the row, each of no bytes.
      if (this.hasOrder) bytes[to++] = bytes[to++] = 0;
      bytes[to++] = flags;
      const length = itemEnd - itemStart;
      for (let at = 0; at < length; at += 4) view.setInt32(to + at, view.getInt32(itemStart + at, true), true);
      to += length;
    }
    this.end = to;
    this.sliceBytesLeft -= to - this.start + ROW_COST;
  }

  /** Moves a cursor on from its last row of the id. Returns whether its next block has more; if not, it waits. */
  private goesOn(cursor: RowCursor): boolean {
    const { isAtBlockEnd } = cursor;
    if (!cursor.nextId()) return false;
    if (isAtBlockEnd && this.isAtId(cursor)) return true;
    this.wait(cursor);
    return false;
  }

  private isAtId({ idStart, idEnd }: RowCursor): boolean {
    return compare(this.bytes, idStart, idEnd, this.start, this.idEnd) === 0;
  }

  private nextId(): boolean {
    const { waiting, active, bytes, limit } = this;
    if (waiting.length === 0) return false;
    const { idStart, idEnd } = waiting[0];
    if (limit && compare(bytes, idStart, idEnd, limit.start, limit.end) >= 0) return false;
    let to = this.start;
    for (let at = idStart; at < idEnd; at++) bytes[to++] = bytes[at];
    this.idEnd = to;
    do {
      const cursor = this.takeWaiting();
      cursor.nextRow();
      let at = active.length;
      for (; at > 0 && this.isEarlier(cursor, active[(at - 1) >> 1]); at = (at - 1) >> 1)
        active[at] = active[(at - 1) >> 1];
      active[at] = cursor;
    } while (waiting.length > 0 && this.isAtId(waiting[0]));
    return true;
  }

  private isEarlier(a: RowCursor, b: RowCursor): boolean {
    if (a.order !== b.order) return a.order < b.order;
    const { bytes } = this;
    return (
      (compare(bytes, a.keyStart, a.keyStart + a.keyBytes, b.keyStart, b.keyStart + b.keyBytes) || a.rank - b.rank) < 0
    );
  }

  /** Puts a cursor in place of the first active one, and lets it sink to where its time belongs. */
  private placeFromTop(cursor: RowCursor): void {
    const { active } = this;
    const { length } = active;
    let at = 0;
    for (let child = 1; child < length; child = 2 * at + 1) {
      if (child + 1 < length) child += +this.isEarlier(active[child + 1], active[child]);
      if (this.isEarlier(cursor, active[child])) break;
      active[at] = active[child];
      at = child;
    }
    active[at] = cursor;
  }

  private hasLowerId(a: RowCursor, b: RowCursor): boolean {
    return compare(this.bytes, a.idStart, a.idEnd, b.idStart, b.idEnd) < 0;
  }

  private wait(cursor: RowCursor): void {
    const { waiting } = this;
    let at = waiting.length;
    for (; at > 0 && this.hasLowerId(cursor, waiting[(at - 1) >> 1]); at = (at - 1) >> 1)
      waiting[at] = waiting[(at - 1) >> 1];
    waiting[at] = cursor;
  }

  private takeWaiting(): RowCursor {
    const { waiting } = this;
    const [first] = waiting;
    const last = waiting.pop() as RowCursor;
    const { length } = waiting;
    let at = 0;
    for (let child = 1; child < length; child = 2 * at + 1) {
      if (child + 1 < length && this.hasLowerId(waiting[child + 1], waiting[child])) child++;
      if (!this.hasLowerId(waiting[child], last)) break;
      waiting[at] = waiting[child];
      at = child;
    }
    if (length > 0) waiting[at] = last;
    return first;
  }
}
