import { type Batch, EMPTY_ITEMSET, headerOf } from '../../formats/batch.js';
import type { Dataset, ParseSettings } from '../../formats/dataset.js';
import { RecordWriter } from '../../formats/records/records.js';
import { progressOf, runPass } from '../../parallel/pass.js';
import { ReadingStage } from '../../parallel/reading-stage.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import type { Extent } from '../protocol.js';
import type { TaskContext } from './task-context.js';

/** Writes sequences as records, as they were read: they are shaped when those are parsed. */
class RecordCopier extends ReadingStage {
  constructor(
    { limits, maxBadRecords, sample, seed, times, isWeighted }: ParseSettings,
    thread: ThreadContext,
    private readonly writer: RecordWriter,
  ) {
    super({ limits, maxBadRecords, sample, seed, times, isWeighted }, thread);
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
