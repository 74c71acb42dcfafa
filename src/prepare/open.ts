import { chosenColumns } from '../formats/criteo/columns.js';
import type { Dataset, InputSplit } from '../formats/dataset.js';
import { tellDefaults, withDefaults } from '../formats/default-columns.js';
import type { FormatOptions } from '../formats/format-options.js';
import { SEQUENCE_FORMATS } from '../formats/formats.js';
import type { KnownStart } from '../formats/input-start.js';
import { unlessParquet } from '../formats/parquet/peek.js';
import { inputSplits, SplitDataset } from '../formats/splits/split-dataset.js';
import { refuseUnsuitedOptions } from '../formats/splits/text-reader.js';
import { hasSequenceRows, isEventTable } from '../formats/tables/row.js';
import { checkForTables } from '../formats/tables/table-options.js';
import { decoderFor } from '../formats/text/encodings.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { checkTimeLimits, noTimes } from '../formats/time/timing.js';
import { checkConditions } from '../formats/where/condition-test.js';
import { isFilteredOut } from '../formats/where/folders.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { withPool } from '../parallel/pool.js';
import type { Sequences } from './iterable.js';
import { inParts } from './parts.js';
import { recordArea, storeSequences } from './stored.js';

type Open = (sources: Source[], options: FormatOptions, job: JobContext) => Promise<Dataset>;

/** What makes a data set of stored inputs, once it is known which kind they are. */
export interface InputReader {
  knownStart?: KnownStart;
  /** Text or Parquet with a sequence a record, and event tables. */
  text: Open;
  parquet: Open;
  events: Open;
}

export function areSources(inputs: Source[] | Sequences): inputs is Source[] {
  return Array.isArray(inputs) && typeof inputs[0]?.read === 'function' && typeof inputs[0].ranges === 'function';
}

/** A data set whose splits are still those of its inputs. Those that will stay `unread` are not looked at. */
export async function tablesOf(
  kind: InputSplit['kind'],
  inputs: Source[],
  options: FormatOptions,
  job: JobContext,
  unread?: Map<number, unknown>,
): Promise<SplitDataset> {
  const dataset = new SplitDataset(options, job);
  const splits = inputSplits(kind, inputs, options.part);
  dataset.splits = kind === 'parquet' && options.limit !== undefined ? splits : await inParts(splits, job, unread);
  return dataset;
}

export const FROM_SOURCES: InputReader = {
  text: async (...given) => SplitDataset.ofText(...given),
  async parquet(inputs, options, job) {
    const dataset = await tablesOf('parquet', inputs, options, job);
    await withPool(job, (pool) => storeSequences({ job, pool, dataset, limit: options.limit }, recordArea(job.limits)));
    return dataset;
  },
  async events(inputs, options, job) {
    const dataset = await tablesOf('events', inputs, options, job);
    await (await import('./event-tables.js')).prepareEvents(dataset, inputs[0].name, job);
    return dataset;
  },
};

async function openTables(
  inputs: Source[],
  options: FormatOptions,
  job: JobContext,
  reader: InputReader,
): Promise<Dataset> {
  checkForTables(options);
  if (!hasSequenceRows(options)) return reader.events(inputs, options, job);
  if (needsTimes(options)) throw noTimes(options, 'Parquet with a row a sequence');
  return reader.parquet(inputs, options, job);
}

/** A job's inputs as one data set. Iterables and tables are converted before this returns; text is read in each pass. */
export async function openDataset(
  inputs: Source[] | Sequences,
  options: FormatOptions,
  job: JobContext,
  reader = FROM_SOURCES,
): Promise<Dataset> {
  checkTimeLimits(options);
  checkConditions(options);
  if (!areSources(inputs)) return (await import('./iterable.js')).storeIterable(inputs, options, job);
  const { encoding, columns } = options;
  // A wrong flag is refused before anything is read.
  if (encoding !== undefined) decoderFor(encoding);
  if (columns !== undefined) chosenColumns(columns);
  const told = await tellDefaults(inputs, options, job, reader.knownStart);
  if (told.sources.length === 0) return new SplitDataset(options, job);
  if (told.format === undefined) return openSources(told.sources, options, job, reader);
  if (!options.part) return openTables(told.sources, withDefaults(told.format, options), job, reader);
  // A client's rows may be in any of the job's inputs, so a part only tells the format.
  await told.close();
  const unread = new SplitDataset(options, job);
  unread.report({ formats: [told.format] });
  return unread;
}

async function openSources(
  inputs: Source[],
  options: FormatOptions,
  job: JobContext,
  reader: InputReader,
): Promise<Dataset> {
  const { format, id, field } = options;
  const namesEvents = isEventTable(options) || (id !== undefined && field === undefined);
  const needsField = format === 'csv' || format === 'tsv';
  if (namesEvents || (format && !SEQUENCE_FORMATS.has(format)) || (needsField && field === undefined))
    return openTables(inputs, options, job, reader);
  if (format) refuseUnsuitedOptions(options, format, `--format ${format}`);
  if (format || field === undefined) return reader.text(inputs, options, job);
  for (const [index, source] of inputs.entries()) {
    if (await isFilteredOut(source.name, options, job.signal)) continue;
    const known = await reader.knownStart?.(source, index);
    const first = known ? !known.isParquet && source : await unlessParquet(source, job.signal);
    return first ? reader.text(inputs.with(index, first), options, job) : openTables(inputs, options, job, reader);
  }
  return SplitDataset.ofText(inputs, options, job);
}
