import { hostname } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { DelayedError, type Job as QueuedTask, UnrecoverableError, WaitingError, Worker } from 'bullmq';
import { TIGHT_BUDGET } from '../../memory/node-size.js';
import { clearAbandonedSpill } from '../../memory/spill-folder.js';
import type { Options } from '../../options/resolve.js';
import { messageOf, type PackedError, packError } from '../../runtime/errors.js';
import { collectAll, noteGarbage } from '../../runtime/garbage.js';
import { newToken } from '../../runtime/owner.js';
import { KiB } from '../../runtime/sizes.js';
import { Condition, unlessAborted } from '../../runtime/waiting.js';
import { isJobLive } from '../lease.js';
import { CLUSTER_VERSION, checked, type Outcome, type Ticket, ticketSchema } from '../protocol.js';
import { attempt, Connection, QUEUE } from '../redis.js';
import { deregister, listWorkers, sendHeartbeat, type WorkerInfo } from '../registry.js';
import { meetsSizing, shortfallOf, workerPlan } from '../sizing.js';
import type { WorkerEvent, WorkerListeners } from './events.js';
import type { RunResult } from './messages.js';
import { TaskThread } from './task-thread.js';

/** A killed worker's task is back in the queue within the lock's time and two checks: 12 seconds. */
const RECOVERY = { lockDuration: 8000, lockRenewTime: 2000, stalledInterval: 2000, runRetryDelay: 500 };
/** A task that has lost more workers than this is taken to be what kills them. */
const MOST_STALLS = 5;
const TICK_MILLISECONDS = 250;
const TICKS_PER_HEARTBEAT = 4;
const TICKS_BEFORE_WARNING = 20;
/** How long a declined task waits, so that another worker gets it. */
const DECLINE_MILLISECONDS = 1000;
/** A process that is told to stop has under two seconds. */
const LEAVING_MILLISECONDS = 400;
/** About what BullMQ drops for one task, and for one tick. */
const [TASK_GARBAGE, TICK_GARBAGE] = [256 * KiB, 32 * KiB];

/** Takes tasks from the queue, one at a time, for any number of jobs. */
class ClusterWorker {
  private readonly info: WorkerInfo;
  private thread: TaskThread | undefined;
  /** The job of the current or last task. `stop` is set while a task runs. */
  private latest: { job: string; stop?: AbortController } | undefined;
  private underWay: Promise<unknown> = Promise.resolve();
  private ticks = 0;
  private silentTicks = 0;
  private refusedHeartbeats = 0;

  constructor(
    private readonly connection: Connection,
    private readonly options: Options,
    private readonly listeners: WorkerListeners,
    private readonly leaving: AbortSignal,
  ) {
    const { memory, threads } = options;
    this.info = {
      name: `${hostname()}/${process.pid}/${newToken().slice(0, 4)}`,
      version: CLUSTER_VERSION,
      memory,
      threads,
    };
  }

  async serve(): Promise<void> {
    const { connection, info, leaving } = this;
    await unlessAborted(leaving, sendHeartbeat(connection, info)).catch((error) => {
      if (!leaving.aborted) throw connection.failure(error);
    });
    const take = (queued: QueuedTask, token?: string): Promise<Outcome> => {
      const taken = this.take(queued, token as string);
      this.underWay = taken.catch(() => {});
      return taken;
    };
    const queue = new Worker(QUEUE, take, { ...connection.queueOptions, ...RECOVERY, maxStalledCount: MOST_STALLS });
    // The ticks report a lost connection, and a lost lock only means that a task may run twice.
    queue.on('error', () => {});
    queue.on('completed', (_, outcome) => outcome === 'dropped' && attempt(LEAVING_MILLISECONDS, connection.sweep()));
    const timer = setInterval(() => void this.tick(), TICK_MILLISECONDS);
    try {
      this.emit({ event: 'ready', worker: info.name, cluster: connection.name });
      await new Condition().wait(leaving).catch(() => {});
    } finally {
      clearInterval(timer);
      await queue.pause(true);
      await this.endThread();
      await attempt(LEAVING_MILLISECONDS, Promise.all([this.underWay, deregister(connection, info)]));
      await attempt(
        LEAVING_MILLISECONDS,
        queue.close(true).then(() => connection.sweep()),
      );
    }
  }

  private async take(queued: QueuedTask, token: string): Promise<Outcome> {
    const started = performance.now();
    let ticket: Ticket;
    try {
      ticket = checked(ticketSchema, queued.data);
    } catch (error) {
      this.listeners.onWarning?.(messageOf(error));
      throw new UnrecoverableError(this.reasonOf(packError(error)));
    }
    if (this.options.memory < TIGHT_BUDGET) collectAll();
    else noteGarbage(TASK_GARBAGE);
    const ran = await this.run(ticket, (bytes) => void queued.updateProgress(bytes).catch(() => {}));
    if (this.leaving.aborted) {
      await queued.moveToWait(token);
      throw new WaitingError();
    }
    const { kind, status = 'dropped', error } = ran ?? {};
    this.emit({
      event: 'task',
      job: ticket.job,
      kind,
      status,
      seconds: Math.round(performance.now() - started) / 1000,
    });
    if (status === 'declined') {
      this.listeners.onWarning?.(`left a task to a worker with more memory: ${error?.message}`);
      await queued.moveToDelayed(Date.now() + DECLINE_MILLISECONDS, token);
      throw new DelayedError();
    }
    if (status !== 'failed') return status === 'refused' ? 'done' : status;
    this.listeners.onWarning?.(`a task failed: ${error?.message}`);
    throw new Error(this.reasonOf(error as PackedError));
  }

  /** Undefined if the task is no longer wanted. */
  private async run(ticket: Ticket, onBytes: (bytes: number) => void): Promise<RunResult | undefined> {
    const { connection, info, leaving } = this;
    const { job, sizing } = ticket;
    if (!(await isJobLive(connection, job))) return undefined;
    const isLarger = (other: WorkerInfo): boolean => other.version === CLUSTER_VERSION && meetsSizing(other, sizing);
    const mayDecline = !meetsSizing(info, sizing) && (await listWorkers(connection)).some(isLarger);
    const shortfall = shortfallOf(info, sizing);
    if (shortfall) {
      return { status: mayDecline ? 'declined' : 'failed', error: { kind: 'usage', message: `a worker ${shortfall}` } };
    }
    const plan = workerPlan(info, sizing);
    if (this.thread?.isDead || !isDeepStrictEqual(plan, this.thread?.plan)) await this.endThread();
    if (leaving.aborted) return undefined;
    this.thread ??= new TaskThread(info.name, plan, this.options);
    const { thread } = this;
    const stop = new AbortController();
    this.latest = { job, stop };
    const ran = await thread.run(ticket, mayDecline, onBytes, stop.signal);
    this.latest = { job };
    if (leaving.aborted) return undefined;
    // The coordinator lists its folder only after it has closed the job, so what it may have missed is removed here.
    const isLive = await isJobLive(connection, job);
    if (!isLive) await thread.retract();
    const isReusable = !stop.signal.aborted && (ran.status === 'done' || ran.status === 'reused');
    if (!isReusable) await this.endThread();
    return isLive && !stop.signal.aborted ? ran : undefined;
  }

  /** Sends the heartbeat, and notices that a job has ended or that Redis is away. */
  private async tick(): Promise<void> {
    const { connection, latest } = this;
    if (this.silentTicks++ === TICKS_BEFORE_WARNING) {
      this.listeners.onWarning?.(`${connection.trouble}; waiting for it`);
    }
    if (this.silentTicks > 1) return;
    noteGarbage(TICK_GARBAGE);
    try {
      if (this.ticks++ % TICKS_PER_HEARTBEAT === 0) await this.beat();
      if (!latest || (await isJobLive(connection, latest.job)) || latest !== this.latest) return;
      if (latest.stop) latest.stop.abort();
      else this.thread?.forget();
      this.latest = undefined;
    } catch {
      // Redis refuses commands while it loads its data.
    } finally {
      this.silentTicks = 0;
    }
  }

  /** A Redis that is full, or cannot save, answers every write with an error. */
  private async beat(): Promise<void> {
    try {
      await sendHeartbeat(this.connection, this.info);
      this.refusedHeartbeats = 0;
    } catch (error) {
      const isLasting = ++this.refusedHeartbeats === TICKS_BEFORE_WARNING / TICKS_PER_HEARTBEAT;
      if (isLasting) this.listeners.onWarning?.(this.connection.failure(error).message);
    }
  }

  private async endThread(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    await thread?.end();
  }

  private reasonOf({ kind, message }: PackedError): string {
    return JSON.stringify({ kind, message: `${message} (on the worker ${this.info.name})` });
  }

  private emit(event: WorkerEvent): void {
    this.listeners.onEvent?.(event);
  }
}

/** Works for the cluster until `signal` aborts, then gives back the task under way and resolves. */
export async function serveCluster(options: Options, listeners: WorkerListeners, signal: AbortSignal): Promise<void> {
  await clearAbandonedSpill(options.tempDir);
  const connection = await Connection.open(options.cluster as string, signal).catch((error) => {
    if (!signal.aborted) throw error;
  });
  if (!connection) return;
  try {
    await new ClusterWorker(connection, options, listeners, signal).serve();
  } finally {
    connection.close();
  }
}
