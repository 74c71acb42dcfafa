import { Worker } from 'node:worker_threads';
import { builtFile } from '../installation.js';
import { messageOf, unpackError } from '../runtime/errors.js';
import type { FromWorker, ToWorker, WorkerSetup } from './messages.js';
import type { Host, Remote, StageClass, ThreadHandle } from './stage.js';
import { NO_HOST } from './stage.js';

interface Pending {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** The main thread's handle on a worker thread. */
export class WorkerThread implements ThreadHandle {
  readonly isLocal = false;
  readonly staging: Uint8Array;
  private readonly worker: Worker;
  private readonly pending = new Map<number, Pending>();
  private host: Host | undefined;
  private calls = 0;
  private ended: { reason: unknown } | undefined;

  constructor(
    setup: WorkerSetup,
    private readonly onReady: () => void,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.staging = setup.staging;
    // A worker keeps next to nothing on its heap, and a host program's Node flags are not meant for it.
    const options = { workerData: setup, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } };
    this.worker = new Worker(builtFile('worker.js'), options);
    this.worker.on('message', (message: FromWorker) => this.receive(message));
    this.worker.on('error', (cause) => onFailure(new Error(`a worker thread died: ${messageOf(cause)}`, { cause })));
    this.worker.on('exit', (code) => this.ended || onFailure(new Error(`a worker thread died with code ${code}`)));
  }

  async open<Settings, Stage>(
    Class: StageClass<Settings, Stage>,
    settings: Settings,
    host = NO_HOST,
  ): Promise<Remote<Stage>> {
    this.host = host;
    await this.call('open', [Class.id, settings]);
    const method = (_: object, key: string): unknown =>
      key === 'then' ? undefined : (...args: unknown[]) => this.call(key, args);
    return new Proxy({}, { get: method }) as Remote<Stage>;
  }

  close(): void {
    if (!this.ended) this.send({ type: 'close' });
  }

  /** Stops the thread wherever it is. Calls under way, and later ones, fail with `reason`. */
  async end(reason: unknown): Promise<void> {
    this.ended ??= { reason };
    for (const { reject } of this.pending.values()) reject(reason);
    this.pending.clear();
    await this.worker.terminate();
  }

  private call(method: string, args: unknown[]): Promise<unknown> {
    if (this.ended) return Promise.reject(this.ended.reason);
    const id = this.calls++;
    this.send({ type: 'call', id, method, args });
    return new Promise((resolve, reject) => this.pending.set(id, { resolve, reject }));
  }

  private send(message: ToWorker): void {
    this.worker.postMessage(message);
  }

  private receive(message: FromWorker): void {
    if (this.ended) return;
    if (message.type === 'ready') this.onReady();
    else if (message.type === 'donate') this.host?.donate(message.work);
    else if (message.type === 'output') {
      this.host?.output(message.bytes, message.records).then(() => this.send({ type: 'taken' }), this.onFailure);
    } else {
      const pending = this.pending.get(message.id);
      this.pending.delete(message.id);
      if (message.error) pending?.reject(unpackError(message.error));
      else pending?.resolve(message.value);
    }
  }
}
