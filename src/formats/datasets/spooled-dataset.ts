import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';
import { TEXT_PADDING } from '../batch.js';
import type { Chunk } from '../dataset.js';
import type { FormatOptions } from '../format-options.js';
import { chunkSized, largestPiece, RECORDS, RecordWriter } from '../records/records.js';
import { BaseDataset } from './base-dataset.js';

/** Sequences that are converted once, through `writer`, and read from a spool in each pass. */
export class SpooledDataset extends BaseDataset {
  override isRepeatable = true;
  readonly writer: RecordWriter;
  private readonly spool: Spool;

  constructor(
    protected readonly name: string,
    options: FormatOptions,
    workspace: Workspace,
  ) {
    super(options, workspace);
    const capacity = largestPiece(workspace.limits);
    this.spool = new Spool(workspace.spill, 'records', new Uint8Array(capacity + TEXT_PADDING).subarray(0, capacity));
    this.bytes = 0;
    this.writer = new RecordWriter(workspace.limits, (records) => {
      this.spool.write(records);
      this.bytes = this.spool.size;
    });
  }

  protected *read(onBytes?: (bytes: number) => void): Generator<Chunk> {
    for (const frame of this.spool.frames()) {
      for (const bytes of chunkSized(frame)) {
        onBytes?.(bytes.length);
        yield { bytes, syntax: RECORDS, file: this.name, input: 0, line: 1 };
      }
    }
  }
}
