import { Duplex } from 'node:stream';
import { ReaderGone } from '../io/destinations/destination.js';
import type { Sequence } from '../prepare/iterable.js';
import { Condition, forwardAbort } from '../runtime/waiting.js';
import type { Pattern } from '../search/output/pattern-batch.js';

type Done = (error?: Error | null) => void;

/** Sequences in, patterns out. The job starts at the first write or read, since a caller may do either first. */
export class MinerStream extends Duplex {
  private readonly stop = new AbortController();
  private readonly unlink: (() => void) | undefined;
  private readonly changed = new Condition();
  private waiting: { sequences: Sequence[]; done: Done } | undefined;
  private hasAllInput = false;
  /** False once the job has all that it wants, as with `limit`. Later writes are dropped, so that the writer can finish. */
  private wantsInput = true;
  private wantsOutput = true;
  private running: Promise<void> | undefined;

  constructor(
    private readonly start: (sequences: AsyncIterable<Sequence>, signal: AbortSignal) => AsyncGenerator<Pattern>,
    signal: AbortSignal | undefined,
  ) {
    super({ objectMode: true, writableHighWaterMark: 256 });
    this.stop.signal.addEventListener('abort', () => this.destroy(this.stop.signal.reason));
    this.unlink = signal && forwardAbort(signal, this.stop);
  }

  override _writev(chunks: { chunk: Sequence }[], done: Done): void {
    if (this.wantsInput) this.waiting = { sequences: chunks.map(({ chunk }) => chunk), done };
    else done();
    this.wake();
  }

  override _final(done: Done): void {
    this.hasAllInput = true;
    this.wake();
    done();
  }

  override _read(): void {
    this.wantsOutput = true;
    this.wake();
  }

  /** The stream closes only once the job has cleaned up. */
  override _destroy(error: Error | null, done: Done): void {
    this.unlink?.();
    this.stop.abort(error && error.name !== 'AbortError' ? error : new ReaderGone('the consumer has stopped'));
    this.changed.notify();
    Promise.resolve(this.running).then(() => done(error));
  }

  private wake(): void {
    this.running ??= this.run().catch((error) => void this.destroy(error));
    this.changed.notify();
  }

  private async run(): Promise<void> {
    for await (const pattern of this.start(this.sequences(), this.stop.signal)) {
      // Pushing may call `_read` at once.
      this.wantsOutput = false;
      if (this.push(pattern)) continue;
      while (!this.wantsOutput) await this.changed.wait(this.stop.signal);
    }
    this.push(null);
  }

  private async *sequences(): AsyncGenerator<Sequence> {
    try {
      while (this.waiting || !this.hasAllInput) {
        if (this.waiting) {
          for (const sequence of this.waiting.sequences) yield sequence;
          this.release();
        } else await this.changed.wait(this.stop.signal);
      }
    } finally {
      this.wantsInput = false;
      this.release();
    }
  }

  private release(): void {
    const { waiting } = this;
    this.waiting = undefined;
    waiting?.done();
  }
}
