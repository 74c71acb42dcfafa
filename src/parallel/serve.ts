import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { allocateThreadMemory } from '../memory/budget.js';
import { SpillFolder } from '../memory/spill-folder.js';
import { allowBlocking } from '../runtime/expressions.js';
import type { Message, WorkerControl, WorkerSetup } from './messages.js';
import { Link } from './messages.js';
import type { Host, StageClass } from './stage.js';
import { LocalThread } from './stage.js';
import type { ThreadContext } from './thread-context.js';
import { stagingOf } from './thread-context.js';
import type { ChunkStage } from './thread-reader.js';
import type { ReaderHost, ReaderSetup } from './worker-reader.js';
import { WorkerReader } from './worker-reader.js';
/** The worker's side of a `WorkerThread`: runs whichever of these stages the main thread opens. */
export function serveStages(classes: StageClass<never, object>[]): void {
  const port = parentPort as MessagePort;
  const { threadBytes, index, staging, spill } = workerData as WorkerSetup;
  const link = new Link((message) => port.postMessage(message));
  const { targets } = link;
  allowBlocking();
  const context: ThreadContext = {
    ...allocateThreadMemory(threadBytes),
    index,
    staging: stagingOf(staging, index),
    spill: new SpillFolder(spill),
    // The main thread ends a worker by terminating it, so there is nothing to give way to.
    signal: new AbortController().signal,
    pause: async () => {},
  };
  const thread = new LocalThread(context);
  const control: WorkerControl = {
    async openStage(id, settings) {
      const Class = classes.find((known) => known.id === id);
      if (!Class) throw new Error(`a worker thread has no stage named ${id}`);
      targets.stage = await thread.open(Class, settings as never, link.remote<Host>('host'));
    },
    async openReader(setup) {
      const [stage, host] = [targets.stage as ChunkStage<unknown>, link.remote<ReaderHost>('readerHost')];
      targets.reader = new WorkerReader(stage, context, staging, host, setup as ReaderSetup);
    },
    closeStage() {
      targets.reader = {};
      thread.close();
    },
  };
  targets.control = control;
  port.on('message', (message: Message) => link.receive(message));
  link.remote<{ ready(): void }>('thread').ready();
}
