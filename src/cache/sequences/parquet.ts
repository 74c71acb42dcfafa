import { CHUNK_BYTES, type Chunk, type Dataset } from '../../formats/dataset.js';
import { BaseDataset } from '../../formats/datasets/base-dataset.js';
import type { FormatOptions } from '../../formats/format-options.js';
import { PACKED } from '../../formats/packed/sequences.js';
import { readParquetFile } from '../../formats/parquet/sequences.js';
import { RECORDS, RecordWriter } from '../../formats/records/records.js';
import { type ColumnFacts, checkColumns, mergeColumnFacts } from '../../formats/tables/column-facts.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { type Entry, framesOf, isBlock } from '../entry.js';
import type { EntryStore } from '../store.js';
import { TableEntries, type TableRead, type TableWay } from '../table-entries.js';
import { PackStage } from './packer.js';

/** Parquet files with a row a sequence, each of which has an entry. */
class CachedParquet extends BaseDataset implements TableWay {
  readonly way = 'parquet';
  override isRepeatable = true;
  columns: ColumnFacts | undefined;
  private readonly entries: Entry[] = [];

  constructor(
    private readonly options: FormatOptions,
    private readonly job: JobContext,
    private readonly frame: Uint8Array,
  ) {
    super(options, job);
    this.formats.push('parquet');
    this.settings.isPacked = true;
    this.bytes = 0;
  }

  async write({ source, input, limits, draft, note, onBytes }: TableRead): Promise<Entry> {
    using arena = this.job.budget.thread.region.hold('packing sequences');
    const stage = new PackStage({ arena, thread: this.job.budget.thread }, { ...this.settings, limits });
    const writer = new RecordWriter(
      limits,
      (bytes) => {
        for (const block of stage.read({ bytes, syntax: RECORDS, file: source.name, input, line: 1 }).blocks)
          draft.addBlock(block);
      },
      CHUNK_BYTES,
    );
    const skip = (fault: string): void => note(['fault', fault]);
    const workspace = { ...this.job, limits, warn: (message: string) => note(['warning', message]) };
    const columns = await readParquetFile(source, input, { options: this.options, writer, skip, workspace, onBytes });
    writer.flush();
    return draft.finish({ format: 'parquet', columns });
  }

  suits(): boolean {
    return true;
  }

  reword(fault: string): string {
    return fault;
  }

  add(entry: Entry): void {
    this.columns = mergeColumnFacts(this.columns, entry.columns);
    this.bytes = (this.bytes ?? 0) + entry.end - entry.first;
    this.entries.push(entry);
  }

  protected *read(onBytes?: (bytes: number) => void): Generator<Chunk> {
    for (const entry of this.entries) {
      let left = entry.end - entry.first;
      for (const bytes of framesOf(entry, this.frame)) {
        left -= bytes.length;
        onBytes?.(bytes.length);
        if (isBlock(bytes)) yield { bytes, syntax: PACKED, file: entry.path, input: 0, line: 1 };
      }
      onBytes?.(left);
    }
  }
}

export async function openParquet(
  store: EntryStore,
  sources: Source[],
  options: FormatOptions,
  job: JobContext,
): Promise<Dataset> {
  const dataset = new CachedParquet(options, job, store.frame);
  await new TableEntries({ store, sources, options, job, skip: (fault) => dataset.skip(fault) }, dataset).read();
  for (const warning of checkColumns(dataset.columns)) job.warn(warning);
  return dataset;
}
