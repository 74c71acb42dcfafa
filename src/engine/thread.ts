import { Worker } from 'node:worker_threads';
import { messageOf, unpackError } from '../errors.js';
import { builtFile } from '../installation.js';
import type { Host } from './lane.js';
import type { FromWorker, ToWorker, WorkerSetup } from './messages.js';
import type { LaneHandle } from './pool.js';
import type { Remote, Stage, StageName, StageSettings } from './stages.js';

interface Pending {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** A lane on a worker thread. */
export class Thread implements LaneHandle {
  readonly isLocal = false;
  readonly staging: Uint8Array;
  private readonly worker: Worker;
  private readonly pending = new Map<number, Pending>();
  private readonly onReady: () => void;
  private readonly onFailure: (error: unknown) => void;
  private host: Host | undefined;
  private calls = 0;
  private ended: { reason: unknown } | undefined;

  constructor(setup: WorkerSetup, onReady: () => void, onFailure: (error: unknown) => void) {
    this.staging = setup.staging;
    this.onReady = onReady;
    this.onFailure = onFailure;
    // A worker keeps next to nothing on its heap, and a host program's Node flags are not meant for it.
    const options = { workerData: setup, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } };
    this.worker = new Worker(builtFile('worker.js'), options);
    this.worker.on('message', (message: FromWorker) => this.receive(message));
    this.worker.on('error', (cause) => onFailure(new Error(`a worker thread died: ${messageOf(cause)}`, { cause })));
    this.worker.on('exit', (code) => this.ended || onFailure(new Error(`a worker thread died with code ${code}`)));
  }

  async open<Name extends StageName>(
    name: Name,
    settings: StageSettings<Name>,
    host: Host,
  ): Promise<Remote<Stage<Name>>> {
    this.host = host;
    await this.call('open', [name, settings]);
    const method = (_: object, key: string): unknown =>
      key === 'then' ? undefined : (...args: unknown[]) => this.call(key, args);
    return new Proxy({}, { get: method }) as Remote<Stage<Name>>;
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
    else if (message.type === 'donate') this.host?.donate(message.task);
    else if (message.type === 'output') {
      this.host?.output(message.bytes, message.patterns).then(() => this.send({ type: 'taken' }), this.onFailure);
    } else {
      const pending = this.pending.get(message.id);
      this.pending.delete(message.id);
      if (message.error) pending?.reject(unpackError(message.error));
      else pending?.resolve(message.value);
    }
  }
}
