/** Lets one side of a queue sleep until the other has changed something. */
export class Condition {
  private sleepers: (() => void)[] = [];

  /** Resolves at the next ring. Rejects with the reason of `signal` if that aborts first. */
  async wait(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.notify);
    await new Promise<void>((resolve) => this.sleepers.push(resolve));
    signal?.removeEventListener('abort', this.notify);
    signal?.throwIfAborted();
  }

  readonly notify = (): void => {
    for (const wake of this.sleepers.splice(0)) wake();
  };
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  const bell = new Condition();
  const timer = setTimeout(bell.notify, milliseconds);
  await bell.wait(signal).finally(() => clearTimeout(timer));
}

/** Aborts `child` when `parent` aborts, until the returned function is called. `AbortSignal.any` leaks on Node 20. */
export function forwardAbort(parent: AbortSignal, child: AbortController): () => void {
  const abort = (): void => child.abort(parent.reason);
  if (parent.aborted) abort();
  else parent.addEventListener('abort', abort);
  return () => parent.removeEventListener('abort', abort);
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred<Value>(): { promise: Promise<Value>; resolve(value: Value | Promise<Value>): void } {
  let resolve: (value: Value | Promise<Value>) => void = () => {};
  const promise = new Promise<Value>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

/** Returns a function that runs the work it is given one after another. After a failure it runs none. */
export function serially(): (work: () => void | Promise<void>) => Promise<void> {
  let last = Promise.resolve();
  return (work) => {
    last = last.then(work);
    return last;
  };
}
