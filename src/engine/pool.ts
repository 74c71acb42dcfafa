import type { Job } from '../job/job.js';
import { type Host, type Lane, SLOT_BYTES, SLOTS } from './lane.js';
import { openStage, type Remote, type Stage, type StageName, type StageSettings } from './stages.js';
import type { Thread } from './thread.js';

export interface LaneHandle {
  /** Whether it is the calling thread's lane. */
  readonly isLocal: boolean;
  readonly staging: Uint8Array;
  open<Name extends StageName>(name: Name, settings: StageSettings<Name>, host: Host): Promise<Remote<Stage<Name>>>;
}

/** For stages that send nothing. */
export const NO_HOST: Host = { output: async () => {}, donate: () => {} };

/** A job that ends within so many pauses, each a chunk or a slice of the search, would not repay a thread's start. */
const PAUSES_BEFORE_THREADS = 6;

const newStaging = (): Uint8Array => new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_BYTES));

/** The lanes of a job: the calling thread's own, and worker threads that join once the job proves large enough. */
export class Pool {
  readonly local: Lane;
  /** Aborts when the job does, or when any lane fails. */
  readonly signal: AbortSignal;
  private readonly job: Job;
  private readonly failure = new AbortController();
  private readonly threads: Thread[] = [];
  private readonly ready: LaneHandle[];
  private starting: Promise<void> | undefined;
  private pauses = 0;
  /** Puts a lane to work on the phase under way. */
  private enlist: ((lane: LaneHandle) => void) | undefined;
  private readonly onAbort = (): void => this.fail(this.job.signal.reason);

  constructor(job: Job) {
    job.signal.throwIfAborted();
    job.signal.addEventListener('abort', this.onAbort);
    job.figures.threads = 1;
    this.job = job;
    this.signal = this.failure.signal;
    const local: Lane = {
      memory: job.budget.ownLane,
      bytes: job.budget.plan.laneBytes,
      staging: newStaging(),
      spill: job.spill,
      pause: () => this.pause(),
    };
    this.local = local;
    const open = async <Name extends StageName>(name: Name, settings: StageSettings<Name>, host: Host) =>
      openStage(local, name, settings, host) as Remote<Stage<Name>>;
    this.ready = [{ isLocal: true, staging: local.staging, open }];
  }

  /** Starts the worker threads, and resolves once they are ready or have failed. */
  startThreads(): Promise<void> {
    this.starting ??= this.spawn().catch((error) => this.fail(error));
    return this.starting;
  }

  /**
   * Runs `work` for each lane, also for those that become ready before the local lane's is done. If one fails, all stop;
   * it rejects only when none is running any more.
   */
  async each(work: (lane: LaneHandle) => Promise<void>): Promise<void> {
    const running: Promise<void>[] = [];
    this.enlist = (lane) => {
      running.push(work(lane).catch((error) => this.fail(error)));
      this.job.figures.threads = this.ready.length;
    };
    for (const lane of this.ready) this.enlist(lane);
    await running[0];
    this.enlist = undefined;
    await Promise.all(running);
    this.signal.throwIfAborted();
  }

  fail(error: unknown): void {
    this.failure.abort(error);
    for (const thread of this.threads) void thread.end(this.signal.reason);
  }

  async close(): Promise<void> {
    this.job.signal.removeEventListener('abort', this.onAbort);
    this.failure.abort(new Error('the pool is closed'));
    await Promise.all(this.threads.map((thread) => thread.end(this.signal.reason)));
  }

  private async pause(): Promise<void> {
    if (++this.pauses === PAUSES_BEFORE_THREADS) void this.startThreads();
    await new Promise(setImmediate);
    this.signal.throwIfAborted();
  }

  private async spawn(): Promise<void> {
    const { threads, laneBytes } = this.job.budget.plan;
    if (threads === 1) return;
    const { Thread } = await import('./thread.js');
    if (this.signal.aborted) return;
    await new Promise<void>((resolve) => {
      this.signal.addEventListener('abort', () => resolve());
      while (this.threads.length + 1 < threads) {
        const onReady = (): void => {
          if (this.ready.push(thread) === threads) resolve();
          this.enlist?.(thread);
        };
        const setup = { laneBytes, staging: newStaging(), spill: this.job.spill.handle };
        const thread = new Thread(setup, onReady, (error) => this.fail(error));
        this.threads.push(thread);
      }
    });
  }
}

/** Gives `work` a pool, and ends its threads however the work ends. */
export async function withPool<Result>(job: Job, work: (pool: Pool) => Promise<Result>): Promise<Result> {
  const pool = new Pool(job);
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}
