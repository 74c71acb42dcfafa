import type { SearchTask } from './search.js';

/** Tasks for the threads of one search. When a thread finds none, a shared word asks the busy threads to split theirs. */
export class TaskQueue {
  readonly idleThreads = new Int32Array(new SharedArrayBuffer(4));
  readonly stopping = new Int32Array(new SharedArrayBuffer(4));
  /** Those that no thread has taken. */
  readonly tasks: SearchTask[];
  private readonly waiting: ((task: SearchTask | undefined) => void)[] = [];
  private running = 0;
  private isClosed = false;

  constructor(tasks: SearchTask[]) {
    this.tasks = tasks.toReversed();
  }

  /** A task, which the thread must report `done`; or undefined once all the work is. */
  take(): Promise<SearchTask | undefined> {
    return new Promise((resolve) => {
      this.waiting.push(resolve);
      this.serve();
    });
  }

  add(task: SearchTask): void {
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
      this.waiting.shift()?.(this.tasks.pop());
    }
    if (this.isClosed || (this.running === 0 && this.tasks.length === 0)) this.close();
    Atomics.store(this.idleThreads, 0, this.waiting.length);
  }
}
