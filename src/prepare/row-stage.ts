import { wordAt } from '../formats/records/records.js';
import { ExternalSorter } from '../memory/sort.js';
import type { RecordRange, SharedRun } from '../memory/sort-marks.js';
import type { StageContext } from '../parallel/stage.js';
import { type Assembled, type AssembleSettings, assembleRows } from './assembled.js';

/** In a batch of rows, each record follows its length as a little-endian word. */
export const LENGTH_BYTES = 4;

export function addRows(sorter: ExternalSorter, rows: Uint8Array): void {
  for (let at = 0, end = 0; at < rows.length; at = end) {
    end = at + LENGTH_BYTES + wordAt(rows, at);
    sorter.add(rows, at + LENGTH_BYTES, end);
  }
}

/** Sorts some of a table's rows into runs, and then merges ranges of all threads' runs, in one thread. */
export class RowStage {
  static readonly id: string = 'rows';
  readonly sorter: ExternalSorter;

  constructor(protected readonly context: StageContext) {
    // A thread is stopped in `pause`.
    const { signal } = new AbortController();
    this.sorter = new ExternalSorter(context.arena, { spill: context.thread.spill, signal }, true);
  }

  /** Takes a batch, and writes a run if it then holds so many rows. */
  add(rows: Uint8Array, runRows: number): void {
    const { sorter } = this;
    addRows(sorter, rows);
    if (sorter.buffered >= runRows) sorter.writeRun();
  }

  handOver(): SharedRun[] {
    return this.sorter.handOver();
  }

  clear(): void {
    this.sorter.clear();
  }

  assemble(runs: SharedRun[], range: RecordRange, settings: AssembleSettings): Promise<Assembled> {
    return assembleRows({ sorted: () => this.sorter.sortedRange(runs, range) }, settings, this.context.thread);
  }
}
