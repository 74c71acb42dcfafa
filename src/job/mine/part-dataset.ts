import type { Chunk, ParseSettings } from '../../formats/dataset.js';
import { chunkSized, RECORDS } from '../../formats/records/records.js';
import { SplitDataset } from '../../formats/splits/split-dataset.js';
import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';

/** The sequences of one part of a job that has too many frequent items, spooled as records. */
export class PartDataset extends SplitDataset {
  private readonly spool: Spool;

  /** `writing` is needed only until `flush`. `reading` must hold it and the longest record, with padding after. */
  constructor(job: Workspace, whole: ParseSettings, writing: Uint8Array, reading: Uint8Array) {
    super({}, job);
    const spool = new Spool(job.spill, 'part', writing);
    this.spool = spool;
    // Its sequences were sampled, shaped and chosen on their way here.
    Object.assign(this.settings, whole, { sample: 1, shaping: undefined, choosing: undefined });
    function* chunks(): Generator<Chunk> {
      for (const frame of spool.frames(reading))
        for (const bytes of chunkSized(frame)) yield { bytes, syntax: RECORDS, file: 'a part', input: 0, line: 1 };
    }
    this.splits = [{ kind: 'made', chunks }];
  }

  override get bytes(): number {
    return this.spool.size;
  }

  add(record: Uint8Array): void {
    this.spool.write(record);
  }

  flush(): void {
    this.spool.flush();
  }

  remove(): void {
    this.spool.clear();
  }
}
