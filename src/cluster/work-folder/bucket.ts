import { setMaxListeners } from 'node:events';
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { GetObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { type Attempt, RetryableError } from '../../io/network/retry.js';
import { S3Refusal } from '../../io/network/s3-errors.js';
import { parseS3, type S3Address, S3Store } from '../../io/network/s3-store.js';
import { watchedChunks } from '../../io/sources/download.js';
import type { StorageOptions } from '../../io/sources/source.js';
import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import type { Fetched, Range, WorkFolder } from './folder.js';

const DELETES_AT_ONCE = 16;
/** About what the SDK drops in one request. */
const REQUEST_GARBAGE = 128 * KiB;
/** An upload gets one more stall timeout for each so many bytes. */
const BYTES_PER_PATIENCE = 4096 * KiB;

/** A prefix in S3. Objects pass through the spill folder in both directions, so their size costs no memory. */
export class BucketFolder implements WorkFolder {
  private readonly store: S3Store;
  private readonly root: S3Address;

  constructor(
    readonly name: string,
    options: StorageOptions,
    readonly reader: SpillFolder,
  ) {
    this.store = S3Store.for(options, 'write');
    this.root = parseS3(name);
  }

  async create(): Promise<void> {}

  draft(): SpillFile {
    return this.reader.create('upload');
  }

  async publish(draft: SpillFile, object: string, signal: AbortSignal): Promise<void> {
    const address = this.addressOf(object);
    const input = { Bucket: address.bucket, Key: address.key, ContentLength: draft.size };
    try {
      await this.store.request('write', address, signal, async (client, attempt) => {
        attempt.watch(1 + draft.size / BYTES_PER_PATIENCE);
        const body = fs.createReadStream(draft.path).on('error', () => {});
        // Listening for data would start the stream before the request does.
        body.once('resume', () => body.on('data', (chunk) => noteGarbage(chunk.length)));
        try {
          await client.send(new PutObjectCommand({ ...input, Body: body }), { abortSignal: attempt.signal });
        } finally {
          body.destroy();
        }
      });
    } finally {
      draft.remove();
      noteGarbage(REQUEST_GARBAGE);
    }
  }

  async fetch(object: string, range: Range | undefined, signal: AbortSignal): Promise<Fetched | undefined> {
    const address = this.addressOf(object);
    const input = { Bucket: address.bucket, Key: address.key, Range: range && `bytes=${range.start}-${range.end - 1}` };
    try {
      return await this.store.request('read', address, signal, async (client, attempt) => {
        const { Body, ContentLength, ContentRange, ETag } = await client.send(new GetObjectCommand(input), {
          abortSignal: attempt.signal,
        });
        (Body as Readable).on('error', () => {});
        if (!ETag) throw new RetryableError('an answer with no ETag');
        // The object has been cut short.
        if (range && Number(ContentRange?.split('/')[1]) < range.end) return void (Body as Readable).destroy();
        return this.download(Body as Readable, range ? range.end - range.start : ContentLength, attempt);
      });
    } catch (error) {
      if (error instanceof S3Refusal && (error.status === 404 || error.status === 416)) return undefined;
      throw error;
    } finally {
      noteGarbage(REQUEST_GARBAGE);
    }
  }

  async list(prefix: string, signal: AbortSignal): Promise<string[]> {
    const objects: string[] = [];
    for await (const { key } of this.store.list(this.addressOf(prefix), signal))
      objects.push(key.slice(this.root.key.length));
    return objects;
  }

  async remove(prefix: string, signal: AbortSignal): Promise<void> {
    await this.delete(await this.list(prefix, signal), signal);
  }

  async delete(objects: string[], signal: AbortSignal): Promise<void> {
    const left = [...objects];
    const deleteSome = async (): Promise<void> => {
      for (let object = left.pop(); object; object = left.pop()) {
        await this.store.delete(this.addressOf(object), signal);
        noteGarbage(REQUEST_GARBAGE);
      }
    };
    setMaxListeners(0, signal);
    await Promise.all(Array.from({ length: DELETES_AT_ONCE }, deleteSome));
  }

  private addressOf(object: string): S3Address {
    return { bucket: this.root.bucket, key: this.root.key + object };
  }

  private async download(body: Readable, expected: number | undefined, attempt: Attempt): Promise<Fetched> {
    const file = this.reader.create('download');
    try {
      for await (const chunk of watchedChunks(body, attempt)) file.appendFramed(chunk);
      if (file.size !== (expected ?? file.size)) throw new RetryableError('the answer has the wrong length');
      file.close();
      return { path: file.path, start: 0, end: file.size, spillBytes: file.size, drop: () => file.remove() };
    } catch (error) {
      file.remove();
      throw error;
    }
  }
}
