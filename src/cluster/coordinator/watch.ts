import { SeqmineError } from '../../runtime/errors.js';
import { sleep } from '../../runtime/waiting.js';
import type { Lease } from '../lease.js';
import { CLUSTER_VERSION } from '../protocol.js';
import type { Connection } from '../redis.js';
import { listWorkers, type WorkerInfo } from '../registry.js';
import type { Submissions } from './submissions.js';

const TICK_MILLISECONDS = 500;
const TICKS_PER_CHECK = 2;
/** Workers that are started along with the job get this long to show up. */
const ARRIVAL_MILLISECONDS = 5000;
const ARRIVAL_POLL_MILLISECONDS = 50;
const TICKS_BEFORE_WARNING = 8;

/** A running job has lost Redis or all its workers. What is finished is kept for the next run. */
export class ClusterLost extends SeqmineError {
  constructor(cause: string) {
    super('storage', `${cause}; run the same command again to carry on from the finished tasks`);
  }
}

const hasOurVersion = ({ version }: WorkerInfo): boolean => version === CLUSTER_VERSION;

function mismatchOf({ name, version }: WorkerInfo): string {
  return `the worker ${name} runs seqmine ${version}, and this is ${CLUSTER_VERSION}`;
}

/** The workers that a job starts with. Fails within seconds if there is none. */
export async function awaitWorkers(connection: Connection, signal: AbortSignal): Promise<WorkerInfo[]> {
  for (const deadline = performance.now() + ARRIVAL_MILLISECONDS; ; await sleep(ARRIVAL_POLL_MILLISECONDS, signal)) {
    const registered = await listWorkers(connection);
    if (registered.some(hasOurVersion)) return registered.filter(hasOurVersion);
    if (performance.now() < deadline) continue;
    if (registered.length > 0)
      throw new SeqmineError('usage', `${mismatchOf(registered[0])}; install one version everywhere`);
    const remedy = 'start one or more with seqmine worker --cluster and the same address';
    throw new SeqmineError('storage', `no worker is connected to ${connection.name}; ${remedy}`);
  }
}

export interface Watched {
  connection: Connection;
  lease: Lease;
  submissions: Submissions;
  /** How long the job waits for Redis, or for a worker, in milliseconds. */
  timeout: number;
  warn(message: string): void;
  onWorkers(workers: number): void;
  fail(error: SeqmineError): void;
}

/**
 * Keeps the lease, and monitors the workers and the queue while a job runs. It counts ticks rather than time, so that
 * a pause of the coordinator itself does not count as a timeout.
 */
export class Watch {
  /** Whether another coordinator has taken over the job. */
  hasLostLease = false;
  private readonly timer: NodeJS.Timeout;
  private ticks = 0;
  private silentTicks = 0;
  private ticksWithoutWorkers = 0;
  private isAsking = false;

  constructor(private readonly watched: Watched) {
    this.timer = setInterval(() => void this.tick(), TICK_MILLISECONDS);
    void this.tick();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private async tick(): Promise<void> {
    this.warnOrFail(this.silentTicks++, this.watched.connection.trouble);
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      await this.ask();
      this.silentTicks = 0;
    } catch {
      // An error counts as no answer: Redis refuses commands while it loads its data.
    } finally {
      this.isAsking = false;
    }
  }

  private async ask(): Promise<void> {
    const { connection, lease, submissions, warn, onWorkers, fail } = this.watched;
    const [isHeld, registered] = await Promise.all([lease.renew(), listWorkers(connection)]);
    if (!isHeld) {
      this.hasLostLease = true;
      fail(new SeqmineError('locked', 'another run with the same arguments took over this job while it stood still'));
    }
    for (const worker of registered) if (!hasOurVersion(worker)) warn(`${mismatchOf(worker)}, so it gets no task`);
    const workers = registered.filter(hasOurVersion).length;
    onWorkers(workers);
    this.ticksWithoutWorkers = workers > 0 ? 0 : this.ticksWithoutWorkers + 1;
    this.warnOrFail(this.ticksWithoutWorkers, `no worker is left at ${connection.name}`);
    if (this.ticks++ % TICKS_PER_CHECK === 0) await submissions.restoreLost();
  }

  private warnOrFail(ticks: number, trouble: string): void {
    const { timeout, warn, fail } = this.watched;
    if (ticks * TICK_MILLISECONDS > Math.max(timeout, TICK_MILLISECONDS)) fail(new ClusterLost(trouble));
    else if (ticks === TICKS_BEFORE_WARNING) warn(`${trouble}; waiting for up to ${timeout / 1000}s`);
  }
}
