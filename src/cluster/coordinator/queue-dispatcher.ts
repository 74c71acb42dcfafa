import { RESERVED_BYTES } from '../../memory/budget.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { unlessAborted } from '../../runtime/waiting.js';
import type { ClusterTask, Outcome, TaskResult, Ticket } from '../protocol.js';
import type { WorkStore } from '../work-folder/store.js';
import { Dispatcher, type Manifest, type Obtained, type SearchSizing } from './dispatcher.js';
import type { Submissions } from './submissions.js';

/** About what BullMQ and a task's plain data drop. */
const TASK_GARBAGE = 256 * KiB;

export type ClusterManifest = Manifest & Pick<Ticket, 'sizing'>;

/** Has a cluster's workers run the tasks. */
export class QueueDispatcher extends Dispatcher {
  readonly isInProcess = false;
  readonly threadBytes: number;
  private workers: number;

  constructor(
    private readonly submissions: Submissions,
    store: WorkStore,
    override readonly manifest: ClusterManifest,
    private readonly place: Pick<Ticket, 'job' | 'workDir' | 'requesterPays'>,
    private readonly signal: AbortSignal,
  ) {
    super(store, manifest);
    this.workers = manifest.width;
    this.threadBytes = manifest.sizing.threadBytes;
  }

  /** Each worker finds its next task waiting, and another job's tasks get their turn. */
  get window(): number {
    return 2 * Math.max(1, this.workers) + 1;
  }

  setWorkers(workers: number): void {
    this.workers = workers;
    this.slots.admit();
  }

  /** For the workers that there are when the search first begins, since more may have joined. */
  async sizeSearch(): Promise<SearchSizing> {
    const width = await this.remember(['width'], async () => Math.max(1, this.workers));
    return { width, arenaBytes: this.threadBytes - RESERVED_BYTES, treeBytes: this.manifest.sizing.treeBytes };
  }

  /** A second attempt at a task may still be reading them, so they stay until the job ends. */
  discard(): void {}

  protected async obtain(id: string, task: ClusterTask, onBytes?: (bytes: number) => void): Promise<Obtained> {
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
    noteGarbage(TASK_GARBAGE);
    return { result, isReused: outcome === 'reused' };
  }
}
