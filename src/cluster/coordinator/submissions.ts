import { Queue, QueueEvents } from 'bullmq';
import { SeqmineError, unpackError } from '../../runtime/errors.js';
import type { Outcome, Ticket } from '../protocol.js';
import { type Connection, QUEUE } from '../redis.js';

/** A task that fails on storage or crashes is tried this often, perhaps on other workers. */
const TASK_OPTIONS = { attempts: 3, backoff: 500, removeOnComplete: true, removeOnFail: true, stackTraceLimit: 0 };
/** Enough to outlast any pause of ours; an event that is missed all the same costs a repeat. */
const EVENTS_KEPT = 4096;

interface Pending {
  ticket: Ticket;
  kind: string;
  onBytes?(bytes: number): void;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
  wasMissing: boolean;
}

function errorOf(reason: string): Error {
  try {
    return unpackError(JSON.parse(reason));
  } catch {
    // BullMQ's own reason, for a task that stalled too often.
    const remedy = "look at the workers' logs, and at whether their machines have the --memory that they were given";
    return new SeqmineError('storage', `one worker after another died on the same task (${reason}); ${remedy}`);
  }
}

/** The coordinator's end of the queue. A task's id is its BullMQ id, so one that is there already is not added twice. */
export class Submissions {
  private readonly queue: Queue;
  private readonly events: QueueEvents;
  private readonly pending = new Map<string, Pending>();

  /** `since` is the server's time, from which on events are read. */
  constructor(
    private readonly connection: Connection,
    since: number,
  ) {
    const { queueOptions } = connection;
    this.queue = new Queue(QUEUE, { ...queueOptions, streams: { events: { maxLen: EVENTS_KEPT } } });
    this.events = new QueueEvents(QUEUE, { ...queueOptions, lastEventId: `${since - 1}-0` });
    // The watch reports a lost connection.
    this.queue.on('error', () => {});
    this.events.on('error', () => {});
    this.events.on('progress', ({ jobId, data }) => this.pending.get(jobId)?.onBytes?.(Number(data)));
    this.events.on('completed', ({ jobId, returnvalue }) => this.takePending(jobId)?.resolve(returnvalue as Outcome));
    this.events.on('failed', ({ jobId, failedReason }) => this.takePending(jobId)?.reject(errorOf(failedReason)));
  }

  submit(ticket: Ticket, kind: string, onBytes?: (bytes: number) => void): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const pending = { ticket, kind, onBytes, resolve, reject, wasMissing: false };
      this.pending.set(ticket.task, pending);
      this.add(pending);
    });
  }

  /** Resubmits the tasks that are missing from Redis in two checks in a row: it lost them in a restart, or we missed their end. */
  async restoreLost(): Promise<void> {
    const check = async (pending: Pending): Promise<void> => {
      const isMissing = !(await this.connection.redis.exists(this.queue.toKey(pending.ticket.task)));
      if (isMissing && pending.wasMissing && this.pending.get(pending.ticket.task) === pending) this.add(pending);
      pending.wasMissing = isMissing && !pending.wasMissing;
    };
    await Promise.all([...this.pending.values()].map(check));
  }

  /** Takes back the tasks that no worker has begun, and resolves once the workers have let go of the others. */
  async withdraw(): Promise<void> {
    const withdrawOne = async ([id, pending]: [string, Pending]): Promise<void> => {
      const ended = new Promise((resolve) => Object.assign(pending, { resolve, reject: resolve }));
      if ((await this.queue.remove(id)) === 0) await ended;
    };
    await Promise.all([...this.pending].map(withdrawOne));
  }

  async close(): Promise<void> {
    this.pending.clear();
    await Promise.all([this.queue.close(), this.events.close()]);
  }

  private add({ ticket, kind }: Pending): void {
    this.queue.add(kind, ticket, { ...TASK_OPTIONS, jobId: ticket.task }).catch((error) => {
      // While it loads its data, Redis refuses commands; the task then counts as lost.
      if (!/^LOADING/.test(error.message)) this.takePending(ticket.task)?.reject(this.connection.failure(error));
    });
  }

  private takePending(id: string): Pending | undefined {
    const pending = this.pending.get(id);
    this.pending.delete(id);
    return pending;
  }
}
