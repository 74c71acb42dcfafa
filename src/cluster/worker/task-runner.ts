import { reopenSource, type SourceRef } from '../../io/sources/resolve.js';
import type { Source, StorageOptions } from '../../io/sources/source.js';
import { Budget } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import { SpillFolder } from '../../memory/spill-folder.js';
import { Pool } from '../../parallel/pool.js';
import { packError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import { checked, type TaskKind, type Ticket, taskSchema } from '../protocol.js';
import { attemptTask } from '../steps/attempt.js';
import { VocabularyCache } from '../steps/task-context.js';
import type { WorkFolder } from '../work-folder/folder.js';
import { openWorkFolder } from '../work-folder/open.js';
import { ShardCache } from '../work-folder/shard-cache.js';
import { WorkStore } from '../work-folder/store.js';
import type { RunResult, ThreadSetup } from './messages.js';

const RETRACT_MILLISECONDS = 10_000;

/** Runs tasks one after another, with the same memory, threads and compiled code, until one goes wrong. */
export class TaskRunner {
  private readonly stop = new AbortController();
  private readonly job: JobContext;
  private readonly pool: Pool;
  private readonly shards: ShardCache;
  private readonly vocabularies = new VocabularyCache();
  /** Connections to S3 are shared by calls with the same object. */
  private readonly storages = new Map<string, StorageOptions>();
  private written: { folder: WorkFolder; prefixes: string[] } | undefined;

  constructor(
    private readonly setup: ThreadSetup,
    onBytes: (bytes: number) => void,
  ) {
    this.job = {
      budget: new Budget(setup.plan),
      limits: setup.plan.limits,
      spill: new SpillFolder(setup.spill),
      signal: this.stop.signal,
      stats: {},
      progress: (_, done) => onBytes(done),
      warn: () => {},
    };
    this.pool = new Pool(this.job);
    this.shards = ShardCache.within(this.job.spill);
  }

  async run(ticket: Ticket, mayDecline: boolean): Promise<RunResult> {
    const { spill } = this.setup;
    let kind: TaskKind | undefined;
    this.written = undefined;
    try {
      const folder = await openWorkFolder(ticket.workDir, ticket.job, this.storageFor(ticket, false), this.job.spill);
      const store = new WorkStore(folder, this.stop.signal, spill.maxBytes);
      const [resultName, taskName] = [`${ticket.task}.result`, `${ticket.task}.task`];
      const [earlier, stored] = await Promise.all([store.getValue(resultName), store.getValue(taskName)]);
      if (earlier !== undefined) return { status: 'reused' };
      if (stored === undefined) throw store.missing(taskName);
      const task = checked(taskSchema, stored);
      const attempt = `${ticket.task}.${newToken()}`;
      kind = task.kind;
      this.written = { folder, prefixes: [resultName, attempt] };
      const { job, pool, shards, vocabularies } = this;
      const openInput = (ref: SourceRef, noSignRequest: boolean): Promise<Source> =>
        reopenSource(ref, this.storageFor(ticket, noSignRequest), job);
      const result = await attemptTask({ job, pool, store, shards, vocabularies, openInput }, task, attempt);
      if (result.error?.kind === 'limit' && mayDecline) return { kind, status: 'declined', error: result.error };
      await store.putValue(resultName, { ...result, worker: this.setup.worker });
      return { kind, status: result.error ? 'refused' : 'done', error: result.error };
    } catch (error) {
      return { kind, status: 'failed', error: packError(error) };
    }
  }

  cancel(): void {
    this.stop.abort(new Error('the task was cancelled'));
  }

  /** The result goes first, so that none names an object that is gone. */
  async retract(): Promise<void> {
    const { written } = this;
    const signal = AbortSignal.timeout(RETRACT_MILLISECONDS);
    for (const prefix of written?.prefixes ?? []) await written?.folder.remove(prefix, signal);
  }

  forget(): void {
    this.shards.clear();
  }

  /** The worker's own settings, with what the job adds to them. */
  private storageFor({ requesterPays }: Ticket, noSignRequest: boolean): StorageOptions {
    const added = { ...(requesterPays && { requesterPays }), ...(noSignRequest && { noSignRequest }) };
    const key = Object.keys(added).join();
    const storage = this.storages.get(key) ?? { ...this.setup.storage, ...added };
    this.storages.set(key, storage);
    return storage;
  }
}
