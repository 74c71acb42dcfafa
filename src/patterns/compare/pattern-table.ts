import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import { Pace } from '../../runtime/pace.js';
import { numberAt, putNumber, withRoom } from '../key.js';

/** A row of a `PatternTable`, valid until the next is read. */
export interface TableRow {
  /** The pattern is the first `length` of these. */
  steps: Int32Array;
  length: number;
  /** Those before the pattern, and then those after it. */
  numbers: Float64Array;
  /** Whether the row before it had other leading numbers, or another pattern. */
  isNew: boolean;
}

/** Takes a row, and returns a promise only if the reading must wait for it. `STOP` ends the reading. */
export type RowReader = (row: TableRow) => Promise<void> | typeof STOP | undefined;

export const STOP = Symbol('stop');
export const NO_STEPS = new Int32Array(0);

const MOST_NUMBERS = 8;

/** The leading number that puts a higher -ln p first. */
export function byFallingStrength(strength: number): number {
  return 1 / (1 + strength);
}

/**
 * Any number of rows, each a pattern with numbers that are not negative, read back in order: by the `leading` numbers,
 * by the pattern with a prefix first, and by the other numbers. A record has the numbers as big-endian doubles, which
 * order as their bytes do, and each step plus one, with a 0 after the last.
 */
export class PatternTable {
  private readonly sorter: ExternalSorter;
  private readonly stepBytes: number;
  private record: Uint8Array = new Uint8Array(0);
  private view: DataView = new DataView(this.record.buffer);

  /** Takes all that is free in the arena. */
  constructor(
    arena: Arena,
    private readonly workspace: Workspace,
    items: number,
    private readonly leading = 0,
  ) {
    this.sorter = new ExternalSorter(arena, workspace);
    this.stepBytes = Math.ceil((32 - Math.clz32(2 * items + 1)) / 8);
  }

  add(steps: Int32Array, from: number, length: number, numbers: number[]): void {
    const { stepBytes, leading } = this;
    const record = withRoom(this.record, 8 * numbers.length + (length + 1) * stepBytes);
    if (record !== this.record) [this.record, this.view] = [record, new DataView(record.buffer)];
    let end = 0;
    for (let at = 0; at < leading; at++, end += 8) this.view.setFloat64(end, numbers[at]);
    for (let at = from; at < from + length; at++) end = putNumber(record, end, steps[at] + 1, stepBytes);
    end = putNumber(record, end, 0, stepBytes);
    for (let at = leading; at < numbers.length; at++, end += 8) this.view.setFloat64(end, numbers[at]);
    this.sorter.add(record, 0, end);
  }

  /** The rows stay, and can be read again. */
  async read(reader: RowReader): Promise<void> {
    const pace = new Pace(this.workspace.signal);
    const row = { steps: new Int32Array(64), length: -1, numbers: new Float64Array(MOST_NUMBERS), isNew: true };
    for (const records of this.sorter.sorted()) {
      const { bytes } = records;
      const view = new DataView(bytes.buffer, bytes.byteOffset);
      for (let read = 1; records.next(); read++) {
        this.decode(bytes, view, records.start, records.end, row);
        const answer = reader(row);
        if (answer === STOP) return;
        if (answer) await answer;
        if (read % 256 === 0) await pace.yieldIfDue();
      }
      await pace.yieldIfDue();
    }
  }

  [Symbol.dispose](): void {
    this.sorter.clear();
  }

  private decode(bytes: Uint8Array, view: DataView, start: number, end: number, row: TableRow): void {
    const { stepBytes } = this;
    if (end - start > row.steps.length) {
      const shorter = row.steps;
      row.steps = new Int32Array(2 * (end - start));
      row.steps.set(shorter);
    }
    const { steps, numbers } = row;
    let isNew = false;
    let [at, index, length] = [start, 0, 0];
    for (; index < this.leading; index++, at += 8) {
      isNew ||= numbers[index] !== view.getFloat64(at);
      numbers[index] = view.getFloat64(at);
    }
    for (let code = numberAt(bytes, at, stepBytes); code > 0; code = numberAt(bytes, at, stepBytes)) {
      isNew ||= steps[length] !== code - 1;
      steps[length++] = code - 1;
      at += stepBytes;
    }
    for (at += stepBytes; at < end; at += 8) numbers[index++] = view.getFloat64(at);
    row.isNew = isNew || length !== row.length;
    row.length = length;
  }
}
