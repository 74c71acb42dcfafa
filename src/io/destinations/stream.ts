import type { Writable } from 'node:stream';
import { noteGarbage } from '../../runtime/garbage.js';
import { Condition } from '../../runtime/waiting.js';
import { codeOf, ioFailure } from '../failures.js';
import { type Destination, ReaderGone } from './destination.js';

const READER_GONE = new Set(['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED', 'ERR_STREAM_PREMATURE_CLOSE', 'ABORT_ERR']);

/**
 * - `standard`: standard output or error, which is never ended.
 * - `pipe`: one that we opened.
 * - `foreign`: the caller's Writable. It may keep its chunks, so it gets copies.
 */
export type StreamKind = 'standard' | 'pipe' | 'foreign';

export class StreamDestination implements Destination {
  private readonly changed = new Condition();
  private unconfirmed = 0;
  private closed = false;
  private failure: unknown;

  constructor(
    private readonly stream: Writable,
    private readonly name: string,
    private readonly kind: StreamKind,
    private readonly signal: AbortSignal,
  ) {
    this.failure = stream.errored;
    this.closed = stream.destroyed || stream.writableEnded;
    stream.on('error', this.onError).on('close', this.onClose).on('drain', this.changed.notify);
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.check();
    if (bytes.length === 0) return;
    const copies = this.kind === 'foreign';
    this.unconfirmed++;
    try {
      this.stream.write(copies ? Buffer.from(bytes) : bytes, this.onWritten);
    } catch (error) {
      this.onWritten(error);
    }
    if (copies) noteGarbage(bytes.length);
    await this.until(() => this.unconfirmed === 0 || (copies && !this.stream.writableNeedDrain));
  }

  async publish(): Promise<void> {
    try {
      this.check();
      if (this.kind === 'standard') return this.release();
      let finished = false;
      this.stream.once('finish', () => {
        finished = true;
        this.changed.notify();
      });
      this.stream.end();
      await this.until(() => finished);
      if (this.kind === 'pipe') this.stream.destroy();
    } catch (error) {
      if (!(error instanceof ReaderGone)) throw error;
    }
  }

  /** A stream that is destroyed and never ended tells its reader that the result is not whole. */
  async discard(): Promise<void> {
    if (this.kind === 'standard') this.release();
    else this.stream.destroy();
  }

  private release(): void {
    this.stream.off('close', this.onClose).off('drain', this.changed.notify);
    // An error event may still follow a write that failed or is unfinished.
    if (!this.failure && this.unconfirmed === 0) this.stream.off('error', this.onError);
  }

  private async until(holds: () => boolean): Promise<void> {
    while (!holds() && !this.failure && !this.closed) await this.changed.wait(this.signal);
    if (this.failure || !holds()) this.check();
  }

  private check(): void {
    this.signal.throwIfAborted();
    if (this.failure && !READER_GONE.has(codeOf(this.failure) ?? ''))
      throw ioFailure(`write ${this.name}`, this.failure);
    if (this.failure || this.closed) throw new ReaderGone(`the reader of ${this.name} has gone`);
  }

  private readonly onError = (error: unknown): void => {
    this.failure ??= error;
    this.changed.notify();
  };

  private readonly onWritten = (error: unknown): void => {
    this.unconfirmed--;
    if (error) this.failure ??= this.stream.errored ?? error;
    this.changed.notify();
  };

  private readonly onClose = (): void => {
    this.closed = true;
    this.changed.notify();
  };
}
