import type { JobContext } from '../../memory/job-context.js';
import { unlessAborted } from '../../runtime/waiting.js';
import type { FormatOptions } from '../format-options.js';
import { SequenceValues } from '../json/sequence-values.js';
import { FIELD_ROWS, refuseOthers, SCOPED_OPTIONS, type ScopedOption } from '../reader-options.js';
import { Sampler } from '../sample.js';
import { type ColumnFacts, checkColumns } from '../tables/column-facts.js';
import { isEventTable, type RowSink } from '../tables/row.js';
import { needsTimes } from '../time/time-limits.js';
import { noTimes } from '../time/timing.js';
import { SpooledDataset } from './spooled-dataset.js';

export type Item = string | number | bigint;

/** Itemsets in order. A bare item stands for an itemset of one. */
export type Sequence = readonly (Item | readonly Item[])[];

/** With the option `field`, each is an object that holds its sequence. With `id` and `item`, each is an event. */
export type Sequences = Iterable<Sequence | object> | AsyncIterable<Sequence | object>;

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

/** Goes through the records once, or up to `limit`, and keeps their sequences in a spool. */
export async function spoolSequences(
  records: Sequences,
  options: FormatOptions,
  job: JobContext,
): Promise<SpooledDataset> {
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
  const dataset = new SpooledDataset('the input', options, job);
  const { writer } = dataset;
  const skip = (fault: string): void => dataset.skip(fault);
  const pause = (): Promise<void> => {
    job.progress('prepare', dataset.bytes as number);
    return dataset.giveWay();
  };
  const readRows = async (noun: string, sink: RowSink & { isDone?: boolean }): Promise<ColumnFacts> => {
    const { ObjectRows } = await import('../tables/object-rows.js');
    const rows = new ObjectRows(options, noun, sink, job);
    const add = (record: unknown): boolean => {
      rows.add(record);
      return !sink.isDone;
    };
    await forEach(records, job, add, () => rows.settle().then(pause));
    return rows.finish();
  };

  if (areEvents) {
    const { sortRows } = await import('../tables/convert.js');
    const { incompleteRows, timing } = await sortRows(options, job, writer, skip, async (encoder) => {
      encoder.facts.columns = await readRows('row', encoder);
      return [];
    });
    Object.assign(dataset, { incompleteRows }, timing);
  } else if (options.field !== undefined) {
    const { SequenceRows } = await import('../tables/sequence-rows.js');
    const rows = new SequenceRows(options, writer, skip, options.limit);
    const columns = await readRows('sequence', rows);
    if (!rows.isDone) checkColumns(columns);
  } else {
    const values = new SequenceValues(writer);
    const sampler = new Sampler(options.sample, options.seed);
    let number = 0;
    writer.place = () => `sequence ${number} of the input`;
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
  dataset.formats.push('iterable');
  return dataset;
}
