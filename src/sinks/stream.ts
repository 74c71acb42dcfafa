import type { Writable } from 'node:stream';
import { noteGarbage } from '../memory/garbage.js';
import { codeOf, ioFailure } from '../sources/failures.js';
import { Bell } from '../sources/waiting.js';
import { type Destination, ReaderGone } from './destination.js';

const READER_GONE = new Set(['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED', 'ERR_STREAM_PREMATURE_CLOSE', 'ABORT_ERR']);

/**
 * - `standard`: standard output or error, which is never ended.
 * - `pipe`: one that we opened.
 * - `foreign`: the caller's Writable. It may keep its chunks, so it gets copies.
 */
export type StreamKind = 'standard' | 'pipe' | 'foreign';

export class StreamDestination implements Destination {
  private readonly stream: Writable;
  private readonly name: string;
  private readonly kind: StreamKind;
  private readonly signal: AbortSignal;
  private readonly changed = new Bell();
  private unconfirmed = 0;
  private closed = false;
  private failure: unknown;

  constructor(stream: Writable, name: string, kind: StreamKind, signal: AbortSignal) {
    this.stream = stream;
    this.name = name;
    this.kind = kind;
    this.signal = signal;
    this.failure = stream.errored;
    this.closed = stream.destroyed || stream.writableEnded;
    stream.on('error', this.onError).on('close', this.onClose).on('drain', this.changed.ring);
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
        this.changed.ring();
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
    this.stream.off('close', this.onClose).off('drain', this.changed.ring);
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
    this.changed.ring();
  };

  private readonly onWritten = (error: unknown): void => {
    this.unconfirmed--;
    if (error) this.failure ??= this.stream.errored ?? error;
    this.changed.ring();
  };

  private readonly onClose = (): void => {
    this.closed = true;
    this.changed.ring();
  };
}
