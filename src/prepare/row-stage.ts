import { addRows, batchesOf, type RowBatches } from '../formats/tables/row-batches.js';
import { ExternalSorter } from '../memory/sort.js';
import type { RecordRange, SharedRun } from '../memory/sort-marks.js';
import type { StageContext } from '../parallel/stage.js';
import { type Assembled, type AssembleSettings, assembleRows } from './assembled.js';

/** Sorts some of a table's rows into runs, and then merges ranges of all threads' runs, in one thread. */
export class RowStage {
  static readonly id: string = 'rows';
  readonly sorter: ExternalSorter;

  constructor(protected readonly context: StageContext) {
    // A thread is stopped in `pause`.
    const { signal } = new AbortController();
    this.sorter = new ExternalSorter(context.arena, { spill: context.thread.spill, signal });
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
    return assembleRows(this.batchesIn(runs, range), settings, this.context.thread);
  }

  protected batchesIn(runs: SharedRun[], range: RecordRange): RowBatches {
    return batchesOf(this.sorter.sortedRange(runs, range), this.context.thread.memory);
  }
}
