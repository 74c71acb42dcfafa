import { setMaxListeners } from 'node:events';
import { resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import { isRemote, localPath, mediumOf, publicName } from '../../io/locations.js';
import { batchDemands, mayReadParquet, planFor } from '../../job/memory-demands.js';
import { TimedOut } from '../../job/open-job.js';
import { Interrupted } from '../../job/report.js';
import type { BackendWork, JobInput } from '../../job/run.js';
import { Budget } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import { decidingOptions, type Options } from '../../options/resolve.js';
import { withPool } from '../../parallel/pool.js';
import { messageOf, SeqmineError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import { forwardAbort, unlessAborted } from '../../runtime/waiting.js';
import { Lease } from '../lease.js';
import { CLUSTER_VERSION } from '../protocol.js';
import { attempt, Connection } from '../redis.js';
import type { WorkerInfo } from '../registry.js';
import { shortfallOf, sizingFor } from '../sizing.js';
import type { WorkFolder } from '../work-folder/folder.js';
import { openWorkFolder } from '../work-folder/open.js';
import { WorkStore } from '../work-folder/store.js';
import { withBackends } from './backend.js';
import { digestOf } from './dispatcher.js';
import { type InputRef, type InputRefs, referToInputs } from './inputs.js';
import { type ClusterManifest, QueueDispatcher } from './queue-dispatcher.js';
import { Submissions } from './submissions.js';
import { awaitWorkers, ClusterLost, Watch } from './watch.js';

const MANIFEST = 'manifest';
/** A job waits for Redis, or for a worker, for so many stall timeouts. */
const [STALLS_TO_WAIT, STALL_MILLISECONDS] = [4, 15_000];
/** For each step of clearing up Redis. A job that is told to stop has under a second for all. */
const CLOSING_MILLISECONDS = { stopped: 150, ended: 3000 };
const CLEARING_MILLISECONDS = 600_000;

function workDirOf(given: string): string {
  const medium = mediumOf(given);
  if (medium === 'file') return resolve(localPath(given));
  if (medium === 's3' && !/^s3:\/\/[^/]*@/i.test(given)) return `s3${given.slice(2)}`;
  throw new SeqmineError('usage', '--work-dir must be s3://bucket/prefix/ or a folder that all workers share');
}

/** The same for runs that have the same result and put it in the same place. */
function identityOf(options: Options, refs: InputRef[], workDir: string): string {
  const inputs = refs.map(({ name, version }) => [name, version]);
  const identity = [CLUSTER_VERSION, workDir, publicName(options.output ?? ''), decidingOptions(options), inputs];
  return JSON.stringify(identity, (_, value) => (typeof value === 'bigint' ? String(value) : value));
}

/** A run that lost its cluster, ran out of time, or got SIGTERM or SIGHUP, is likely to be started again. One stopped by Ctrl-C is not. */
function willResume(error: unknown): boolean {
  return (
    error instanceof ClusterLost ||
    error instanceof TimedOut ||
    (error instanceof Interrupted && error.exitCode !== 130)
  );
}

/** One run of one job on a cluster. */
class Coordinator {
  private readonly workDir: string;
  private readonly refs: InputRef[];
  private readonly stop = new AbortController();
  private dispatcher: QueueDispatcher | undefined;

  constructor(
    private readonly outer: JobContext,
    private readonly options: Options,
    /** For each backend. */
    private readonly inputs: InputRefs[],
  ) {
    this.refs = inputs.flatMap(({ refs }) => refs);
    this.workDir = workDirOf(options.workDir as string);
    // Every task under way listens to it.
    setMaxListeners(0, this.stop.signal);
  }

  async run(work: BackendWork): Promise<void> {
    const connection = await Connection.open(this.options.cluster as string, this.outer.signal);
    const unlink = forwardAbort(this.outer.signal, this.stop);
    try {
      const { workers, lease, since } = await this.enter(connection);
      await this.withLease(connection, lease, since, async (folder, submissions) => {
        const store = new WorkStore(folder, this.stop.signal, this.options.maxTemp);
        const manifest = await this.openManifest(store, workers);
        const place = { job: lease.job, workDir: this.workDir, requesterPays: this.options.requesterPays };
        this.dispatcher = new QueueDispatcher(submissions, store, manifest, place, this.stop.signal);
        await this.mine(this.dispatcher, work);
      });
    } finally {
      unlink();
      connection.close();
    }
  }

  /** Finds workers and takes the job. If a live run holds its lease, this one gets a job and a folder of its own. */
  private async enter(connection: Connection): Promise<{ workers: WorkerInfo[]; lease: Lease; since: number }> {
    const { signal } = this.stop;
    const identity = identityOf(this.options, this.refs, this.workDir);
    const entering = async (): ReturnType<Coordinator['enter']> => {
      const workers = await awaitWorkers(connection, signal);
      for (let instance = 0; ; instance++) {
        const lease = await Lease.take(connection, digestOf(identity, String(instance)), signal);
        if (lease) return { workers, lease, since: await connection.now() };
      }
    };
    const timer = setTimeout(() => this.stop.abort(connection.failure(new Error('no answer'))), STALL_MILLISECONDS);
    try {
      return await unlessAborted(signal, entering());
    } catch (error) {
      signal.throwIfAborted();
      throw connection.failure(error);
    } finally {
      clearTimeout(timer);
    }
  }

  private async withLease(
    connection: Connection,
    lease: Lease,
    since: number,
    work: (folder: WorkFolder, submissions: Submissions) => Promise<void>,
  ): Promise<void> {
    const { outer, options, stop } = this;
    const submissions = new Submissions(connection, since);
    const watch = new Watch({
      connection,
      lease,
      submissions,
      timeout: STALLS_TO_WAIT * (options.stallTimeout ?? STALL_MILLISECONDS),
      warn: (message) => outer.warn(message),
      onWorkers: (workers) => this.dispatcher?.setWorkers(workers),
      fail: (error) => stop.abort(error),
    });
    let folder: WorkFolder | undefined;
    try {
      folder = await openWorkFolder(this.workDir, lease.job, options, outer.spill);
      await work(folder, submissions);
    } catch (error) {
      stop.abort(error);
      throw stop.signal.reason;
    } finally {
      const { reason } = stop.signal;
      const time = CLOSING_MILLISECONDS[outer.signal.aborted || reason instanceof ClusterLost ? 'stopped' : 'ended'];
      if (folder && willResume(reason)) outer.warn(`finished tasks are kept in ${folder.name} for the next run`);
      if (!watch.hasLostLease) {
        await attempt(time, lease.beginClosing());
        const isCleared = folder && !willResume(reason) && this.clear(folder);
        await Promise.all([attempt(2 * time, submissions.withdraw()), isCleared]);
      }
      watch.stop();
      if (!watch.hasLostLease) await attempt(time, Promise.all([lease.release(), connection.sweep()]));
      await attempt(time, submissions.close());
    }
  }

  /** Without its manifest, the rest of a folder is never taken for finished work. */
  private async clear(folder: WorkFolder): Promise<void> {
    const signal = AbortSignal.timeout(CLEARING_MILLISECONDS);
    try {
      await folder.remove(MANIFEST, signal);
      await folder.remove('', signal);
    } catch (error) {
      if (this.dispatcher) this.outer.warn(`the work folder ${folder.name} is left behind: ${messageOf(error)}`);
    }
  }

  private async openManifest(store: WorkStore, workers: WorkerInfo[]): Promise<ClusterManifest> {
    const { folder } = store;
    const found = await store.getValue(MANIFEST);
    if (found) return found as ClusterManifest;
    const input = this.refs.map(({ location }) => location);
    const needs = {
      ...batchDemands(this.options),
      network: [this.workDir, ...input].some(isRemote),
      parquet: mayReadParquet({ ...this.options, input }),
    };
    for (const worker of workers) {
      const shortfall = shortfallOf(worker, needs);
      if (shortfall) throw new SeqmineError('usage', `the worker ${worker.name} ${shortfall}; start it with that much`);
    }
    const manifest = { run: newToken(), width: workers.length, sizing: sizingFor(workers, needs) };
    await folder.create();
    await store.putValue(MANIFEST, manifest);
    return manifest;
  }

  private async mine(dispatcher: QueueDispatcher, work: BackendWork): Promise<void> {
    const { outer, options } = this;
    const { sizing } = dispatcher.manifest;
    // This machine only makes candidates, on one thread, and what it makes must fit on every worker.
    const own = planFor({ ...options, threads: 1 }, false, outer.budget.plan.listBytes);
    const treeBytes = Math.min(own.treeBytes, sizing.treeBytes);
    const vocabularyBytes = Math.min(own.vocabularyBytes, sizing.vocabularyBytes);
    const job = { ...outer, budget: new Budget({ ...own, treeBytes, vocabularyBytes }), signal: this.stop.signal };
    const idle = performance.eventLoopUtilization();
    job.stats.cluster = dispatcher.stats;
    try {
      await withPool(job, (pool) => withBackends(job, pool, dispatcher, options, this.inputs, work));
    } finally {
      dispatcher.stats.coordinatorSeconds = Math.round(performance.eventLoopUtilization(idle).active) / 1000;
    }
  }
}

/** Gives `work` a backend for each of the inputs, whose steps run on the workers of `options.cluster`. */
export async function mineOnCluster(
  job: JobContext,
  inputs: JobInput[],
  options: Options,
  work: BackendWork,
): Promise<void> {
  await new Coordinator(job, options, await referToInputs(inputs, options, job)).run(work);
}
