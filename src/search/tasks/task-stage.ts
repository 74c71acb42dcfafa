import type { StageContext } from '../../parallel/stage.js';
import type { SearchTask, TaskRunner } from '../depth-first/visitor.js';
import type { OutputBuffer } from '../output/output-buffer.js';

/** A search task, and the number of the data that it is to be done in. */
export interface QueuedTask extends SearchTask {
  source: number;
}

/** One shared word each, by which a queue and its threads talk without a message. */
export interface QueueWords {
  /** How many threads are waiting for work. */
  idleThreads: Int32Array;
  /** Not 0 once the threads are to hand back what they have not done. */
  stopping: Int32Array;
  /** About how much of the work is done, of `WHOLE_SHARE`. */
  finished: Int32Array;
}

export const WHOLE_SHARE = 2 ** 30;

/** Patterns that are slow to come are sent after this many slices, so that a reader sees them and limits apply. */
const SLICES_BETWEEN_FLUSHES = 32;

/** Does the tasks of a queue in one thread, and hands some to any thread that is idle. */
export abstract class TaskStage {
  constructor(
    protected readonly context: StageContext,
    private readonly words: QueueWords,
    protected readonly outputBuffer?: OutputBuffer,
  ) {}

  protected abstract runnerFor(source: number): TaskRunner | Promise<TaskRunner>;

  /** Gets ready for tasks in this data. */
  async load(source: number): Promise<void> {
    await this.runnerFor(source);
  }

  /** Does the tasks from the last on, but for those that it hands back. */
  async run(tasks: QueuedTask[]): Promise<void> {
    do await this.runTask(tasks.pop() as QueuedTask, tasks);
    while (tasks.length > 0 && Atomics.load(this.words.stopping, 0) === 0);
    for (const task of tasks) this.context.host.donate(task);
  }

  async end(): Promise<void> {
    await this.outputBuffer?.end();
  }

  private async runTask(task: QueuedTask, later: QueuedTask[]): Promise<void> {
    const { source } = task;
    const runner = await this.runnerFor(source);
    const { outputBuffer } = this;
    const { idleThreads, stopping, finished } = this.words;
    const { host, thread } = this.context;
    let left = task.share ?? 0;
    const noteLeft = (now: number): void => {
      Atomics.add(finished, 0, Math.round((left - now) * WHOLE_SHARE));
      left = now;
    };
    const giveUp = (part: SearchTask): QueuedTask => {
      left -= part.share ?? 0;
      return { ...part, source };
    };
    const spareTask = (): QueuedTask | undefined => {
      const half = later.length === 0 && runner.split();
      return half ? giveUp(half) : later.shift();
    };
    runner.add(task);
    for (let slice = 1; !runner.run(); slice++) {
      const spare = Atomics.load(idleThreads, 0) > 0 && spareTask();
      if (spare) {
        Atomics.sub(idleThreads, 0, 1);
        host.donate(spare);
      }
      if (slice % SLICES_BETWEEN_FLUSHES === 0) noteLeft(runner.shareLeft);
      if (outputBuffer?.buffer.isFull || slice % SLICES_BETWEEN_FLUSHES === 0) await outputBuffer?.flush();
      if (Atomics.load(stopping, 0) !== 0) for (const part of runner.surrender?.() ?? []) host.donate(giveUp(part));
      await thread.pause();
    }
    noteLeft(0);
  }
}
