// A job keeps its list of inputs on the heap, so the list has a limit, and a long one comes out of the shares.
import { isEventTable } from '../formats/tables/row.js';
import { isRemote } from '../io/locations.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import { SeqmineError } from '../runtime/errors.js';
import { formatCount } from '../runtime/format-count.js';
import { formatSize, KiB, MiB } from '../runtime/sizes.js';
import { planFor, usesNetwork } from './memory-demands.js';

/** What an input takes: a file, an object, and beside either its entry of the cache or its part of a task. */
const INPUT_BYTES = { local: 330, remote: 650, kept: KiB };
/** So many fit in what the plan leaves for garbage. */
const FREE_INPUTS = 4000;
/** For each 128MiB of the budget, and in the first if that also holds a network client. */
const MOST = {
  plain: { each: 100_000, withNetwork: 20_000 },
  kept: { each: 30_000, withNetwork: 10_000 },
  keptRows: { each: 20_000, withNetwork: 7000 },
};

function mostOf({ each, withNetwork }: typeof MOST.plain, options: Options): number {
  return Math.floor((usesNetwork(options) ? withNetwork : each) + each * (options.memory / (128 * MiB) - 1));
}

const keptOf = (options: Options): typeof MOST.kept => (isEventTable(options) ? MOST.keptRows : MOST.kept);

const hasTasks = ({ cluster, checkpoint }: Options): boolean => cluster !== undefined || checkpoint !== undefined;

/** Returns what is to be called for each input that is found. It fails at the first that is too many. */
export function inputCounter(options: Options): () => void {
  const most = mostOf(hasTasks(options) ? keptOf(options) : MOST.plain, options);
  let count = 0;
  return () => {
    if (++count <= most) return;
    const cause = `there are more than ${formatCount(most)} inputs, the most that --memory ${formatSize(options.memory)} allows this job`;
    throw new SeqmineError('limit', `${cause}; raise it, name fewer, or join the small files`);
  };
}

/** Makes room in the plan for the inputs that were found, of which some are read. Returns the options to go on with. */
export function makeRoomForInputs(
  job: JobContext,
  given: Options,
  { found, read }: { found: number; read: number },
  mayGainColumns: boolean,
): Options {
  if (found <= FREE_INPUTS) return given;
  const options = { ...given };
  const most = mostOf(keptOf(options), options);
  if (options.cache !== undefined && read + (found - read) / 3 > most) {
    const cause = `--memory ${formatSize(options.memory)} has room for the entries of ${formatCount(most)} inputs`;
    job.warn(`--cache is not used: ${cause}, and there are ${formatCount(found)}; raise it, or name fewer`);
    options.cache = undefined;
  }
  const each = INPUT_BYTES[[...options.input, ...(options.against ?? [])].some(isRemote) ? 'remote' : 'local'];
  const kept = hasTasks(options) ? found : options.cache === undefined ? 0 : read;
  const listBytes = each * (found - FREE_INPUTS) + INPUT_BYTES.kept * kept;
  job.budget.replan({ ...planFor(options, mayGainColumns, listBytes), limits: job.limits });
  return options;
}
