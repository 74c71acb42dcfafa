import { planFor } from '../../job/memory-demands.js';
import type { JobContext } from '../../memory/job-context.js';
import type { MemoryPlan } from '../../memory/plan.js';
import type { Options } from '../../options/resolve.js';
import { digestOf, type Manifest, type SearchSizing } from '../coordinator/dispatcher.js';
import type { WorkStore } from '../work-folder/store.js';

/** What a search was cut for. Runs that keep to it have the same tasks. */
export interface BegunSearch extends SearchSizing {
  /** The threads that the run began with, and the arena of each in the search. */
  threads: number;
  threadBytes: number;
  /** One block holds all the sequences, so any arena that holds them gives the same tasks. */
  isWhole: boolean;
}

const objectOf = ({ run }: Manifest): string => `${digestOf(run, 'search')}.value`;

export function storeBegunSearch(store: WorkStore, manifest: Manifest, search: BegunSearch): Promise<void> {
  return store.putValue(objectOf(manifest), search);
}

export function begunSearch(store: WorkStore, manifest: Manifest): Promise<BegunSearch | undefined> {
  return store.getValue(objectOf(manifest)) as Promise<BegunSearch | undefined>;
}

/** The job's plan, with a tree no larger than the begun search's, and few enough threads to have its arenas if any can. */
export function planToCarryOn(job: JobContext, options: Options, begun: BegunSearch | undefined): MemoryPlan {
  const own = job.budget.plan;
  if (!begun) return own;
  const treeBytes = Math.min(own.treeBytes, begun.treeBytes);
  for (let threads = own.threads; threads > 0 && !begun.isWhole && treeBytes === begun.treeBytes; threads--) {
    const plan = planFor({ ...options, threads }, false, own.listBytes);
    if (plan.threadBytes < begun.threadBytes && threads > begun.threads) continue;
    if (Math.max(plan.threadBytes, plan.fewerThreads?.at(-1)?.threadBytes ?? 0) < begun.threadBytes) continue;
    if (threads < own.threads) {
      job.warn(
        `the checkpoint's search is cut for ${threads} of the ${own.threads} threads; more --memory would feed more`,
      );
    }
    return { ...plan, treeBytes };
  }
  return { ...own, treeBytes };
}
