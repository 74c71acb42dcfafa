import { ReaderGone } from '../io/destinations/destination.js';
import type { Report } from '../job/report.js';
import type { JobIo } from '../job/run.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { KiB } from '../runtime/sizes.js';
import { Condition, forwardAbort } from '../runtime/waiting.js';
import { type Call, runCall } from './call.js';

/** Passes values to the consumer, and resolves once it has taken them all. They are made lazily. */
export type Offer<Value> = (values: Iterable<Value>) => Promise<void>;

export type Producer<Value> = (job: JobContext, options: Options, io: JobIo, offer: Offer<Value>) => Promise<void>;

/** A consumer that awaits nothing else would keep timers, and so timeouts and aborts, from ever running. */
const VALUES_BETWEEN_PAUSES = 2048;
/** About what a small result and the promises that carry it take. */
const GARBAGE_PER_VALUE = KiB / 2;

export function checkYields({ options, output }: Call): void {
  const given = { output: output !== undefined, countOnly: options.countOnly, ifChanged: options.ifChanged };
  const [name] = Object.entries(given).find(([, isGiven]) => isGiven) ?? [];
  if (!name) return;
  throw new SeqmineError('usage', `${name} is for results that are written, not yielded; call run()`);
}

/**
 * Runs a job for a consumer that pulls. It starts at the first `next`, stands still while the consumer does, and has
 * cleaned up by the time the loop over it is left, however that happens.
 */
export async function* pull<Value>(
  prepare: () => Call | Promise<Call>,
  produce: Producer<Value>,
): AsyncGenerator<Value, Report> {
  const call = await prepare();
  checkYields(call);
  const stop = new AbortController();
  const unlink = call.signal && forwardAbort(call.signal, stop);
  const changed = new Condition();
  let offered: { values: Iterable<Value>; signal: AbortSignal } | undefined;
  let hasEnded = false;

  const running = runCall({ ...call, signal: stop.signal }, (job, options, io) =>
    produce(job, options, io, async (values) => {
      while (offered) await changed.wait(job.signal);
      const offer = { values, signal: job.signal };
      offered = offer;
      changed.notify();
      while (offered === offer) await changed.wait(job.signal);
    }),
  );
  const ended = running
    .catch(() => {})
    .then(() => {
      hasEnded = true;
      unlink?.();
      changed.notify();
    });

  try {
    for (let taken = 0; !hasEnded; ) {
      if (!offered || offered.signal.aborted) {
        await changed.wait();
        continue;
      }
      const { values, signal } = offered;
      for (const value of values) {
        yield value;
        if (++taken % VALUES_BETWEEN_PAUSES === 0) {
          noteGarbage(VALUES_BETWEEN_PAUSES * GARBAGE_PER_VALUE);
          await new Promise(setImmediate);
        }
        // What the values are made from is gone once the job is aborted.
        if (signal.aborted) break;
      }
      if (!signal.aborted) offered = undefined;
      changed.notify();
    }
    return await running;
  } finally {
    stop.abort(new ReaderGone('the consumer has stopped'));
    await ended;
  }
}
