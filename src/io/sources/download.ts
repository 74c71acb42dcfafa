import type { Readable } from 'node:stream';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import { inputChanged } from '../failures.js';
import { type Attempt, RetryableError, withRetries } from '../network/retry.js';
import { throwIfErrorDocument } from '../network/s3-errors.js';
import { ReadAheadQueue } from './read-ahead.js';
import type { ByteRanges, Selection, StorageOptions, StoredInput } from './source.js';

/** With a limit, each request asks for half as much as has been read, within these bounds. */
const LEAST_STEP_BYTES = 256 * KiB;
const MOST_STEP_BYTES = 64 * MiB;

/** One version of an object on a server. */
export interface RemoteObject {
  name: string;
  location: string;
  size: number;
  version: string;
  selection?: Selection;
}

/** A successful answer to a GET. */
export interface Reply {
  version: string | undefined;
  contentRange: string | undefined;
  contentLength: number | undefined;
  body: Readable;
}

/** Sends one GET, on condition that the version still holds. `range` is a Range header. */
export type Get = (range: string | undefined, signal: AbortSignal) => Promise<Reply>;

/** Where a reply's body starts, and how long the whole object is. A server may ignore a range and send it all. */
export function extentOf({ contentRange, contentLength }: Omit<Reply, 'body'>): { offset: number; size?: number } {
  if (contentRange === undefined) return { offset: 0, size: contentLength };
  const [, offset, size] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(contentRange.trim()) ?? [];
  if (offset === undefined) throw new Error('the server sent a malformed Content-Range');
  return { offset: Number(offset), size: size === '*' ? undefined : Number(size) };
}

/** A body's chunks. The stall timer of `attempt` runs only while they are waited for. */
export async function* watchedChunks(body: Readable, attempt: Attempt): AsyncGenerator<Buffer> {
  attempt.watch();
  for await (const chunk of body) {
    attempt.signal.throwIfAborted();
    attempt.unwatch();
    yield chunk;
    attempt.signal.throwIfAborted();
    attempt.watch();
  }
}

function longerThanListed(name: string): SeqmineError {
  const cause = 'the server sends more bytes than it says the object has, as when it undoes a Content-Encoding';
  return new SeqmineError('storage', `cannot read ${name}: ${cause}; store it without one, or name it as an input`);
}

/** An object on S3 or a web server. A download that is cut resumes at its byte, and only ever in the same version. */
export class StoredObject implements StoredInput {
  readonly name: string;
  readonly location: string;
  readonly size: number;
  readonly version: string;
  readonly selection: Selection | undefined;

  constructor(
    object: RemoteObject,
    private readonly get: Get,
    private readonly options: StorageOptions,
    private readonly signal: AbortSignal,
  ) {
    this.name = object.name;
    this.location = object.location;
    this.size = object.size;
    this.version = object.version;
    this.selection = object.selection;
  }

  pieces(stop: AbortController): AsyncIterable<Uint8Array> {
    return ReadAheadQueue.ahead(stop, async (queue) => {
      const take = (chunk: Uint8Array): Promise<void> => {
        queue.put(chunk);
        return queue.room();
      };
      for (let start = 0; start < this.size; ) {
        const step = Math.min(MOST_STEP_BYTES, Math.max(LEAST_STEP_BYTES, Math.floor(start / 2)));
        const end = this.options.limit === undefined ? this.size : Math.min(this.size, start + step);
        start = await this.download(start, end, stop.signal, take, this.size);
        if (start < this.size) await queue.drained();
      }
    });
  }

  async ranges(): Promise<ByteRanges> {
    const read = async (start: number, end: number): Promise<Uint8Array> => {
      const bytes = new Uint8Array(Math.max(0, Math.min(end, this.size) - start));
      let done = 0;
      const take = async (chunk: Uint8Array): Promise<void> => {
        bytes.set(chunk, done);
        done += chunk.length;
        noteGarbage(chunk.length);
      };
      if (bytes.length > 0) await this.download(start, start + bytes.length, this.signal, take, start + bytes.length);
      return bytes;
    };
    return { size: this.size, read };
  }

  /** Asks for `start` to `end`, takes up to `most` from a server that sends more, and returns where it stopped. */
  private async download(
    start: number,
    end: number,
    signal: AbortSignal,
    take: (chunk: Uint8Array) => Promise<void>,
    most: number,
  ): Promise<number> {
    let position = start;
    await withRetries(`read ${this.name}`, this.options, signal, async (attempt) => {
      if (position >= end) return;
      const isWhole = position === 0 && end === this.size;
      const reply = await this.get(isWhole ? undefined : `bytes=${position}-${end - 1}`, attempt.signal);
      reply.body.on('error', () => {});
      let { offset, size = this.size } = extentOf(reply);
      // An error that comes with a good status has no version.
      if (!reply.version) throw new RetryableError('an answer with no ETag or time of change');
      if (reply.version !== this.version) throw inputChanged(this.name);
      if (offset > position) throw new Error('the server sent another range than the one asked for');
      let mayBeError = size !== this.size || reply.contentLength === undefined;
      for await (const chunk of watchedChunks(reply.body, attempt)) {
        if (mayBeError) throwIfErrorDocument(chunk);
        mayBeError = false;
        if (size !== this.size) break;
        const fresh = chunk.subarray(Math.max(0, position - offset), most - offset);
        offset += chunk.length;
        if (offset > this.size) throw longerThanListed(this.name);
        position += fresh.length;
        attempt.advanced ||= fresh.length > 0;
        if (fresh.length > 0) await take(fresh);
        if (offset > most) break;
      }
      if (size !== this.size) throw inputChanged(this.name);
      if (position < end) throw new RetryableError('the answer ended early');
    });
    return position;
  }
}
