import type { Pool } from '../../parallel/pool.js';
import { type Host, NO_HOST, type StageClass } from '../../parallel/stage.js';
import type { OnShare } from '../depth-first/estimate.js';
import { type QueuedTask, type QueueWords, type TaskStage, WHOLE_SHARE } from './task-stage.js';

const ESTIMATE_MILLISECONDS = 200;
const sharedWord = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));

/** A worker waits a millisecond or two for each answer of the main thread, so it takes this share of the tasks at a time. */
const TAKEN_SHARE = 1 / 16;

const LOADS_REPAID = 8;

/** From so many threads on, the main one takes no tasks: during a long step of its own, all others would wait for its answers. */
const MANY_THREADS = 12;

/** Tasks for the threads of one search. When a thread finds none, a shared word asks the busy threads to split theirs. */
export class TaskQueue {
  private readonly idleThreads = sharedWord();
  private readonly stopping = sharedWord();
  /** Those that no thread has taken. */
  readonly tasks: QueuedTask[];
  private readonly waiting: ((tasks: QueuedTask[] | undefined) => void)[] = [];
  private running = 0;
  private isClosed = false;
  private readonly started = performance.now();
  /** The milliseconds until the first thread was ready for a task. */
  protected loading: number | undefined;

  constructor(tasks: QueuedTask[]) {
    this.tasks = tasks.toReversed();
  }

  /** Whether it has run so long that loading the threads' blocks again would add little. */
  get hasRepaidLoading(): boolean {
    return performance.now() - this.started > LOADS_REPAID * (this.loading ?? Number.POSITIVE_INFINITY);
  }

  /** Does the tasks on all the threads, until none is left or the queue is stopped. */
  async run<Settings>(
    pool: Pool,
    Stage: StageClass<Settings & QueueWords, TaskStage>,
    given: Settings,
    how: { output?: Host['output']; onShare?: OnShare; loadsFirst?: boolean } = {},
  ): Promise<void> {
    const { output = NO_HOST.output, onShare, loadsFirst } = how;
    const close = (): void => this.close();
    const finished = sharedWord();
    const timer =
      onShare && setInterval(() => onShare(Atomics.load(finished, 0) / WHOLE_SHARE), ESTIMATE_MILLISECONDS).unref();
    const settings = { ...given, finished, idleThreads: this.idleThreads, stopping: this.stopping };
    pool.signal.addEventListener('abort', close);
    try {
      await pool.each(async (thread) => {
        if (thread.isLocal && pool.readyThreads >= MANY_THREADS) return;
        const stage = await thread.open(Stage, settings, { output, donate: (task) => this.add(task as QueuedTask) });
        if (loadsFirst) await stage.load(0);
        for (let tasks = await this.take(); tasks; tasks = await this.take()) {
          await stage.run(tasks);
          this.done();
        }
        await stage.end();
      });
    } finally {
      clearInterval(timer);
      pool.signal.removeEventListener('abort', close);
    }
  }

  /** Some tasks, the first at the end, which the thread must report `done`; or undefined once all the work is. */
  take(): Promise<QueuedTask[] | undefined> {
    this.loading ??= performance.now() - this.started;
    return new Promise((resolve) => {
      this.waiting.push(resolve);
      this.serve();
    });
  }

  private add(task: QueuedTask): void {
    this.tasks.push(task);
    this.serve();
  }

  private done(): void {
    this.running--;
    this.serve();
  }

  /** Ends the search early. What the threads have not done comes back to `tasks`. */
  stop(): void {
    Atomics.store(this.stopping, 0, 1);
    this.close();
  }

  private close(): void {
    this.isClosed = true;
    for (const resolve of this.waiting.splice(0)) resolve(undefined);
  }

  private serve(): void {
    while (!this.isClosed && this.waiting.length > 0 && this.tasks.length > 0) {
      this.running++;
      this.waiting.shift()?.(this.tasks.splice(-Math.ceil(this.tasks.length * TAKEN_SHARE)));
    }
    if (this.isClosed || (this.running === 0 && this.tasks.length === 0)) this.close();
    Atomics.store(this.idleThreads, 0, this.waiting.length);
  }
}
