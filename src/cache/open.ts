import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Dataset } from '../formats/dataset.js';
import type { FormatOptions } from '../formats/format-options.js';
import { EVENT_FORMATS } from '../formats/formats.js';
import type { InputStart } from '../formats/input-start.js';
import type { Source, StorageOptions } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Sequences } from '../prepare/iterable.js';
import type { InputReader } from '../prepare/open.js';
import { areSources, openDataset } from '../prepare/open.js';
import { SeqmineError } from '../runtime/errors.js';
import { GiB } from '../runtime/sizes.js';
import { startOf } from './entry.js';
import { CacheFolder, entryPath } from './folder.js';
import { type EntryKind, isCacheable, type KeyOptions, keyOf, settle } from './identity.js';
import { cacheReader } from './reader.js';
import { type CacheOptions, EntryStore, reasonOf } from './store.js';

export type CachedOptions = FormatOptions &
  Pick<StorageOptions, 'endpoint'> &
  Omit<CacheOptions, 'maxCache'> & { maxCache?: number };

const DEFAULT_MAX_CACHE = 10 * GiB;

/** A path without links, though its end may not exist yet. */
function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

function refuseAmongInputs(sources: Source[], cache: string): void {
  const entry = entryPath(realPath(resolve(cache)), '0'.repeat(40));
  const selection = [...new Set(sources.map((source) => source.selection))].find((one) => one?.covers(entry));
  if (!selection) return;
  const cause = `--cache ${cache} lies among the inputs ${selection.name}, and would be read as data`;
  throw new SeqmineError('usage', `${cause}; put it elsewhere, or start its name with a dot`);
}

/** Says which inputs go around the cache, and returns whether any is left. */
function tellUncacheable(sources: Source[], job: JobContext): boolean {
  const [first, ...others] = sources.filter((source) => source.size !== 0 && !isCacheable(source));
  if (first) {
    const cause = first.location === undefined ? 'a stream has no version' : 'its server gives it no version or length';
    job.warn(`--cache cannot keep ${first.name}${others.length > 0 ? ` and ${others.length} more` : ''}: ${cause}`);
  }
  return sources.some(isCacheable);
}

/** Nothing, after a warning, if the folder cannot be used. It is closed when the job ends. */
async function openStore(sources: Source[], options: CacheOptions, job: JobContext): Promise<EntryStore | undefined> {
  let folder: CacheFolder;
  try {
    folder = await CacheFolder.open(resolve(options.cache), options.maxCache);
  } catch (error) {
    job.warn(`the cache in ${options.cache} is not used: ${reasonOf(error)}`);
    return undefined;
  }
  const close = (): void => {
    try {
      folder.close();
    } catch (error) {
      job.warn(`the cache in ${options.cache} is left for the next run to tidy: ${reasonOf(error)}`);
    }
  };
  if (job.signal.aborted) close();
  job.signal.throwIfAborted();
  job.signal.addEventListener('abort', close, { once: true });
  const bytes = sources.reduce((sum, { size = 0 }) => sum + size, 0);
  return new EntryStore(folder, options, job, bytes);
}

/** An input's start decides how it is read, and that is part of its key. So this tries each kind of entry that the options leave. */
async function knownStart(
  store: EntryStore,
  source: Source,
  input: number,
  options: KeyOptions,
): Promise<InputStart | undefined> {
  if (!isCacheable(source)) return undefined;
  const withDefaults = [...EVENT_FORMATS.values()].flatMap(({ defaults }) => (defaults ? [defaults(options)] : []));
  const kinds: [EntryKind, KeyOptions][] = [
    ['text', options],
    ['parquet', options],
    ...[options, ...withDefaults].map((filled): [EntryKind, KeyOptions] => ['rows', filled]),
  ];
  for (const [entryKind, filled] of kinds) {
    const found = await store.find(keyOf(source, input, entryKind, filled), source);
    if (found) return startOf(found);
  }
  return undefined;
}

/** A job's inputs as one data set, as `openDataset` gives it, read through the cache as far as that can serve. */
export async function openCached(
  inputs: Source[] | Sequences,
  options: CachedOptions,
  job: JobContext,
): Promise<Dataset> {
  job.stats.cache ??= { inputs: 0, bytes: 0, added: 0 };
  const without = (warning?: string): Promise<Dataset> => {
    if (warning) job.warn(warning);
    return openDataset(inputs, options, job);
  };
  if (!areSources(inputs)) return without('--cache cannot keep what a program hands over: it has no version');
  refuseAmongInputs(inputs, options.cache);
  if (options.limit !== undefined) return without('--cache is not used with --limit, since it keeps only whole inputs');
  const { maxCache = DEFAULT_MAX_CACHE } = options;
  const store = tellUncacheable(inputs, job) && (await openStore(inputs, { ...options, maxCache }, job));
  if (!store) return without();
  for (const source of inputs.filter(isCacheable)) await settle(source);
  const reader: InputReader = {
    ...cacheReader(store),
    knownStart: (source, input) => knownStart(store, source, input, options),
  };
  return openDataset(inputs, options, job, reader);
}
