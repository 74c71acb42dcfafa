import { createHash } from 'node:crypto';
import { unpackError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { ClusterStats } from '../../runtime/run-stats.js';
import { KiB } from '../../runtime/sizes.js';
import { unlessAborted } from '../../runtime/waiting.js';
import type { ClusterTask, Extent, Outcome, TaskResult, TaskValues, Ticket } from '../protocol.js';
import { bytesOf, type WorkStore } from '../work-folder/store.js';
import { Semaphore } from './semaphore.js';
import type { Submissions } from './submissions.js';

/** About what BullMQ and a task's plain data drop. */
const TASK_GARBAGE = 256 * KiB;

export function digestOf(...pieces: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(piece);
  return hash.digest('hex').slice(0, 32);
}

/** The value of a task, or its error. */
export function unwrap<Value>({ value, error }: { value?: Value } & Pick<TaskResult, 'error'>): Value {
  if (error) throw unpackError(error);
  return value as Value;
}

/** What stays the same when a job is taken up again, so that it is cut into the same tasks. */
export interface Manifest {
  /** Tells this run's tasks from those of an earlier one with the same arguments. */
  run: string;
  /** The number of workers that the job began with. */
  width: number;
  sizing: Ticket['sizing'];
}

/** Has workers run a job's tasks. A task's id is a digest of all that decides its result. */
export class Dispatcher {
  readonly stats: ClusterStats = { workers: 0, tasks: {}, bytesWritten: 0, coordinatorSeconds: 0 };
  private readonly slots = new Semaphore(() => this.window);
  private readonly workersSeen = new Set<string>();
  /** Two tasks may be the same, as those of two empty partitions are. */
  private readonly underWay = new Map<string, Promise<TaskResult>>();
  private workers: number;

  constructor(
    private readonly submissions: Submissions,
    readonly store: WorkStore,
    readonly manifest: Manifest,
    private readonly place: Pick<Ticket, 'job' | 'workDir' | 'requesterPays'>,
    private readonly signal: AbortSignal,
  ) {
    this.workers = manifest.width;
  }

  /** How many tasks to have under way: each worker finds its next waiting, and another job's tasks get their turn. */
  get window(): number {
    return 2 * Math.max(1, this.workers) + 1;
  }

  setWorkers(workers: number): void {
    this.workers = workers;
    this.slots.admit();
  }

  /** The number of workers to cut the search for: those there are when it first begins, since more may have joined. */
  async searchWidth(): Promise<number> {
    const object = `${this.manifest.run}.width`;
    const width = ((await this.store.getValue(object)) as number | undefined) ?? Math.max(1, this.workers);
    await this.store.putValue(object, width);
    return width;
  }

  /** It may be awaited late or never, as when an earlier task has failed. */
  start<Task extends ClusterTask>(task: Task, onBytes?: (bytes: number) => void): Promise<TaskResult<Task['kind']>> {
    const result = this.slots.run(() => {
      const id = digestOf(this.manifest.run, JSON.stringify(task));
      const running = this.underWay.get(id) ?? this.obtain(id, task, onBytes).finally(() => this.underWay.delete(id));
      this.underWay.set(id, running);
      return running;
    });
    result.catch(() => {});
    return result as Promise<TaskResult<Task['kind']>>;
  }

  async run<Task extends ClusterTask>(task: Task): Promise<TaskValues[Task['kind']]> {
    return unwrap(await this.start(task));
  }

  /** Stores an array under a name made of its content, so that the tasks that use it have the same ids on every run. */
  share(purpose: string, numbers: Int32Array): Promise<Extent[]> {
    return this.store.putArray(`${digestOf(bytesOf(numbers))}.${purpose}`, numbers);
  }

  private async obtain(id: string, task: ClusterTask, onBytes?: (bytes: number) => void): Promise<TaskResult> {
    const { store, signal } = this;
    const ticket = { ...this.place, task: id, sizing: this.manifest.sizing };
    signal.throwIfAborted();
    await store.putValue(`${id}.task`, task);
    let outcome: Outcome = 'dropped';
    while (outcome === 'dropped') {
      signal.throwIfAborted();
      outcome = await unlessAborted(signal, this.submissions.submit(ticket, task.kind, onBytes));
      // Workers drop the tasks of a job whose lease has lapsed, and the watch soon renews it.
      if (outcome === 'dropped') await new Promise((resolve) => setTimeout(resolve, 250));
    }
    const result = (await store.getValue(`${id}.result`)) as TaskResult | undefined;
    if (!result) throw store.missing(`${id}.result`);
    this.record(task, result, outcome);
    noteGarbage(TASK_GARBAGE);
    return result;
  }

  private record({ kind }: ClusterTask, { worker, seconds, bytesWritten }: TaskResult, outcome: Outcome): void {
    const { stats } = this;
    const rounded = (time: number): number => Math.round(time * 1000) / 1000;
    const before = stats.tasks[kind] ?? { count: 0, reused: 0, seconds: 0, longestSeconds: 0 };
    stats.tasks[kind] = {
      count: before.count + 1,
      reused: before.reused + Number(outcome === 'reused'),
      seconds: rounded(before.seconds + seconds),
      longestSeconds: Math.max(before.longestSeconds, rounded(seconds)),
    };
    stats.workers = this.workersSeen.add(worker).size;
    stats.bytesWritten += bytesWritten;
  }
}
