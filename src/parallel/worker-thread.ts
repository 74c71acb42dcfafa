import { Worker } from 'node:worker_threads';
import { builtFile } from '../installation.js';
import { messageOf } from '../runtime/errors.js';
import type { Message, WorkerControl, WorkerSetup } from './messages.js';
import { Link } from './messages.js';
import type { Remote, StageClass, ThreadHandle } from './stage.js';
import { NO_HOST } from './stage.js';
import { stagingOf } from './thread-context.js';
import type { ReaderHost, ReaderSetup, WorkerReader } from './worker-reader.js';

/** The main thread's handle on a worker thread. */
export class WorkerThread implements ThreadHandle {
  readonly isLocal = false;
  readonly index: number;
  readonly staging: Uint8Array;
  private ended: Promise<unknown> | undefined;
  private readonly worker: Worker;
  private readonly link: Link;
  private readonly control: WorkerControl;

  constructor(setup: WorkerSetup, ready: () => void, onFailure: (error: unknown) => void) {
    this.index = setup.index;
    this.staging = stagingOf(setup.staging, setup.index);
    // A worker keeps next to nothing on its heap, and a host program's Node flags are not meant for it.
    const options = { workerData: setup, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } };
    // It prints nothing, and each pipe into the process's own streams would add a listener there.
    const worker = new Worker(builtFile('worker.js'), { ...options, stdout: true, stderr: true });
    const link = new Link((message) => worker.postMessage(message), onFailure);
    link.targets.thread = { ready };
    worker.on('message', (message: Message) => link.receive(message));
    worker.on('error', (cause) => onFailure(new Error(`a worker thread died: ${messageOf(cause)}`, { cause })));
    worker.on('exit', (code) => link.isEnded || onFailure(new Error(`a worker thread died with code ${code}`)));
    this.worker = worker;
    this.link = link;
    this.control = link.remote('control');
  }

  async open<Settings, Stage>(
    Class: StageClass<Settings, Stage>,
    settings: Settings,
    host = NO_HOST,
  ): Promise<Remote<Stage>> {
    this.link.targets.host = host;
    await this.control.openStage(Class.id, settings);
    return this.link.remote('stage');
  }

  /** Readies the thread to feed the open stage in a pass. */
  async openReader(setup: ReaderSetup, host: ReaderHost): Promise<Remote<WorkerReader>> {
    this.link.targets.readerHost = host;
    await this.control.openReader(setup);
    return this.link.remote('reader');
  }

  close(): void {
    this.control.closeStage();
  }

  /** Stops the thread wherever it is. Calls under way, and later ones, fail with `reason`. */
  async end(reason: unknown): Promise<void> {
    this.link.end(reason);
    this.ended ??= this.worker.terminate();
    await this.ended;
  }
}
