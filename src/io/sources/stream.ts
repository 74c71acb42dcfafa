import type { Readable } from 'node:stream';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Condition } from '../../runtime/waiting.js';
import { ByteSpool } from '../byte-spool.js';
import { ioFailure } from '../failures.js';
import type { ByteRanges, StoredInput } from './source.js';

interface Subscription {
  stream: Readable;
  take(chunk: unknown): void;
}

/**
 * Bytes that come only once. They are spooled as they are read, and the stream flows only while a reader waits at
 * the end of the spool, so a job that stops early leaves the rest unread.
 */
export class StoredStream implements StoredInput {
  readonly size = undefined;
  readonly version = undefined;
  private readonly spool: ByteSpool;
  private readonly changed = new Condition();
  private subscription: Promise<Subscription> | undefined;
  private waiting = 0;
  private ended = false;
  private failure: unknown;

  /** `open` is called at the first read. */
  constructor(
    readonly name: string,
    private readonly workspace: Workspace,
    private readonly open: () => Readable | Promise<Readable>,
    readonly location: string | undefined = undefined,
  ) {
    this.spool = new ByteSpool(workspace.spill, 'input');
  }

  async *pieces({ signal }: AbortController): AsyncGenerator<Uint8Array> {
    for (let position = 0; await this.reaches(position + 1, signal); ) {
      for (const piece of this.spool.pieces(position)) {
        position += piece.length;
        yield piece;
        // Replaying is synchronous, and timers and signals need their turn.
        if (position < this.spool.size) await new Promise(setImmediate);
      }
    }
  }

  async ranges(): Promise<ByteRanges> {
    await this.reaches(Number.POSITIVE_INFINITY, this.workspace.signal);
    const { size } = this.spool;
    const read = async (start: number, end: number): Promise<Uint8Array> => {
      const bytes = new Uint8Array(Math.max(0, Math.min(end, size) - start));
      let done = 0;
      for (const piece of this.spool.pieces(start, start + bytes.length)) {
        bytes.set(piece, done);
        done += piece.length;
      }
      return bytes;
    };
    return { size, read };
  }

  /** Spools until there are `size` bytes. False if the stream ends first. */
  private async reaches(size: number, signal: AbortSignal): Promise<boolean> {
    this.subscription ??= this.listen();
    const { stream, take } = await this.subscription;
    if (this.spool.size >= size) return true;
    // The listener is there only for the wait, so that afterwards the stream is its owner's again.
    if (this.waiting++ === 0) stream.on('data', take);
    try {
      while (this.spool.size < size) {
        if (this.failure) throw ioFailure(`read ${this.name}`, this.failure);
        if (this.ended) return false;
        stream.resume();
        await this.changed.wait(signal);
      }
      return true;
    } finally {
      if (--this.waiting === 0) stream.pause().off('data', take);
    }
  }

  private async listen(): Promise<Subscription> {
    const stream = await this.open();
    if (stream.readableEnded && !stream.errored) {
      throw new SeqmineError('usage', `${this.name} has been read to its end already; give a fresh stream`);
    }
    const fail = (error: unknown): void => {
      if (!this.ended) this.failure ??= error;
      this.changed.notify();
    };
    const closed = (): void => fail(stream.errored ?? new Error('it was closed before its end'));
    if (stream.destroyed) closed();
    stream.pause().on('error', fail).on('close', closed);
    stream.on('end', () => {
      this.ended = true;
      this.changed.notify();
    });
    const take = (chunk: unknown): void => {
      stream.pause();
      try {
        this.record(chunk, stream.readableEncoding ?? 'utf8');
      } catch (error) {
        fail(error);
      }
      this.changed.notify();
    };
    return { stream, take };
  }

  private record(chunk: unknown, encoding: BufferEncoding): void {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    if (!(bytes instanceof Uint8Array)) {
      throw new SeqmineError('usage', `${this.name} gives objects, not bytes; pass sequences as the only input`);
    }
    this.spool.append(bytes);
    noteGarbage(bytes.length);
  }
}
