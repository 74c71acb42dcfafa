import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { chosenColumns } from './criteo/columns.js';
import type { Dataset } from './dataset.js';
import { type Sequences, spoolSequences } from './datasets/iterable.js';
import { SpooledDataset } from './datasets/spooled-dataset.js';
import { refuseUnsuitedOptions, TextDataset } from './datasets/text-dataset.js';
import { tellDefaults, withDefaults } from './default-columns.js';
import type { FormatOptions } from './format-options.js';
import { PARQUET, SEQUENCE_FORMATS } from './formats.js';
import type { KnownStart } from './input-start.js';
import { unlessParquet } from './parquet/peek.js';
import { refuseOthers, SCOPED_OPTIONS } from './reader-options.js';
import { hasSequenceRows, isEventTable } from './tables/row.js';
import { decoderFor } from './text/encodings.js';
import { needsTimes } from './time/time-limits.js';
import { checkTimeLimits, noTimes } from './time/timing.js';
import { checkConditions } from './where/condition-test.js';
import { isFilteredOut } from './where/folders.js';

export type { Item, Sequence, Sequences } from './datasets/iterable.js';
export type { FormatOptions } from './format-options.js';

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

/** Refuses, before any reading, the options that no table could satisfy. */
export async function checkForTables(options: FormatOptions): Promise<void> {
  const { format, id, field } = options;
  const isParquetRows = !isEventTable(options) && (field !== undefined || (format === 'parquet' && id === undefined));
  const taken = SCOPED_OPTIONS.filter((option) => option !== 'columns' && option !== 'translate');
  if (isParquetRows) refuseOthers(options, ['format', ...PARQUET.takes], 'Parquet with a row a sequence');
  else refuseOthers(options, taken, 'an event table');
  const { checkTableOptions } = await import('./tables/convert.js');
  if (!isParquetRows || (format && format !== 'parquet')) checkTableOptions(options);
}

async function spoolTables(inputs: Source[], options: FormatOptions, job: JobContext): Promise<Dataset> {
  const { convertTables } = await import('./tables/convert.js');
  const dataset = new SpooledDataset(inputs[0].name, options, job);
  const converted = await convertTables(inputs, options, job, dataset.writer, (fault) => dataset.skip(fault));
  dataset.formats.push(...converted.formats);
  dataset.incompleteRows = converted.incompleteRows;
  return Object.assign(dataset, converted.timing);
}

/** It keeps to the calling thread. */
export const FROM_SOURCES: InputReader = {
  text: async (...given) => new TextDataset(...given),
  parquet: spoolTables,
  events: spoolTables,
};

async function openTables(
  inputs: Source[],
  options: FormatOptions,
  job: JobContext,
  reader: InputReader,
): Promise<Dataset> {
  await checkForTables(options);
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
  if (!areSources(inputs)) return spoolSequences(inputs, options, job);
  const { encoding, columns } = options;
  // A wrong flag is refused before anything is read.
  if (encoding !== undefined) decoderFor(encoding);
  if (columns !== undefined) chosenColumns(columns);
  const told = await tellDefaults(inputs, options, job, reader.knownStart);
  if (told.sources.length === 0) return new TextDataset([], options, job);
  if (told.format === undefined) return openSources(told.sources, options, job, reader);
  if (!options.part) return openTables(told.sources, withDefaults(told.format, options), job, reader);
  // A client's rows may be in any of the job's inputs, so a part only tells the format.
  await told.close();
  const unread = new TextDataset([], options, job);
  unread.formats.push(told.format);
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
  return new TextDataset(inputs, options, job);
}
