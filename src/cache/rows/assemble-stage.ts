import { CHUNK_BYTES } from '../../formats/dataset.js';
import { RecordWriter } from '../../formats/records/records.js';
import type { TableOptions } from '../../formats/tables/row.js';
import { SequenceBuilder } from '../../formats/tables/sequence-builder.js';
import type { TimeFacts } from '../../formats/time/time-facts.js';
import type { Limits } from '../../memory/workspace.js';
import type { StageContext } from '../../parallel/stage.js';
import { layoutOf } from './blocks.js';
import type { RowRun } from './cursor.js';
import { type IdRange, RowMerge } from './merge.js';

/** Records are written in frames of a little more than this, so that a frame is one chunk. */
export const FRAME_BYTES = CHUNK_BYTES * (7 / 8);

export interface AssembleSettings {
  options: TableOptions;
  /** Those of all the job's rows. */
  time: TimeFacts;
  limits: Limits;
}

/** The sequences of a range of ids, as records in a spill file. */
export interface Assembled {
  path: string;
  bytes: number;
  warnings: string[];
}

/** Makes sequences of merged rows, in one thread. */
export class AssembleStage {
  static readonly id = 'assemble';

  constructor(
    private readonly context: StageContext,
    private readonly settings: AssembleSettings,
  ) {}

  async assemble(runs: RowRun[], range: IdRange): Promise<Assembled> {
    const { thread, arena } = this.context;
    const { options, time, limits } = this.settings;
    const file = thread.spill.create('records');
    const assembled: Assembled = { path: file.path, bytes: 0, warnings: [] };
    const emit = (records: Uint8Array): void => {
      file.append(records);
      assembled.bytes += records.length;
    };
    try {
      const writer = new RecordWriter(limits, emit, FRAME_BYTES);
      const warn = (message: string): void => void assembled.warnings.push(message);
      const merge = new RowMerge(arena.rest(), runs, range, layoutOf(options), limits);
      await new SequenceBuilder(options, time, writer, { limits, warn }).build(merge, thread.pause);
      writer.flush();
    } catch (error) {
      file.remove();
      throw error;
    }
    file.close();
    return assembled;
  }
}
