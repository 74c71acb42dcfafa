import { statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { StorageOptions } from '../../io/sources/source.js';
import { Budget } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import { SpillFolder } from '../../memory/spill-folder.js';
import { Pool } from '../../parallel/pool.js';
import { packError, SeqmineError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import {
  type ClusterTask,
  checked,
  type Note,
  type TaskKind,
  type TaskResult,
  type TaskValues,
  type Ticket,
  taskSchema,
} from '../protocol.js';
import { build, count, total } from '../steps/reading.js';
import { countCandidates, finish, project, sample } from '../steps/searching.js';
import { type TaskContext, VocabularyCache } from '../steps/task-context.js';
import type { WorkFolder } from '../work-folder/folder.js';
import { openWorkFolder } from '../work-folder/open.js';
import { ShardCache } from '../work-folder/shard-cache.js';
import { WorkStore } from '../work-folder/store.js';
import type { RunResult, ThreadSetup } from './messages.js';

const RETRACT_MILLISECONDS = 10_000;

async function runStep(context: TaskContext, task: ClusterTask): Promise<TaskValues[TaskKind]> {
  switch (task.kind) {
    case 'partition':
      return (await import('../steps/tables.js')).partition(context, task);
    case 'assemble':
      return (await import('../steps/tables.js')).assemble(context, task);
    case 'count':
      return count(context, task);
    case 'total':
      return total(context, task);
    case 'build':
      return build(context, task);
    case 'measure':
      return (await import('../steps/measuring.js')).measure(context, task);
    case 'sample':
      return sample(context, task);
    case 'tally':
      return countCandidates(context, task);
    case 'project':
      return project(context, task);
    case 'finish':
      return finish(context, task);
  }
}

/** Shards from S3 may take half of what the spill may. */
function cacheBytes({ path, maxBytes }: ThreadSetup['spill']): number {
  try {
    const { bavail, bsize } = statfsSync(dirname(path));
    return Math.min(maxBytes, bavail * bsize) / 2;
  } catch {
    return 0;
  }
}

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
    this.shards = new ShardCache(cacheBytes(setup.spill));
  }

  async run(ticket: Ticket, mayDecline: boolean): Promise<RunResult> {
    const { spill } = this.setup;
    const started = performance.now();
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
      const result = await this.attempt(ticket, task, store, attempt);
      if (result.error?.kind === 'limit' && mayDecline) return { kind, status: 'declined', error: result.error };
      const seconds = (performance.now() - started) / 1000;
      await store.putValue(resultName, {
        ...result,
        worker: this.setup.worker,
        seconds,
        bytesWritten: store.bytesWritten,
      });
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

  /** An error of the input, the options or a limit would come again, so it is the task's result. Others are thrown. */
  /** The worker's own settings, with what the job adds to them. */
  private storageFor({ requesterPays }: Ticket, noSignRequest: boolean): StorageOptions {
    const added = { ...(requesterPays && { requesterPays }), ...(noSignRequest && { noSignRequest }) };
    const key = Object.keys(added).join();
    const storage = this.storages.get(key) ?? { ...this.setup.storage, ...added };
    this.storages.set(key, storage);
    return storage;
  }

  private async attempt(
    ticket: Ticket,
    task: ClusterTask,
    store: WorkStore,
    attempt: string,
  ): Promise<Partial<TaskResult>> {
    const { pool, shards, vocabularies } = this;
    const notes = store.writer(`${attempt}.notes`);
    const note = (entry: Note): void => notes.add(Buffer.from(JSON.stringify(entry)));
    const context: TaskContext = {
      job: { ...this.job, warn: (message) => note(['warning', message]) },
      pool,
      store,
      shards,
      vocabularies,
      storage: (noSignRequest) => this.storageFor(ticket, noSignRequest),
      stem: (purpose) => `${attempt}.${purpose}`,
      note,
    };
    try {
      return { value: await runStep(context, task), notes: await notes.end() };
    } catch (error) {
      this.stop.signal.throwIfAborted();
      if (!(error instanceof SeqmineError) || error.kind === 'storage') throw error;
      return { error: packError(error), facts: context.facts, notes: await notes.end() };
    }
  }
}
