import { type Batch, EMPTY_ITEMSET, headerOf } from '../../formats/batch.js';
import { folderValues } from '../../formats/choosing/attributes.js';
import { putValue } from '../../formats/choosing/choosing.js';
import type { Chunk, Dataset, ParsedChunk, ParseSettings } from '../../formats/dataset.js';
import { RecordWriter } from '../../formats/records/records.js';
import { progressOf, runPass } from '../../parallel/pass.js';
import { ReadingStage } from '../../parallel/reading-stage.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import type { Extent } from '../protocol.js';
import type { TaskContext } from './task-context.js';

/** Writes sequences as records, as they were read: they are shaped and chosen when those are parsed. */
class RecordCopier extends ReadingStage {
  /** A record does not name its input, so it gets the values of that input's folders as events. */
  private values: Uint8Array[] = [];

  constructor(
    private readonly settings: ParseSettings,
    thread: ThreadContext,
    private readonly writer: RecordWriter,
  ) {
    super({ ...settings, isRaw: true }, thread);
  }

  override read(chunk: Chunk, limit?: number): ParsedChunk | Promise<ParsedChunk> {
    const { choosing } = this.settings;
    this.values = (choosing ? folderValues(chunk.file, choosing) : []).flatMap((value, column) => {
      if (!value) return [];
      const event = new Uint8Array(2 + value.length);
      putValue(column, value, 0, value.length, event);
      return [event];
    });
    return super.read(chunk, limit);
  }

  protected consume(batch: Batch): void {
    const { text, start, shape, end, sequences, times } = batch;
    const { writer } = this;
    for (let sequence = 0, event = 0; sequence < sequences; sequence++) {
      writer.begin();
      for (; event < end[sequence]; event++) {
        const joins = (shape[event] & 1) === 1;
        if (shape[event] === EMPTY_ITEMSET) writer.addEmptyItemset();
        else {
          if (times && !joins) writer.addTime(times[2 * event], times[2 * event + 1]);
          writer.add(text, start[event], start[event] + (shape[event] >> 1), joins);
        }
      }
      for (const value of this.values) writer.add(value, 0, value.length, false);
      writer.end(headerOf(batch, sequence));
    }
  }
}

/** Stores the sequences of a data set, for a job that goes through them more often than a source may be read. */
export async function storeRecords(context: TaskContext, dataset: Dataset): Promise<Extent[]> {
  const { job, pool, store } = context;
  const stored = store.writer(context.stem('records'));
  const writer = new RecordWriter(job.limits, (records) => stored.add(records));
  const copier = new RecordCopier(dataset.settings, pool.local, writer);
  await runPass(pool, dataset, {
    // A limit keeps a pass on this thread, which has the writer.
    limit: Number.MAX_SAFE_INTEGER,
    open: async () => ({
      async read(...given: Parameters<ReadingStage['read']>) {
        const parsed = await copier.read(...given);
        await stored.flush();
        return parsed;
      },
    }),
    end: async () => {},
    onBytes: progressOf({ job, pool, dataset }, 'count'),
    onFindings: (findings) => dataset.report(findings),
  });
  writer.flush();
  return stored.end();
}
