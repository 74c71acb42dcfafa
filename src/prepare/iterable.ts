import type { Chunk, Dataset, SplitOutput } from '../formats/dataset.js';
import { faultFound } from '../formats/findings.js';
import type { FormatOptions } from '../formats/format-options.js';
import { SequenceValues } from '../formats/json/sequence-values.js';
import type { ReaderOptions, ScopedOption } from '../formats/reader-options.js';
import { FIELD_ROWS, refuseOthers, SCOPED_OPTIONS } from '../formats/reader-options.js';
import { Sampler } from '../formats/sample.js';
import { SplitDataset } from '../formats/splits/split-dataset.js';
import type { ColumnSummary } from '../formats/tables/column-summary.js';
import { checkColumns } from '../formats/tables/column-summary.js';
import type { RowSink } from '../formats/tables/row.js';
import { isEventTable } from '../formats/tables/row.js';
import { checkTableOptions } from '../formats/tables/table-options.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { noTimes } from '../formats/time/timing.js';
import { FrameWriter } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import { Pace } from '../runtime/pace.js';
import { unlessAborted } from '../runtime/waiting.js';
import { recordArea, recordSplit, storingWriter } from './stored.js';

export type Item = string | number | bigint;

/** Itemsets in order. A bare item stands for an itemset of one. */
export type Sequence = readonly (Item | readonly Item[])[];

/** With the option `field`, each is an object that holds its sequence. With `id` and `item`, each is an event. */
export type Sequences = Iterable<Sequence | object> | AsyncIterable<Sequence | object>;

const NAME = 'the input';
/** After this many records, it is checked whether to yield to the event loop. */
const RECORDS_BETWEEN_PAUSES = 256;

/** Options about bytes, which an iterable has none of. */
const NOT_FOR_ROWS: ScopedOption[] = [
  'format',
  'encoding',
  'columns',
  'translate',
  'separator',
  'quote',
  'escape',
  'header',
];

/** Hands each record to `add`, which says whether more are wanted. */
async function forEach(
  records: Sequences,
  job: JobContext,
  add: (record: unknown) => boolean,
  pause: () => Promise<void>,
): Promise<void> {
  let count = 0;
  const addAll = async (): Promise<void> => {
    if (Symbol.asyncIterator in records) {
      for await (const record of records) {
        job.signal.throwIfAborted();
        if (!add(record)) break;
        if (++count % RECORDS_BETWEEN_PAUSES === 0) await pause();
      }
    } else {
      for (const record of records) {
        job.signal.throwIfAborted();
        if (!add(record)) break;
        if (++count % RECORDS_BETWEEN_PAUSES === 0) await pause();
      }
    }
  };
  // The caller's iterator may never give its next value.
  await unlessAborted(job.signal, addAll());
}

/** Hands the objects to a sink as rows, and returns what was seen of their columns. */
async function readRows(
  records: Sequences,
  options: ReaderOptions,
  job: JobContext,
  noun: string,
  sink: RowSink & { isDone?: boolean },
  pause: () => Promise<void>,
): Promise<ColumnSummary> {
  const { ObjectRows } = await import('../formats/tables/object-rows.js');
  const rows = new ObjectRows(options, noun, sink, job);
  const add = (record: unknown): boolean => {
    rows.add(record);
    return !sink.isDone;
  };
  await forEach(records, job, add, () => rows.settle().then(pause));
  return rows.finish();
}

async function prepareRows(records: Sequences, dataset: SplitDataset, job: JobContext): Promise<void> {
  const { options } = dataset;
  const [{ RowChunks }, { prepareEvents }] = await Promise.all([
    import('../formats/tables/row-chunks.js'),
    import('./event-tables.js'),
  ]);
  const pace = new Pace(job.signal);
  checkTableOptions(options);
  // It yields nothing: its rows are delivered, since one may end in the middle of a chunk
  async function* chunks(to: SplitOutput): AsyncGenerator<Chunk> {
    const rows = new RowChunks(options, job.limits);
    rows.start({ file: NAME, input: 0 }, 0, to);
    const columns = await readRows(records, options, job, 'row', rows.encoder, async () => pace.yieldIfDue());
    rows.flush();
    to.report({ columns });
  }
  dataset.splits = [{ kind: 'made', chunks }];
  await prepareEvents(dataset, NAME, job);
}

async function storeRecords(records: Sequences, dataset: SplitDataset, job: JobContext): Promise<void> {
  const { options } = dataset;
  const frames = new FrameWriter(job.spill, 'records', recordArea(job.limits));
  const writer = storingWriter(job.limits, frames);
  const skip = (fault: string): void => dataset.report(faultFound(fault));
  const pace = new Pace(job.signal);
  const pause = async (): Promise<void> => {
    job.progress('prepare', frames.bytes);
    await pace.yieldIfDue();
  };
  if (options.field !== undefined) {
    const { SequenceRows } = await import('../formats/tables/sequence-rows.js');
    const rows = new SequenceRows(options, writer, skip, options.limit);
    const columns = await readRows(records, options, job, 'sequence', rows, pause);
    if (!rows.isDone) checkColumns(columns);
  } else {
    const values = new SequenceValues(writer);
    const sampler = new Sampler(options.sample, options.seed);
    let number = 0;
    writer.place = () => `sequence ${number} of ${NAME}`;
    const add = (record: unknown): boolean => {
      number++;
      const cause = values.write(record);
      if (cause) skip(`${writer.place()}: ${cause}`);
      else if (sampler.keepsRecord(0, number)) writer.end();
      return writer.sequences !== options.limit;
    };
    await forEach(records, job, add, pause);
  }
  writer.flush();
  frames.close();
  dataset.splits = [recordSplit(frames.take(), NAME)];
}

/** Goes through the records once, or up to `limit`, and stores their sequences. */
export async function storeIterable(records: Sequences, options: FormatOptions, job: JobContext): Promise<Dataset> {
  const areEvents = isEventTable(options) || (options.id !== undefined && options.field === undefined);
  if (areEvents)
    refuseOthers(
      options,
      SCOPED_OPTIONS.filter((option) => !NOT_FOR_ROWS.includes(option)),
      'an iterable of events',
    );
  else refuseOthers(options, options.field === undefined ? [] : FIELD_ROWS, 'an iterable of sequences');
  if (!areEvents && needsTimes(options)) throw noTimes(options, 'an iterable of sequences');
  job.signal.throwIfAborted();
  const dataset = new SplitDataset(options, job);
  await (areEvents ? prepareRows : storeRecords)(records, dataset, job);
  dataset.report({ formats: ['iterable'] });
  return dataset;
}
