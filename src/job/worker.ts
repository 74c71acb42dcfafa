// The entry of a worker thread: one lane, which runs the stages that the main thread opens in it.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { Host, Lane } from '../engine/lane.js';
import type { FromWorker, ToWorker, WorkerSetup } from '../engine/messages.js';
import { openStage, type StageName } from '../engine/stages.js';
import { packError } from '../errors.js';
import { laneMemory } from '../memory/budget.js';
import { SpillFolder } from '../memory/spill-folder.js';

const port = parentPort as MessagePort;
const { laneBytes, staging, spill } = workerData as WorkerSetup;
const send = (message: FromWorker): void => port.postMessage(message);

// The main thread ends a worker by terminating it, so there is nothing to give way to.
const lane: Lane = {
  memory: laneMemory(laneBytes),
  bytes: laneBytes,
  staging,
  spill: new SpillFolder(spill),
  pause: async () => {},
};
const awaitingTaken: (() => void)[] = [];
const host: Host = {
  output(bytes, patterns) {
    send({ type: 'output', bytes, patterns });
    return new Promise((resolve) => awaitingTaken.push(resolve));
  },
  donate: (task) => send({ type: 'donate', task }),
};
let stage: object = {};

function call(method: string, args: unknown[]): unknown {
  if (method !== 'open') return Reflect.apply(Reflect.get(stage, method), stage, args);
  stage = openStage(lane, args[0] as StageName, args[1] as never, host);
  return undefined;
}

port.on('message', async (message: ToWorker) => {
  if (message.type === 'taken') return awaitingTaken.shift()?.();
  try {
    send({ type: 'result', id: message.id, value: await call(message.method, message.args) });
  } catch (error) {
    send({ type: 'result', id: message.id, error: packError(error) });
  }
});
send({ type: 'ready' });
