import type { CachedOptions } from '../cache/open.js';
import type { Dataset } from '../formats/dataset.js';
import type { FormatOptions } from '../formats/format-options.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Sequences } from '../prepare/iterable.js';
import { openDataset } from '../prepare/open.js';

export type InputOptions = FormatOptions & Partial<CachedOptions>;

const usesCache = (options: InputOptions): options is CachedOptions => options.cache !== undefined;

/** A command's input as a data set, through the cache if it has one. */
export async function openInput(
  inputs: Source[] | Sequences,
  options: InputOptions,
  job: JobContext,
): Promise<Dataset> {
  if (!usesCache(options)) return openDataset(inputs, options, job);
  return (await import('../cache/open.js')).openCached(inputs, options, job);
}
