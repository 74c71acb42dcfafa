import type { RecordRange } from '../../memory/sort-marks.js';
import type { StageContext } from '../../parallel/stage.js';
import { type Assembled, type AssembleSettings, assembleRows } from '../../prepare/assembled.js';
import type { RowRun } from './cursor.js';
import { RowMerge } from './merge.js';
import { layoutOf } from './packer.js';

/** Makes sequences of the entries' merged rows, in one thread. */
export class AssembleStage {
  static readonly id = 'assemble';

  constructor(
    private readonly context: StageContext,
    private readonly settings: AssembleSettings,
  ) {}

  assemble(runs: RowRun[], range: RecordRange): Promise<Assembled> {
    const { context, settings } = this;
    const merge = new RowMerge(context.thread.memory, context.arena.rest(), runs, range, layoutOf(settings.options));
    return assembleRows(merge.batches(), settings, context.thread);
  }
}
