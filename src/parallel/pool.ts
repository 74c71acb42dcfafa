import type { JobContext } from '../memory/job-context.js';
import type { ThreadHandle } from './stage.js';
import { LocalThread } from './stage.js';
import { SLOT_BYTES, SLOTS, stagingOf, type ThreadContext } from './thread-context.js';
import type { WorkerThread } from './worker-thread.js';

/** A job that ends within so many pauses, each a chunk or a slice of the search, is too short to gain from threads. */
const PAUSES_BEFORE_THREADS = 6;

/** The threads of a job: the calling thread, and worker threads that join once the job proves large enough. */
export class Pool {
  readonly local: ThreadContext;
  /** That of all threads, one after another. */
  readonly staging: Uint8Array;
  /** Aborts when the job does, or when any thread fails. */
  readonly signal: AbortSignal;
  private readonly failure = new AbortController();
  private readonly workers: WorkerThread[] = [];
  private readonly ready: ThreadHandle[];
  private starting: Promise<void> | undefined;
  private pauses = 0;
  /** Starts the work of the current `each` on a thread. */
  private startWork: ((thread: ThreadHandle) => void) | undefined;
  private readonly onAbort = (): void => this.fail(this.job.signal.reason);

  constructor(private readonly job: JobContext) {
    job.signal.throwIfAborted();
    job.signal.addEventListener('abort', this.onAbort);
    job.stats.threads = 1;
    this.signal = this.failure.signal;
    this.staging = new Uint8Array(new SharedArrayBuffer(this.threads * SLOTS * SLOT_BYTES));
    const own = { index: 0, staging: stagingOf(this.staging, 0), spill: job.spill, signal: this.signal };
    this.local = { ...job.budget.thread, ...own, pause: () => this.pause() };
    this.ready = [new LocalThread(this.local)];
  }

  /** How many there are once all have started. */
  get threads(): number {
    return this.job.budget.plan.threads;
  }

  /** How many have started. */
  get readyThreads(): number {
    return this.ready.length;
  }

  /** Starts the worker threads, and resolves once they are ready or have failed. */
  startThreads(): Promise<void> {
    this.starting ??= this.spawn().catch((error) => this.fail(error));
    return this.starting;
  }

  /**
   * Runs `work` for each thread, also for those that become ready before the local thread's is done. If one fails, all stop;
   * it rejects only when none is running any more. The stage that `work` opens is closed when it ends.
   */
  async each(work: (thread: ThreadHandle) => Promise<void>): Promise<void> {
    const running: Promise<void>[] = [];
    this.startWork = (thread) => {
      running.push(
        work(thread)
          .catch((error) => this.fail(error))
          .finally(() => thread.close()),
      );
      this.job.stats.threads = this.ready.length;
    };
    for (const thread of this.ready) this.startWork(thread);
    await running[0];
    this.startWork = undefined;
    await Promise.all(running);
    this.signal.throwIfAborted();
  }

  /** Turns to fewer threads if each needs an arena of so many bytes. No stage may be open. */
  async fitArenas(bytes: number): Promise<void> {
    const { budget } = this.job;
    if (budget.plan.threadBytes < bytes) await this.starting;
    if (!budget.fitArenas(bytes) || !this.starting) return;
    const reason = new Error('the job turned to fewer threads');
    await Promise.all(this.workers.splice(0).map((thread) => thread.end(reason)));
    this.ready.length = 1;
    this.starting = undefined;
    void this.startThreads();
  }

  fail(error: unknown): void {
    this.failure.abort(error);
    for (const thread of this.workers) void thread.end(this.signal.reason);
  }

  async close(): Promise<void> {
    this.job.signal.removeEventListener('abort', this.onAbort);
    this.failure.abort(new Error('the pool is closed'));
    await Promise.all(this.workers.map((thread) => thread.end(this.signal.reason)));
  }

  private async pause(): Promise<void> {
    if (++this.pauses === PAUSES_BEFORE_THREADS) void this.startThreads();
    await new Promise(setImmediate);
    this.signal.throwIfAborted();
  }

  private async spawn(): Promise<void> {
    const { threads, threadBytes } = this.job.budget.plan;
    if (threads === 1) return;
    const { WorkerThread } = await import('./worker-thread.js');
    if (this.signal.aborted) return;
    await new Promise<void>((resolve) => {
      this.signal.addEventListener('abort', () => resolve());
      while (this.workers.length + 1 < threads) {
        const onReady = (): void => {
          if (this.ready.push(thread) === threads) resolve();
          this.startWork?.(thread);
        };
        const setup = {
          threadBytes,
          index: this.workers.length + 1,
          staging: this.staging,
          spill: this.job.spill.handle,
        };
        const thread = new WorkerThread(setup, onReady, (error) => this.fail(error));
        this.workers.push(thread);
      }
    });
  }
}

/** Gives `work` a pool, and ends its threads however the work ends. */
export async function withPool<Result>(job: JobContext, work: (pool: Pool) => Promise<Result>): Promise<Result> {
  const pool = new Pool(job);
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}
