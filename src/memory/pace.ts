const TURN_MS = 30;

/** Lets a long loop give way to the event loop, and stop once the job has been aborted. */
export class Pace {
  private readonly signal: AbortSignal;
  private since = Date.now();

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

  /** Call it after each few milliseconds of work. */
  async breathe(): Promise<void> {
    if (Math.abs(Date.now() - this.since) >= TURN_MS) {
      await new Promise(setImmediate);
      this.since = Date.now();
    }
    this.signal.throwIfAborted();
  }
}
