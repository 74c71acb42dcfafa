import { explainRefusedMemory } from '../memory/address-space.js';
import { Budget } from '../memory/budget.js';
import type { JobContext } from '../memory/job-context.js';
import type { MemoryPlan } from '../memory/plan.js';
import { clearAbandonedSpill, SpillFolder } from '../memory/spill-folder.js';
import type { Options } from '../options/resolve.js';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { Journal } from './journal.js';
import { planFor } from './memory-demands.js';

export interface JobControls {
  /** Cancels the job, which then fails with the signal's reason. */
  signal?: AbortSignal;
  journal?: Journal;
  plan?: MemoryPlan;
}

export class TimedOut extends SeqmineError {
  constructor({ timeout = 0, minSupport, minCount, top, checkpoint, cluster }: Options) {
    const remedy =
      checkpoint || cluster
        ? 'run the same command again to carry on'
        : minSupport || minCount || top
          ? 'raise the threshold (--min-support), limit the length (--max-length), or allow more time'
          : 'allow more time, or give it less input';
    super('limit', `stopped at the --timeout of ${timeout / 1000}s; ${remedy}`);
  }
}

/** Gives `work` its memory, spill folder and abort signal, and cleans up however it ends. */
export async function withJob<Result>(
  options: Options,
  work: (job: JobContext) => Promise<Result>,
  { signal, journal = new Journal(), plan = planFor(options) }: JobControls = {},
): Promise<Result> {
  signal?.throwIfAborted();
  const spill = SpillFolder.under(options.tempDir, options.maxTemp);
  journal.spill = spill;
  const controller = new AbortController();
  const cancel = (): void => controller.abort(signal?.reason);
  signal?.addEventListener('abort', cancel);
  const timer = options.timeout && setTimeout(() => controller.abort(new TimedOut(options)), options.timeout);
  try {
    await clearAbandonedSpill(options.tempDir);
    return await work({
      budget: new Budget(plan),
      limits: plan.limits,
      threads: plan.threads,
      spill,
      signal: controller.signal,
      stats: journal.stats,
      progress: (phase, done, total) => journal.progress(phase, done, total),
      estimate: (share, etaSeconds) => journal.estimate(share, etaSeconds),
      warn: (message) => journal.warn(message),
    });
  } catch (error) {
    // Stages that are cut short fail in their own ways; the first cause is the one to report.
    controller.abort(error);
    throw explainRefusedMemory(controller.signal.reason);
  } finally {
    clearTimeout(timer);
    // Closes the pipes and downloads of inputs that were not read to their end.
    controller.abort();
    signal?.removeEventListener('abort', cancel);
    try {
      spill.remove();
    } catch (error) {
      journal.warn(`some spill is left in ${options.tempDir}, for the next run to clear: ${messageOf(error)}`);
    }
    journal.endPhase();
  }
}
