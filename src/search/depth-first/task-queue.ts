import type { Pool } from '../../parallel/pool.js';
import type { PatternSink } from '../output/output-buffer.js';
import type { OnShare } from './estimate.js';
import type { MineSettings, MineTask } from './mine-stage.js';
import { MineStage, WHOLE_SHARE } from './mine-stage.js';

/** A worker waits a millisecond or two for each answer of the main thread, so it takes this share of the tasks at a time. */
const TAKEN_SHARE = 1 / 16;

/** Tasks for the threads of one search. When a thread finds none, a shared word asks the busy threads to split theirs. */
export class TaskQueue {
  readonly idleThreads = new Int32Array(new SharedArrayBuffer(4));
  readonly stopping = new Int32Array(new SharedArrayBuffer(4));
  /** Those that no thread has taken. */
  readonly tasks: MineTask[];
  private readonly waiting: ((tasks: MineTask[] | undefined) => void)[] = [];
  private running = 0;
  private isClosed = false;

  constructor(tasks: MineTask[]) {
    this.tasks = tasks.toReversed();
  }

  /** Some tasks, the first at the end, which the thread must report `done`; or undefined once all the work is. */
  take(): Promise<MineTask[] | undefined> {
    return new Promise((resolve) => {
      this.waiting.push(resolve);
      this.serve();
    });
  }

  add(task: MineTask): void {
    this.tasks.push(task);
    this.serve();
  }

  done(): void {
    this.running--;
    this.serve();
  }

  /** Ends the search early. What the threads have not done comes back to `tasks`. */
  stop(): void {
    Atomics.store(this.stopping, 0, 1);
    this.close();
  }

  close(): void {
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

const ESTIMATE_MILLISECONDS = 200;

/** Does a queue's tasks on all the threads, until none is left or the queue is stopped. */
export async function mineQueue(
  pool: Pool,
  queue: TaskQueue,
  given: Pick<MineSettings, 'sources' | 'query' | 'vocabulary'>,
  { encoding, output }: PatternSink,
  onShare?: OnShare,
): Promise<void> {
  const close = (): void => queue.close();
  const finished = new Int32Array(new SharedArrayBuffer(4));
  const timer =
    onShare && setInterval(() => onShare(Atomics.load(finished, 0) / WHOLE_SHARE), ESTIMATE_MILLISECONDS).unref();
  const settings = { ...given, encoding, finished, idleThreads: queue.idleThreads, stopping: queue.stopping };
  pool.signal.addEventListener('abort', close);
  try {
    await pool.each(async (thread) => {
      const stage = await thread.open(MineStage, settings, { output, donate: (task) => queue.add(task as MineTask) });
      // If there is one block, every thread will need it.
      if (given.sources.length === 1) await stage.load(0);
      for (let tasks = await queue.take(); tasks; tasks = await queue.take()) {
        await stage.run(tasks);
        queue.done();
      }
      await stage.end();
    });
  } finally {
    clearInterval(timer);
    pool.signal.removeEventListener('abort', close);
  }
}
