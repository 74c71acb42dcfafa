import type { WorkerEvent, WorkerListeners } from '../cluster/worker/events.js';
import { readJobFile } from '../options/job-file.js';
import { checkLayer, resolveOptions, type WrittenOptions } from '../options/resolve.js';
import { SeqmineError } from '../runtime/errors.js';

export type { WorkerEvent };

export type WorkerOptions = WrittenOptions<'worker'> &
  WorkerListeners & {
    /** Ends the worker. */
    signal?: AbortSignal;
  };

/**
 * Does what `seqmine worker` does. It rejects if Redis cannot be used at the start. Otherwise it runs until `signal`
 * aborts, and resolves once it has given back its task and cleaned up.
 */
export async function runWorker(given: WorkerOptions): Promise<void> {
  const { signal = new AbortController().signal, onEvent, onWarning, ...written } = given ?? {};
  for (const [name, listener] of Object.entries({ onEvent, onWarning })) {
    if (listener !== undefined && typeof listener !== 'function') {
      throw new SeqmineError('usage', `${name} must be a function`);
    }
  }
  if (typeof signal?.throwIfAborted !== 'function') throw new SeqmineError('usage', 'signal must be an AbortSignal');
  const layer = checkLayer('worker', written, String);
  const options = resolveOptions('worker', layer.config ? readJobFile('worker', layer.config) : {}, layer);
  const { serveCluster } = await import('../cluster/worker/worker.js');
  await serveCluster(options, { onEvent, onWarning }, signal);
}
