import type { WorkerEvent, WorkerListeners } from '../cluster/worker/events.js';
import type { WrittenOptions } from '../options/resolve.js';
import { resolveSettings } from '../options/settings.js';
import { rewordError, SeqmineError } from '../runtime/errors.js';
import { checking, checkSettings, type OrUndefined } from './call.js';
import { inLibraryTerms } from './wording.js';

export type { WorkerEvent };

export type WorkerOptions = OrUndefined<
  WrittenOptions<'worker'> &
    WorkerListeners & {
      /** Ends the worker. */
      signal?: AbortSignal;
    }
>;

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
  const { options, warnings } = checking(written, () => resolveSettings('worker', checkSettings('worker', written)));
  const reword = (message: string): string => inLibraryTerms(message, options);
  const warn = (message: string): void => onWarning?.(reword(message));
  for (const warning of warnings) warn(warning);
  const { serveCluster } = await import('../cluster/worker/worker.js');
  await serveCluster(options, { onEvent, onWarning: warn }, signal).catch((error) => {
    throw rewordError(error, reword);
  });
}
