import type { JobContext } from '../../memory/job-context.js';
import { unlessAborted } from '../../runtime/waiting.js';
import type { FormatOptions } from '../format-options.js';
import { SequenceValues } from '../json/sequence-values.js';
import { refuseOthers } from '../reader-options.js';
import { Sampler } from '../sample.js';
import { needsTimes } from '../time/time-limits.js';
import { noTimes } from '../time/timing.js';
import { SpooledDataset } from './spooled-dataset.js';

export type Item = string | number | bigint;

/** Itemsets in order. A bare item stands for an itemset of one. */
export type Sequence = readonly (Item | readonly Item[])[];

/** With the option `field`, each is an object that holds its sequence. */
export type Sequences = Iterable<Sequence | object> | AsyncIterable<Sequence | object>;

/** After this many sequences, it is checked whether to yield to the event loop. */
const SEQUENCES_BETWEEN_PAUSES = 256;

/** Goes through the sequences once, or up to `limit`, and keeps them in a spool. */
export async function spoolSequences(
  sequences: Sequences,
  options: FormatOptions,
  job: JobContext,
): Promise<SpooledDataset> {
  refuseOthers(options, ['field'], 'an iterable of sequences');
  if (needsTimes(options)) throw noTimes(options, 'an iterable of sequences');
  job.signal.throwIfAborted();
  const dataset = new SpooledDataset('the input', options, job);
  const { writer } = dataset;
  const values = new SequenceValues(writer, options.field);
  const sampler = new Sampler(options.sample, options.seed);
  let number = 0;
  writer.place = () => `sequence ${number} of the input`;

  /** Says whether more are wanted. */
  const add = (record: unknown): boolean => {
    job.signal.throwIfAborted();
    number++;
    const cause = values.write(record);
    if (cause) dataset.skip(`${writer.place()}: ${cause}`);
    else if (sampler.keepsRecord(0, number)) writer.end();
    return writer.sequences !== options.limit;
  };
  const pause = (): Promise<void> => {
    job.progress('prepare', dataset.bytes as number);
    return dataset.giveWay();
  };
  const addAll = async (): Promise<void> => {
    if (Symbol.asyncIterator in sequences) {
      for await (const record of sequences) {
        if (!add(record)) break;
        if (number % SEQUENCES_BETWEEN_PAUSES === 0) await pause();
      }
    } else {
      for (const record of sequences) {
        if (!add(record)) break;
        if (number % SEQUENCES_BETWEEN_PAUSES === 0) await pause();
      }
    }
  };
  // The caller's iterator may never give its next value.
  await unlessAborted(job.signal, addAll());
  writer.flush();
  dataset.formats.push('iterable');
  return dataset;
}
