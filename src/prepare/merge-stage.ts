import type { TableOptions } from '../formats/tables/row.js';
import type { RowBatches } from '../formats/tables/row-batches.js';
import type { Settlement } from '../formats/tables/row-summary.js';
import { SequenceBuilder } from '../formats/tables/sequence-builder.js';
import type { Arena } from '../memory/arena.js';
import type { Frames } from '../memory/frames.js';
import { FrameWriter } from '../memory/frames.js';
import type { Limits } from '../memory/workspace.js';
import type { StageContext } from '../parallel/stage.js';
import type { ThreadContext } from '../parallel/thread-context.js';
import { runSteps } from '../runtime/expressions.js';
import { RowMerge } from './segments/merge.js';
import type { Packing } from './segments/packer.js';
import { layoutOf, RowPacker } from './segments/packer.js';
import type { IdRange, RowSegment } from './segments/segment.js';
import { storingWriter } from './stored.js';

export interface MergeSettings {
  options: TableOptions;
  limits: Limits;
  /** Where segments stay while there is room. */
  area: Uint8Array | undefined;
}

/** The sequences of a range of ids, as records. */
export interface Assembled {
  frames: Frames | undefined;
  warnings: string[];
}

/** The last step of an event table: one thread merges ranges of ids, into longer segments or into sequences. */
export class MergeStage {
  static readonly id = 'merge';
  private readonly thread: ThreadContext;
  private readonly arena: Arena;
  private readonly packer: RowPacker;
  private writer: FrameWriter | undefined;
  /** Without the last, V8 would drop the code that it has optimized for their classes. */
  private readonly kept: { merge?: RowMerge; builder?: SequenceBuilder } = {};

  constructor(
    { thread, arena }: StageContext,
    private readonly settings: MergeSettings,
  ) {
    this.thread = thread;
    this.arena = arena;
    this.packer = new RowPacker(thread.memory, arena, layoutOf(settings.options));
  }

  merge(
    segments: RowSegment[],
    range: IdRange,
    packing: Packing,
  ): RowSegment | undefined | Promise<RowSegment | undefined> {
    const { thread, settings } = this;
    this.writer ??= new FrameWriter(thread.spill, 'sort', settings.area);
    return runSteps(this.packer.pack(this.batchesOf(segments, range), this.writer, packing), thread.pause);
  }

  /** `time` is that of all the job's rows. */
  async assemble(segments: RowSegment[], range: IdRange, time: Settlement): Promise<Assembled> {
    const { thread } = this;
    const { options, limits, area } = this.settings;
    this.writer ??= new FrameWriter(thread.spill, 'records', area);
    const frames = this.writer;
    // An attempt that failed may have left some.
    frames.take();
    const warnings: string[] = [];
    const warn = (message: string): void => void warnings.push(message);
    const writer = storingWriter(limits, frames);
    this.kept.builder = new SequenceBuilder(options, time, writer, { limits, warn });
    await this.kept.builder.build(this.batchesOf(segments, range), thread.memory, thread.pause);
    writer.flush();
    return { frames: frames.take(), warnings };
  }

  end(): void {
    this.writer?.close();
  }

  private batchesOf(segments: RowSegment[], range: IdRange): RowBatches {
    this.kept.merge = new RowMerge(this.thread, this.arena.rest(), segments, range, layoutOf(this.settings.options));
    return this.kept.merge.batches();
  }
}
