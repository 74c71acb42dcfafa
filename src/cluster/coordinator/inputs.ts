import { tellDefaults, withDefaults } from '../../formats/default-columns.js';
import { isEventTable, listsEvents } from '../../formats/tables/row.js';
import { checkForTables } from '../../formats/tables/table-options.js';
import { hasLastingVersion } from '../../io/sources/identity.js';
import type { ByteRange, Source } from '../../io/sources/source.js';
import type { JobInput } from '../../job/run.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { byteRanges } from '../../prepare/parts.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import { type Files, SENT_OPTIONS } from '../protocol.js';
import { bundlesOf } from './bundles.js';

export type InputRef = Files['refs'][number];

/** Small inputs share a task, up to this many bytes. Opening one costs about as much as reading the second figure. */
const [LARGEST_BUNDLE, OPENING_BYTES] = [8 * MiB, 32 * KiB];
/** A part of a large input is at least this long, since each reads the input's start too. */
const LEAST_PART = 4 * MiB;
const COMPRESSED = /\.(gz|gzip|bgz|zst|zstd|bz2|xz|br|zip)$/i;
const BUNDLES_PER_WORKER = 16;
/** The coordinator keeps a list of what each task wrote, so past this many, tasks grow instead. */
const MOST_BUNDLES = 512;

/** One backend's inputs, and the options to read them with. */
export interface InputRefs {
  refs: InputRef[];
  reading: Options;
}

/** Refuses what tasks cannot read as a plain run would: on other machines, or in a later run. */
export function refsOf(sources: JobInput, { limit, checkpoint }: Options): InputRef[] {
  const [flag, readers] = checkpoint ? ['--checkpoint', 'a later run'] : ['--cluster', 'all workers'];
  const refusal = (what: string, reason: string): SeqmineError =>
    new SeqmineError('usage', `${what} cannot be used with ${flag}: ${reason}`);
  if (limit !== undefined) {
    const reason = 'which sequences are the first is known only by reading the inputs in turn';
    throw refusal('--limit', `${reason}; take a subset with --sample, or run without ${flag}`);
  }
  const remedy = `put the data in files or objects that ${readers} can read`;
  if (!Array.isArray(sources) || typeof (sources[0] as Source | undefined)?.ranges !== 'function') {
    throw refusal('sequences from a program', `only this process has them; ${remedy}`);
  }
  return (sources as Source[]).map(({ name, location, version, size }) => {
    if (location === undefined) throw refusal(name, `only this process can read it; ${remedy}`);
    if (version === undefined || size === undefined || (checkpoint && !hasLastingVersion({ location, version }))) {
      const lacking = `its server gives no size or no ${checkpoint ? 'strong ' : ''}ETag`;
      throw refusal(name, `${lacking}, so ${checkpoint ? 'runs' : 'workers'} could read different versions; ${remedy}`);
    }
    return { name, location, version, size };
  });
}

export async function referToInputs(inputs: JobInput[], options: Options, job: JobContext): Promise<InputRefs[]> {
  const referred = inputs.map((sources) => ({ refs: refsOf(sources, options), reading: options }));
  for (const [at, input] of referred.entries())
    input.reading = await readingOptions(inputs[at] as Source[], options, job);
  return referred;
}

/**
 * The options with a log's defaults filled in, if `--format` or `--item` shows that the inputs are a table. That is read
 * once, so a look at its start is no third read. Of other inputs, the tasks of pass 1 tell whether they are logs.
 */
export async function readingOptions(sources: Source[], given: Options, job: JobContext): Promise<Options> {
  if (!isEventTable(given) && given.format === undefined) return given;
  const { format, close } = await tellDefaults(sources, given, job);
  await close();
  const options = withDefaults(format, given);
  if (isEventTable(options)) checkForTables(options);
  return options;
}

export function bytesIn({ refs, bytes }: Files): number {
  return bytes ? bytes[1] - bytes[0] : refs.reduce((sum, { size }) => sum + size, 0);
}

/** The inputs, cut into what one task reads. */
export function bundleInputs(refs: InputRef[], options: Options, width: number, leastPart = LEAST_PART): Files[] {
  const format = Object.fromEntries(SENT_OPTIONS.map((key) => [key, options[key]])) as Files['format'];
  const cost = ({ size }: InputRef): number => size + OPENING_BYTES;
  const total = refs.reduce((sum, ref) => sum + cost(ref), 0);
  const bytes = Math.max(total / MOST_BUNDLES, Math.min(LARGEST_BUNDLE, total / (BUNDLES_PER_WORKER * width)));
  const partBytes = Math.max(leastPart, bytes);
  // Some sequences are sampled or named by their line, which a part does not know.
  const goesByLines = listsEvents(options) || (options.sample < 1 && !isEventTable(options));
  const isCut = ({ name, size }: InputRef): boolean => !goesByLines && size >= 2 * partBytes && !COMPRESSED.test(name);
  const bundles: Files[] = [];
  const add = (some: InputRef[], firstInput: number, range?: ByteRange): void =>
    void bundles.push({ refs: some, firstInput, bytes: range, noSignRequest: options.noSignRequest, format });
  let next = 0;
  for (const run of bundlesOf(refs, cost, bytes)) {
    // A large input ends its run.
    const large = run.filter(isCut);
    if (run.length > large.length) add(run.slice(0, run.length - large.length), next);
    next += run.length;
    for (const { size } of large) for (const range of byteRanges([0, size], partBytes)) add(large, next - 1, range);
  }
  return bundles;
}
