import { KiB } from '../../runtime/sizes.js';
import { MET } from '../header.js';
import { Cell, Row, type TimeType } from '../tables/row.js';

const FULL_BYTES = 256 * KiB;
/** About what is kept for a cell beside its text. */
const CELL_BYTES = 8;

/** Copies of rows that wait for a verdict, and the bad records between them, in order. */
export class HeldRows {
  private bytes = new Uint8Array(FULL_BYTES);
  private used = 0;
  /** For each cell, its end in `bytes`, or `~end` for a list. */
  private ends: number[] = [];
  /** A row's line, or a bad record's message. */
  private entries: (number | string)[] = [];
  private records: number[] = [];
  private met: number[] = [];
  private timeTypes: TimeType[] = [];
  private copy: Row | undefined;

  /** Only the first `cells` cells of a row are kept. */
  constructor(private readonly cells: number) {}

  get isFull(): boolean {
    return this.used + CELL_BYTES * this.ends.length >= FULL_BYTES;
  }

  add(row: Row): void {
    if (!this.copy) {
      this.copy = new Row(row.file, row.input, row.noun);
      while (this.copy.cells.length < this.cells) this.copy.cells.push(new Cell());
    }
    for (let index = 0; index < this.cells; index++) {
      const { bytes, start, end, isList } = row.cells[index];
      if (this.used + end - start > this.bytes.length) this.grow(end - start);
      for (let at = start; at < end; at++) this.bytes[this.used++] = bytes[at];
      this.ends.push(isList ? ~this.used : this.used);
    }
    this.entries.push(row.line);
    this.records.push(row.record);
    this.met.push(row.header[MET]);
    this.timeTypes.push(row.timeType);
  }

  addFault(fault: string): void {
    this.entries.push(fault);
  }

  /** Hands over all that is held. `index` counts the rows. */
  release(onRow: (row: Row, index: number) => void, onFault: (fault: string) => void): void {
    const { bytes, ends, entries, records, met, timeTypes } = this;
    const row = this.copy as Row;
    [this.ends, this.entries, this.records, this.met, this.timeTypes, this.used] = [[], [], [], [], [], 0];
    let [rows, cell, start] = [0, 0, 0];
    for (const entry of entries) {
      if (typeof entry === 'string') {
        onFault(entry);
        continue;
      }
      for (let index = 0; index < this.cells; index++, cell++) {
        const end = ends[cell] < 0 ? ~ends[cell] : ends[cell];
        row.cells[index].point(bytes, start, end);
        row.cells[index].isList = ends[cell] < 0;
        start = end;
      }
      row.line = entry;
      row.record = records[rows];
      row.header[MET] = met[rows];
      row.timeType = timeTypes[rows];
      onRow(row, rows++);
    }
  }

  private grow(more: number): void {
    const larger = new Uint8Array(2 * this.used + more);
    larger.set(this.bytes.subarray(0, this.used));
    this.bytes = larger;
  }
}
