/** Lets one side of a queue sleep until the other has changed something. */
export class Condition {
  private waiters: (() => void)[] = [];

  /** Resolves at the next `notify`. Rejects with the reason of `signal` if that aborts first. */
  async wait(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.notify);
    await new Promise<void>((resolve) => this.waiters.push(resolve));
    signal?.removeEventListener('abort', this.notify);
    signal?.throwIfAborted();
  }

  readonly notify = (): void => {
    for (const wake of this.waiters.splice(0)) wake();
  };
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  const elapsed = new Condition();
  const timer = setTimeout(elapsed.notify, milliseconds);
  await elapsed.wait(signal).finally(() => clearTimeout(timer));
}

/** Settles as `work` does, or rejects with the reason of `signal`, `graceMs` after that aborts. It does not stop `work`. */
export function unlessAborted<Result>(signal: AbortSignal, work: Promise<Result>, graceMs = 0): Promise<Result> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    const abort = (): void => {
      if (graceMs > 0) timer = setTimeout(reject, graceMs, signal.reason);
      else reject(signal.reason);
    };
    signal.addEventListener('abort', abort);
    if (signal.aborted) abort();
    work.then(resolve, reject).finally(() => {
      signal.removeEventListener('abort', abort);
      clearTimeout(timer);
    });
  });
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
export function serially(): <Result>(work: () => Result | Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const next = last.then(work);
    last = next;
    return next;
  };
}
