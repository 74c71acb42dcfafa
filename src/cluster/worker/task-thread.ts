import { Worker } from 'node:worker_threads';
import { builtFile } from '../../installation.js';
import type { MemoryPlan } from '../../memory/plan.js';
import { SpillFolder } from '../../memory/spill-folder.js';
import type { Options } from '../../options/resolve.js';
import { messageOf, packError } from '../../runtime/errors.js';
import type { Ticket } from '../protocol.js';
import type { FromThread, RunResult, ThreadSetup, ToThread } from './messages.js';

/** A task that has not stopped so long after it was cancelled loses its thread. */
const CANCEL_MILLISECONDS = 5000;

/**
 * The thread that runs a worker's tasks, so that the worker's event loop is always free to keep their locks. Ending it
 * frees all the memory, files and threads that a task which went wrong may have left.
 */
export class TaskThread {
  private readonly thread: Worker;
  private readonly spill: SpillFolder;
  private onAnswer: (ran?: RunResult) => void = () => {};
  private onBytes: (bytes: number) => void = () => {};
  private death: RunResult | undefined;

  constructor(
    worker: string,
    readonly plan: MemoryPlan,
    options: Options,
  ) {
    const { endpoint, noSignRequest, requesterPays, retries, stallTimeout } = options;
    this.spill = SpillFolder.under(options.tempDir, options.maxTemp);
    const storage = { endpoint, noSignRequest, requesterPays, retries, stallTimeout };
    const workerData: ThreadSetup = { worker, plan, spill: this.spill.handle, storage };
    const resourceLimits = { maxYoungGenerationSizeMb: 3 };
    this.thread = new Worker(builtFile('task-thread.js'), { workerData, execArgv: [], resourceLimits });
    this.thread.on('message', (message: FromThread) =>
      message.type === 'progress' ? this.onBytes(message.bytes) : this.onAnswer(message.ran),
    );
    this.thread.on('error', (error) => this.die(messageOf(error)));
    this.thread.on('exit', (code) => this.die(`exit code ${code}`));
  }

  get isDead(): boolean {
    return this.death !== undefined;
  }

  async run(
    ticket: Ticket,
    mayDecline: boolean,
    onBytes: (bytes: number) => void,
    signal: AbortSignal,
  ): Promise<RunResult> {
    let timer: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      this.thread.postMessage({ type: 'cancel' } satisfies ToThread);
      timer = setTimeout(() => void this.thread.terminate(), CANCEL_MILLISECONDS);
    };
    this.onBytes = onBytes;
    signal.addEventListener('abort', cancel);
    try {
      return (await this.ask({ type: 'run', ticket, mayDecline })) as RunResult;
    } finally {
      signal.removeEventListener('abort', cancel);
      clearTimeout(timer);
    }
  }

  async retract(): Promise<void> {
    await this.ask({ type: 'retract' });
  }

  forget(): void {
    this.thread.postMessage({ type: 'forget' } satisfies ToThread);
  }

  async end(): Promise<void> {
    await this.thread.terminate();
    this.spill.remove();
  }

  private async ask(message: ToThread): Promise<RunResult | undefined> {
    if (this.death) return this.death;
    this.thread.postMessage(message);
    return new Promise((resolve) => {
      this.onAnswer = resolve;
    });
  }

  private die(cause: string): void {
    this.death ??= { status: 'failed', error: packError(new Error(`the thread of a task died: ${cause}`)) };
    this.onAnswer(this.death);
  }
}
