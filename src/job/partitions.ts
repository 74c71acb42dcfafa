import { isFilteredOut } from '../formats/where/folders.js';
import { unfinishedPartitions } from '../io/sources/partitions.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import { SeqmineError } from '../runtime/errors.js';

/** The inputs that `--where` does not rule out by their folders. */
export async function inputsToRead(sources: Source[], options: Options, job: JobContext): Promise<Source[]> {
  if (!options.where?.length) return sources;
  const read: Source[] = [];
  for (const source of sources) if (!(await isFilteredOut(source.name, options, job.signal))) read.push(source);
  return read;
}

/** Warns of partitions that may be half written, or with `--require-success` refuses them. */
export async function checkPartitions(sources: Source[], options: Options, job: JobContext): Promise<void> {
  const { requireSuccess } = options;
  const [first, ...others] = await unfinishedPartitions(sources, options, job, requireSuccess);
  if (first === undefined) return;
  const which =
    others.length === 0 ? `the partition ${first} lacks` : `the partition ${first} and ${others.length} more lack`;
  const cause = `${which} the _SUCCESS that others beside it have, and may be half written`;
  if (requireSuccess)
    throw new SeqmineError('input', `${cause}; run again once it is complete, or give --no-require-success`);
  job.warn(`${cause}; --require-success stops such a run`);
}
