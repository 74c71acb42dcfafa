// The entry of the thread on which a cluster worker runs its tasks.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { collectAll } from '../../runtime/garbage.js';
import type { FromThread, RunResult, ThreadSetup, ToThread } from './messages.js';
import { TaskRunner } from './task-runner.js';

const PROGRESS_MILLISECONDS = 200;

const port = parentPort as MessagePort;
const send = (message: FromThread): void => port.postMessage(message);

let lastSent = 0;
const runner = new TaskRunner(workerData as ThreadSetup, (bytes) => {
  if (bytes === 0 || performance.now() - lastSent < PROGRESS_MILLISECONDS) return;
  lastSent = performance.now();
  send({ type: 'progress', bytes });
});

port.on('message', async (message: ToThread) => {
  if (message.type === 'cancel') return runner.cancel();
  if (message.type === 'forget') return runner.forget();
  let ran: RunResult | undefined;
  if (message.type === 'run') ran = await runner.run(message.ticket, message.mayDecline);
  // The coordinator clears the folder too, and warns if it cannot.
  else await runner.retract().catch(() => {});
  send({ type: 'answer', ran });
  // All that a task leaves on the heap is garbage now, and the next is still on its way.
  collectAll();
});
