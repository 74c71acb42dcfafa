import { SeqmineError } from '../../runtime/errors.js';
import { sleep } from '../../runtime/waiting.js';
import type { Lease } from '../lease.js';
import { CLUSTER_VERSION } from '../protocol.js';
import type { Connection } from '../redis.js';
import { type Member, readRoster } from '../roster.js';
import type { Submissions } from './submissions.js';

const TICK_MILLISECONDS = 500;
const TICKS_PER_CHECK = 2;
/** Workers that are started along with the job get this long to show up. */
const ARRIVAL_MILLISECONDS = 5000;
const ARRIVAL_POLL_MILLISECONDS = 50;
const TICKS_BEFORE_WARNING = 8;

/** The cluster has gone from under a running job. What is finished is kept for the next run. */
export class ClusterLost extends SeqmineError {
  constructor(cause: string) {
    super('storage', `${cause}; run the same command again to carry on from the finished tasks`);
  }
}

const isOurs = ({ version }: Member): boolean => version === CLUSTER_VERSION;

function mismatchOf({ name, version }: Member): string {
  return `the worker ${name} runs seqmine ${version}, and this is ${CLUSTER_VERSION}`;
}

/** The workers that a job starts with. Fails within seconds if there is none. */
export async function awaitWorkers(connection: Connection, signal: AbortSignal): Promise<Member[]> {
  for (const deadline = performance.now() + ARRIVAL_MILLISECONDS; ; await sleep(ARRIVAL_POLL_MILLISECONDS, signal)) {
    const roster = await readRoster(connection);
    if (roster.some(isOurs)) return roster.filter(isOurs);
    if (performance.now() < deadline) continue;
    if (roster.length > 0) throw new SeqmineError('usage', `${mismatchOf(roster[0])}; install one version everywhere`);
    const remedy = 'start one or more with seqmine worker --cluster and the same address';
    throw new SeqmineError('storage', `no worker is connected to ${connection.name}; ${remedy}`);
  }
}

export interface Watched {
  connection: Connection;
  lease: Lease;
  submissions: Submissions;
  /** How long the job waits for Redis, or for a worker, in milliseconds. */
  patience: number;
  warn(message: string): void;
  onWorkers(workers: number): void;
  fail(error: SeqmineError): void;
}

/**
 * Keeps the lease, and looks after the workers and the queue while a job runs. It counts ticks rather than time, so that
 * a coordinator that was itself held up blames nobody.
 */
export class Watch {
  /** Whether another coordinator has taken over the job. */
  isOusted = false;
  private readonly timer: NodeJS.Timeout;
  private ticks = 0;
  private silentTicks = 0;
  private lonelyTicks = 0;
  private isAsking = false;

  constructor(private readonly watched: Watched) {
    this.timer = setInterval(() => void this.tick(), TICK_MILLISECONDS);
    void this.tick();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private async tick(): Promise<void> {
    this.complain(this.silentTicks++, `Redis at ${this.watched.connection.name} does not answer`);
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      await this.ask();
      this.silentTicks = 0;
    } catch {
      // A refusal counts as silence: Redis refuses commands while it loads its data.
    } finally {
      this.isAsking = false;
    }
  }

  private async ask(): Promise<void> {
    const { connection, lease, submissions, warn, onWorkers, fail } = this.watched;
    const [isHeld, roster] = await Promise.all([lease.renew(), readRoster(connection)]);
    if (!isHeld) {
      this.isOusted = true;
      fail(new SeqmineError('locked', 'another run with the same arguments took over this job while it stood still'));
    }
    for (const member of roster) if (!isOurs(member)) warn(`${mismatchOf(member)}, so it gets no task`);
    const workers = roster.filter(isOurs).length;
    onWorkers(workers);
    this.lonelyTicks = workers > 0 ? 0 : this.lonelyTicks + 1;
    this.complain(this.lonelyTicks, `no worker is left at ${connection.name}`);
    if (this.ticks++ % TICKS_PER_CHECK === 0) await submissions.restoreLost();
  }

  private complain(ticks: number, trouble: string): void {
    const { patience, warn, fail } = this.watched;
    if (ticks * TICK_MILLISECONDS > Math.max(patience, TICK_MILLISECONDS)) fail(new ClusterLost(trouble));
    else if (ticks === TICKS_BEFORE_WARNING) warn(`${trouble}; waiting for up to ${patience / 1000}s`);
  }
}
