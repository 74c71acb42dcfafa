import type { SpillFolder } from '../../memory/spill-folder.js';
import { Spool } from '../../memory/spool.js';
import type { Chunk, Dataset, ParseSettings } from '../dataset.js';
import { chunkSized, RECORDS } from '../records/records.js';

/** The sequences of one part of a job that has too many frequent items, spooled as records. */
export class PartDataset implements Dataset {
  readonly formats = [];
  readonly badRecords = 0;
  readonly incompleteRows = 0;
  readonly settings: ParseSettings;
  private readonly spool: Spool;

  /** `writing` is needed only until `flush`. `reading` must hold it and the longest record, with padding after. */
  constructor(
    folder: SpillFolder,
    settings: ParseSettings,
    writing: Uint8Array,
    private readonly reading: Uint8Array,
  ) {
    this.spool = new Spool(folder, 'part', writing);
    // Its sequences were sampled and shaped on their way here.
    this.settings = { ...settings, sample: 1, shaping: undefined };
  }

  get bytes(): number {
    return this.spool.size;
  }

  add(record: Uint8Array): void {
    this.spool.write(record);
  }

  flush(): void {
    this.spool.flush();
  }

  async *chunks(): AsyncGenerator<Chunk> {
    for (const frame of this.spool.frames(this.reading)) {
      for (const bytes of chunkSized(frame)) yield { bytes, syntax: RECORDS, file: 'a part', input: 0, line: 1 };
    }
  }

  skip(fault: string): void {
    throw new Error(`a part has a bad record: ${fault}`);
  }

  remove(): void {
    this.spool.clear();
  }
}
