const TIME_SLICE_MS = 30;

/** Lets a long loop yield to the event loop, and stop once the job has been aborted. */
export class Pace {
  private since = Date.now();

  constructor(private readonly signal: AbortSignal) {}

  /** Call it after each few milliseconds of work. */
  async yieldIfDue(): Promise<void> {
    if (Math.abs(Date.now() - this.since) >= TIME_SLICE_MS) {
      await new Promise(setImmediate);
      this.since = Date.now();
    }
    this.signal.throwIfAborted();
  }
}
