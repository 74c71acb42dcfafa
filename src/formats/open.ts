import { SeqmineError } from '../errors.js';
import type { Job } from '../job/job.js';
import type { Source } from '../sources/source.js';
import { chosenColumns } from './criteo-columns.js';
import type { Dataset } from './dataset.js';
import { decoderFor } from './encodings.js';
import type { FormatOptions } from './format-options.js';
import { type Sequences, spoolSequences } from './iterable.js';
import { TextDataset } from './text-dataset.js';
import { isTextFormat, refuseUnsuitedOptions } from './text-formats.js';

export type { FormatOptions } from './format-options.js';
export type { Item, Sequence, Sequences } from './iterable.js';

function areSources(inputs: Source[] | Sequences): inputs is Source[] {
  return Array.isArray(inputs) && typeof inputs[0]?.read === 'function' && typeof inputs[0].ranges === 'function';
}

/** A job's inputs as one data set. Iterables and tables are converted before this returns; text is read in each pass. */
export async function openDataset(inputs: Source[] | Sequences, options: FormatOptions, job: Job): Promise<Dataset> {
  if (!areSources(inputs)) return spoolSequences(inputs, options, job);
  const { format, encoding, columns } = options;
  // A wrong flag is refused before anything is read.
  if (encoding !== undefined) decoderFor(encoding);
  if (columns !== undefined) chosenColumns(columns);
  if (format && !isTextFormat(format)) throw new SeqmineError('usage', `${format} is not read yet`);
  if (format) refuseUnsuitedOptions(options, format, `--format ${format}`);
  return new TextDataset(inputs, options, job);
}
