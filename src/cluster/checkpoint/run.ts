import { statSync } from 'node:fs';
import { isLasting } from '../../io/locations.js';
import type { Source } from '../../io/sources/source.js';
import { TimedOut } from '../../job/open-job.js';
import type { BackendWork, TaskFrame, TaskJob } from '../../job/run.js';
import { Budget } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import { withPool } from '../../parallel/pool.js';
import { messageOf, SeqmineError } from '../../runtime/errors.js';
import type { RunStats } from '../../runtime/run-stats.js';
import { forwardAbort } from '../../runtime/waiting.js';
import { withBackends } from '../coordinator/backend.js';
import type { Manifest } from '../coordinator/dispatcher.js';
import { type InputRefs, referToInputs } from '../coordinator/inputs.js';
import { isDamage, type WorkStore } from '../work-folder/store.js';
import { Checkpoint } from './checkpoint.js';
import { LocalDispatcher } from './local-dispatcher.js';
import { identityOf } from './manifest.js';
import { begunSearch, planToCarryOn } from './sizing.js';

function isPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO();
  } catch {
    return false;
  }
}

/** Each run writes the result from its start, so what a stopped run has sent down a stream would come again. */
function refuseStream({ output, options }: TaskJob): void {
  if (output === undefined || options.countOnly) return;
  if (typeof output === 'string' && isLasting(output) && !isPipe(output)) return;
  const reason = 'a run that carries on would send again what the stopped one had sent';
  throw new SeqmineError(
    'usage',
    `--checkpoint cannot write to standard output or a pipe: ${reason}; give --output a file or a URL`,
  );
}

/** Does a job's tasks on its own threads. */
class LocalRun {
  /** The coordinator's, and the tasks'. */
  private budgets: [Budget, Budget] | undefined;

  constructor(
    private readonly given: TaskJob,
    private readonly inputs: InputRefs[],
    private readonly store: WorkStore,
    private readonly signal: AbortSignal,
  ) {}

  async mine(manifest: Manifest, work: BackendWork): Promise<void> {
    const { job: outer, options } = this.given;
    const begun = await begunSearch(this.store, manifest);
    const first = this.budgets?.[0] ?? new Budget(planToCarryOn(outer, options, begun));
    this.budgets ??= [first, first.withOwnShares()];
    const [budget, taskBudget] = this.budgets;
    const stop = new AbortController();
    const unlink = forwardAbort(this.signal, stop);
    const job: JobContext = { ...outer, budget, signal: stop.signal };
    await withPool(job, async (pool) => {
      const setup = {
        job: { ...job, budget: taskBudget },
        pool,
        options,
        begun,
        sources: this.given.inputs.flat() as Source[],
      };
      const dispatcher = new LocalDispatcher(this.store, manifest, setup);
      const { stats } = dispatcher;
      job.stats.checkpoint = { tasks: stats.tasks, bytesWritten: 0 };
      try {
        await withBackends(job, pool, dispatcher, options, this.inputs, work);
      } catch (error) {
        stop.abort(error);
        if (stop.signal.reason instanceof TimedOut && dispatcher.stored === 0) {
          job.warn('this run has added nothing to the checkpoint: the next step needs a longer --timeout');
        }
        throw stop.signal.reason;
      } finally {
        await dispatcher.close();
        job.stats.checkpoint.bytesWritten = stats.bytesWritten;
      }
    }).finally(unlink);
  }
}

/** Holds the checkpoint for the whole run, and removes it once the result is published. */
export const runWithCheckpoint: TaskFrame = async (given, publishResult) => {
  const { job, options, output } = given;
  refuseStream(given);
  if (options.cache !== undefined)
    job.warn('--cache is not used with --checkpoint, which keeps what is read itself; give only one of them');
  const inputs = await referToInputs(given.inputs, options, job);
  const identity = await identityOf(given, inputs);
  const stop = new AbortController();
  const unlink = forwardAbort(job.signal, stop);
  const checkpoint = await Checkpoint.take(given, stop);
  try {
    const run = new LocalRun(given, inputs, checkpoint.store, stop.signal);
    const mineWith = (manifest: Manifest): Promise<void> => publishResult((work) => run.mine(manifest, work));
    const { manifest, isResumed } = await checkpoint.open(identity);
    await mineWith(manifest).catch(async (error) => {
      if (!isResumed || !isDamage(error)) throw error;
      const fresh = await checkpoint.startAfresh(identity, 'it is damaged');
      // A program has been given some patterns, and would get them twice.
      if (output === undefined && !options.countOnly && job.stats.patterns) {
        throw new SeqmineError('storage', 'the checkpoint was damaged, and is cleared; run again', { cause: error });
      }
      for (const figure of Object.keys(job.stats)) delete job.stats[figure as keyof RunStats];
      await mineWith(fresh);
    });
    await checkpoint.clear().catch((error) => job.warn(`the checkpoint is left behind: ${messageOf(error)}`));
  } finally {
    unlink();
    await checkpoint.release();
  }
};
