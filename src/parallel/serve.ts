import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { allocateThreadMemory } from '../memory/budget.js';
import { SpillFolder } from '../memory/spill-folder.js';
import { packError } from '../runtime/errors.js';
import { allowBlocking } from '../runtime/expressions.js';
import type { FromWorker, ToWorker, WorkerSetup } from './messages.js';
import { type Host, LocalThread, type StageClass } from './stage.js';

/** The worker's side of a `WorkerThread`: runs whichever of these stages the main thread opens. */
export function serveStages(classes: StageClass<never, object>[]): void {
  const port = parentPort as MessagePort;
  const { threadBytes, staging, spill } = workerData as WorkerSetup;
  const send = (message: FromWorker): void => port.postMessage(message);
  // The main thread ends a worker by terminating it, so there is nothing to give way to.
  const pause = async (): Promise<void> => {};
  allowBlocking();
  const thread = new LocalThread({
    ...allocateThreadMemory(threadBytes),
    staging,
    spill: new SpillFolder(spill),
    pause,
  });
  const awaitingTaken: (() => void)[] = [];
  const host: Host = {
    output(bytes, records) {
      send({ type: 'output', bytes, records });
      return new Promise((resolve) => awaitingTaken.push(resolve));
    },
    donate: (work) => send({ type: 'donate', work }),
  };
  let stage: object = {};

  async function open(id: unknown, settings: unknown): Promise<void> {
    const Class = classes.find((known) => known.id === id);
    if (!Class) throw new Error(`a worker thread has no stage named ${id}`);
    stage = await thread.open(Class, settings as never, host);
  }

  port.on('message', async (message: ToWorker) => {
    if (message.type === 'taken') return awaitingTaken.shift()?.();
    if (message.type === 'close') return thread.close();
    const { id, method, args } = message;
    try {
      const value = method === 'open' ? open(args[0], args[1]) : Reflect.apply(Reflect.get(stage, method), stage, args);
      send({ type: 'result', id, value: await value });
    } catch (error) {
      send({ type: 'result', id, error: packError(error) });
    }
  });
  send({ type: 'ready' });
}
