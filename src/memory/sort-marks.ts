import type { Run, SortedRecords } from './sort-merge.js';
import type { SpillFile } from './spill-file.js';

/** A bound of a range is no longer than this. */
export const MARK_BYTES = 32;

/** The records from one bound up to another, each the start of a record in Latin-1. Either end may be open. */
export interface RecordRange {
  from?: string;
  to?: string;
}

/** The start of a frame's first record, and the frame's offset. */
export type Mark = [start: string, offset: number];

/** A run that any thread can read, as plain data. The frame at its `end` has its marks, as JSON. */
export interface SharedRun extends Omit<Run, 'file'> {
  path: string;
  markBytes: number;
}

export function markOf(bytes: Uint8Array, start: number, end: number): string {
  return String.fromCharCode(...bytes.subarray(start, Math.min(end, start + MARK_BYTES)));
}

/** The frames of a run that may have records of the range. */
export function narrowed(run: SharedRun, file: SpillFile, { from = '', to }: RecordRange): Run {
  const text = Buffer.allocUnsafe(run.markBytes);
  file.read(run.end, text);
  const marks: Mark[] = JSON.parse(text.toString());
  const start = marks.findLast(([mark]) => mark < from)?.[1] ?? run.start;
  const end = marks.find(([mark]) => to !== undefined && mark >= to)?.[1] ?? run.end;
  return { file, start, end, frameBytes: run.frameBytes };
}

/** Passes on those of some sorted records that are in a range. */
export class RecordsInRange implements SortedRecords {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  private from: Uint8Array | undefined;
  private readonly to: Uint8Array | undefined;
  private records: SortedRecords | undefined;
  private isDone = false;

  constructor({ from, to }: RecordRange) {
    [this.from, this.to] = [from, to].map((bound) =>
      bound === undefined ? undefined : Uint8Array.from(Buffer.from(bound, 'latin1')),
    );
  }

  *of(slices: Iterable<SortedRecords>): Generator<SortedRecords> {
    for (const records of slices) {
      this.records = records;
      this.bytes = records.bytes;
      yield this;
      if (this.isDone) return;
    }
  }

  next(): boolean {
    const records = this.records as SortedRecords;
    while (records.next()) {
      this.start = records.start;
      this.end = records.end;
      if (this.from && this.isBefore(this.from)) continue;
      this.from = undefined;
      this.isDone = this.to !== undefined && !this.isBefore(this.to);
      return !this.isDone;
    }
    return false;
  }

  private isBefore(bound: Uint8Array): boolean {
    const { bytes, start, end } = this;
    for (let at = 0; at < bound.length; at++) {
      if (start + at === end) return true;
      if (bytes[start + at] !== bound[at]) return bytes[start + at] < bound[at];
    }
    return false;
  }
}
