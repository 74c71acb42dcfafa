import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import type { Chunk, Dataset, ParseSettings } from '../dataset.js';
import { chunkSized, RECORDS } from '../records/records.js';

/** Sequences copied out of a data set into a spill file, as records. */
export class PartDataset implements Dataset {
  readonly formats = [];
  readonly badRecords = 0;
  readonly incompleteRows = 0;
  readonly settings: ParseSettings;
  private readonly file: SpillFile;
  private used = 0;

  /** `writing` is needed only until `flush`. `reading` must hold it and the longest record, with padding after. */
  constructor(
    folder: SpillFolder,
    settings: ParseSettings,
    private readonly writing: Uint8Array,
    private readonly reading: Uint8Array,
  ) {
    this.file = folder.create('part');
    this.settings = { ...settings, sample: 1 };
  }

  get bytes(): number {
    return this.file.size;
  }

  add(record: Uint8Array): void {
    if (this.used + record.length > this.writing.length) this.flush();
    if (record.length > this.writing.length) this.file.append(record);
    else {
      this.writing.set(record, this.used);
      this.used += record.length;
    }
  }

  flush(): void {
    if (this.used > 0) this.file.append(this.writing.subarray(0, this.used));
    this.used = 0;
  }

  async *chunks(): AsyncGenerator<Chunk> {
    for (const block of this.file.frames(this.reading)) {
      for (const bytes of chunkSized(block)) yield { bytes, syntax: RECORDS, file: this.file.path, input: 0, line: 1 };
    }
  }

  skip(fault: string): void {
    throw new Error(`a part has a bad record: ${fault}`);
  }

  remove(): void {
    this.file.remove();
  }
}
