/** Lets one side of a queue sleep until the other has changed something. */
export class Bell {
  private sleepers: (() => void)[] = [];

  /** Resolves at the next ring. Rejects with the reason of `signal` if that aborts first. */
  async wait(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.ring);
    await new Promise<void>((resolve) => this.sleepers.push(resolve));
    signal?.removeEventListener('abort', this.ring);
    signal?.throwIfAborted();
  }

  readonly ring = (): void => {
    for (const wake of this.sleepers.splice(0)) wake();
  };
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  const bell = new Bell();
  const timer = setTimeout(bell.ring, milliseconds);
  await bell.wait(signal).finally(() => clearTimeout(timer));
}

/** Aborts `child` when `parent` aborts, until the returned function is called. `AbortSignal.any` leaks on Node 20. */
export function forwardAbort(parent: AbortSignal, child: AbortController): () => void {
  const abort = (): void => child.abort(parent.reason);
  if (parent.aborted) abort();
  else parent.addEventListener('abort', abort);
  return () => parent.removeEventListener('abort', abort);
}
