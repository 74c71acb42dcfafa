import { TIGHT_BUDGET } from '../memory/node-size.js';
import { LEAST_MEMORY, type MemoryPlan, planMemory } from '../memory/plan.js';
import { formatSize, MiB } from '../runtime/sizes.js';
import type { Sizing } from './protocol.js';

/** A worker's `--memory` and `--threads`. */
export interface WorkerResources {
  memory: number;
  threads: number;
}

/** What a job does that costs a worker memory outside its arenas. */
type Needs = Omit<Sizing, (typeof SIZES)[number]>;

/** A worker's main thread only talks to Redis, so it has one thread more than a local run. */
const TASK_THREAD_BYTES = 10 * MiB;
/** The least budget leaves a worker no room for the packages of S3 and HTTP, or of Parquet. */
const PACKAGE_BYTES = 32 * MiB;

const SIZES = ['threadBytes', 'treeBytes', 'vocabularyBytes', 'recordBytes', 'sequenceEvents'] as const;

function ownPlan({ memory, threads }: WorkerResources, needs: Needs): MemoryPlan {
  // The coordinator makes the same plan, and knows nothing of the worker's Node.
  const demands = { ...needs, memory, threads, cluster: true, holdsPatterns: false, largeNode: memory >= TIGHT_BUDGET };
  const plan = planMemory({ ...demands, memory: memory - TASK_THREAD_BYTES });
  // The limit on a record, and so its error message, is that of a local run with this budget.
  return { ...plan, limits: { ...plan.limits, recordBytes: planMemory(demands).limits.recordBytes } };
}

/** Why a worker cannot keep its budget in such a job, if it cannot. */
export function shortfallOf({ memory }: WorkerResources, { network, parquet }: Needs): string | undefined {
  const needs = [network && 'S3 or HTTP', parquet && 'what may be Parquet'].filter(Boolean);
  const least = LEAST_MEMORY + needs.length * PACKAGE_BYTES;
  if (memory >= least) return undefined;
  return `has --memory ${formatSize(memory)}, and needs ${formatSize(least)} to read ${needs.join(' and ')}`;
}

/** The most that all of these workers have room for, so that any can take up what another has made. */
export function sizingFor(workers: WorkerResources[], needs: Needs): Sizing {
  const plans = workers.map((worker) => ownPlan(worker, needs));
  const least = (size: (typeof SIZES)[number]): [string, number] => [
    size,
    Math.min(...plans.map((plan) => ({ ...plan, ...plan.limits })[size])),
  ];
  return { ...needs, ...Object.fromEntries(SIZES.map(least)) } as Sizing;
}

/** False for a worker that joined later with less memory. It may still manage most tasks. */
export function meetsSizing(worker: WorkerResources, sizing: Sizing): boolean {
  const own = sizingFor([worker], sizing);
  return !shortfallOf(worker, sizing) && SIZES.every((size) => own[size] >= sizing[size]);
}

/** A worker's plan for one job. A larger arena would make shards and blocks that the others cannot hold. */
export function workerPlan(worker: WorkerResources, sizing: Sizing): MemoryPlan {
  const plan = ownPlan(worker, sizing);
  const threadBytes = Math.min(plan.threadBytes, sizing.threadBytes);
  const recordBytes = Math.min(plan.limits.recordBytes, sizing.recordBytes);
  const sequenceEvents = Math.min(plan.limits.sequenceEvents, sizing.sequenceEvents);
  return { ...plan, threadBytes, limits: { ...plan.limits, recordBytes, sequenceEvents } };
}
