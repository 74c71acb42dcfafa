import type { Mark, RecordRange, SharedRun } from '../../memory/sort-marks.js';
import type { Limits } from '../../memory/workspace.js';
import type { StageContext } from '../../parallel/stage.js';
import { RowStage } from '../../prepare/row-stage.js';
import { Draft, type Entry, type Findings, framesOf, parseFrame, readFrame, type Summary } from '../entry.js';
import { MOST_MARKS, type RecordLayout, RowPacker, type TableFindings } from './packer.js';

/** Sorts rows, and packs a range of them as an entry among the spill, in one thread. */
export class RowPackStage extends RowStage {
  static override readonly id = 'pack rows';
  readonly packer: RowPacker;

  constructor(context: StageContext) {
    const packer = new RowPacker(context.thread.memory, context.arena);
    super(context);
    this.packer = packer;
  }

  async pack(
    runs: SharedRun[],
    range: RecordRange,
    layout: RecordLayout,
    found: TableFindings,
    limits: Limits,
  ): Promise<Entry> {
    const { thread } = this.context;
    const draft = Draft.temporary(thread.spill.create('rows'), limits);
    try {
      return await this.packer.write(this.batchesIn(runs, range), layout, draft, found, thread.pause);
    } catch (error) {
      draft.discard();
      throw error;
    }
  }
}

/** Finishes a draft with the blocks of the entries of successive ranges. `frame` has room for any frame. */
export function joinEntries(parts: Entry[], draft: Draft, { format, facts }: TableFindings, frame: Uint8Array): Entry {
  const rows = { facts, count: 0, blockBytes: 0, idBytes: 0 };
  const marks: Mark[] = [];
  for (const part of parts) {
    const { count, blockBytes, idBytes } = part.rows as NonNullable<Findings['rows']>;
    let first: number | undefined;
    for (const block of framesOf(part, frame)) {
      const offset = draft.addBlock(block);
      first ??= offset;
    }
    for (const [id, offset] of parseFrame<Summary>(readFrame(part.path, part.end, frame)).marks ?? [])
      marks.push([id, offset - part.first + (first as number)]);
    rows.count += count;
    rows.blockBytes = Math.max(rows.blockBytes, blockBytes);
    rows.idBytes = Math.max(rows.idBytes, idBytes);
  }
  const step = Math.ceil(marks.length / MOST_MARKS);
  return draft.finish(
    { format, rows },
    marks.filter((_, index) => index % step === 0),
  );
}
