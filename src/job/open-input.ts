import type { CachedOptions } from '../cache/open.js';
import type { Dataset } from '../formats/dataset.js';
import { type FormatOptions, FROM_SOURCES, type InputReader, openDataset, type Sequences } from '../formats/open.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';

export type InputOptions = FormatOptions & Partial<CachedOptions>;

const usesCache = (options: InputOptions): options is CachedOptions => options.cache !== undefined;

/** `--limit` counts the sequences in order, which takes one thread. */
const ON_THREADS: InputReader = {
  ...FROM_SOURCES,
  async events(inputs, options, job) {
    if (options.limit !== undefined) return FROM_SOURCES.events(inputs, options, job);
    return (await import('../prepare/event-tables.js')).prepareEvents(inputs, options, job);
  },
};

/** A command's input as a data set, through the cache if it has one. */
export async function openInput(
  inputs: Source[] | Sequences,
  options: InputOptions,
  job: JobContext,
): Promise<Dataset> {
  if (!usesCache(options)) return openDataset(inputs, options, job, ON_THREADS);
  return (await import('../cache/open.js')).openCached(inputs, options, job, ON_THREADS);
}
