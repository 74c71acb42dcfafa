import type { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  type S3Client,
} from '@aws-sdk/client-s3';
import { SeqmineError } from '../../runtime/errors.js';
import { inputChanged } from '../failures.js';
import type { Reply } from '../sources/download.js';
import type { StorageOptions } from '../sources/source.js';
import { type Attempt, RetryableError, withRetries } from './retry.js';
import { clientMaker } from './s3-client.js';
import { EXPIRED_CODES, explain, S3Refusal, type SdkError } from './s3-errors.js';
import { isDirectoryBucket } from './s3-middleware.js';

/** S3 refuses a signature whose time is 15 minutes off. A correction of this much may mend that. */
const CLOCK_STEP_MILLISECONDS = 60_000;

export interface S3Address {
  bucket: string;
  key: string;
}

export interface S3Entry {
  key: string;
  size: number;
  /** The ETag, without its quotes. */
  version: string;
}

/** What a HEAD tells. A server may leave out the size, and the version is then of no use either. */
export interface S3Head {
  size: number | undefined;
  /** Empty if the server gives no ETag. */
  version: string;
  metadata?: Record<string, string>;
}

/** As in other S3 tools, the key is taken as it is written: `%`, `?` and `#` are parts of it. */
export function parseS3(location: string): S3Address {
  const [, bucket, key = ''] = /^s3:\/\/([\w.:-]+)(?:\/(.*))?$/is.exec(location) ?? [];
  if (!bucket)
    throw new SeqmineError(
      'usage',
      'an S3 address must be s3://bucket/key, with no user, password or glob in the bucket',
    );
  return { bucket, key };
}

export const nameOf = ({ bucket, key }: S3Address): string => `s3://${bucket}/${key}`;
const unquoted = (tag: string | undefined): string => tag?.replace(/^W\/|"/g, '') ?? '';

const stores = { read: new WeakMap<StorageOptions, S3Store>(), write: new WeakMap<StorageOptions, S3Store>() };

/** S3 with our retries and messages. It finds each bucket's region, and remembers it. */
export class S3Store {
  private readonly clients = new Map<string, S3Client>();
  private maker: ReturnType<typeof clientMaker> | undefined;

  private constructor(
    private readonly options: StorageOptions,
    private readonly purpose: 'read' | 'write',
  ) {}

  /** Calls with the same `options` share their connections. `read` is for inputs, `write` for the job's own objects. */
  static for(options: StorageOptions, purpose: 'read' | 'write'): S3Store {
    const store = stores[purpose].get(options) ?? new S3Store(options, purpose);
    stores[purpose].set(options, store);
    return store;
  }

  /** Any request, tried again after transient failures. `send` passes `attempt.signal` to the client. */
  request<Result>(
    verb: string,
    address: S3Address,
    signal: AbortSignal,
    send: (client: S3Client, attempt: Attempt) => Promise<Result>,
  ): Promise<Result> {
    const action = `${verb} ${nameOf(address)}`;
    return withRetries(action, this.options, signal, (attempt) =>
      this.once(action, address, attempt.signal, (client) => send(client, attempt)),
    );
  }

  async head(address: S3Address, signal: AbortSignal): Promise<S3Head> {
    const input = { Bucket: address.bucket, Key: address.key };
    const ask = () =>
      this.request('read', address, signal, (client, { signal: abortSignal }) =>
        client.send(new HeadObjectCommand(input), { abortSignal }),
      );
    const found = await ask().catch(async (error) => {
      if (!(error instanceof S3Refusal) || ![400, 403].includes(error.status)) throw error;
      // The answer to a HEAD has no body, so a GET must tell the cause. It also renews credentials that have expired.
      await this.request('read', address, signal, async (client, { signal: abortSignal }) => {
        const { Body } = await client.send(new GetObjectCommand({ ...input, Range: 'bytes=0-0' }), { abortSignal });
        (Body as Readable).on('error', () => {}).destroy();
      }).catch((cause) => {
        if (!(cause instanceof S3Refusal && cause.status === 416)) throw cause;
      });
      return ask();
    });
    return { size: found.ContentLength, version: unquoted(found.ETag), metadata: found.Metadata };
  }

  /** Every object whose key starts with `prefix.key`, in any order. */
  async *list(prefix: S3Address, signal: AbortSignal, pageSize?: number): AsyncGenerator<S3Entry> {
    const Prefix = isDirectoryBucket(prefix.bucket) ? prefix.key.replace(/[^/]+$/, '') : prefix.key;
    const tokens = new Set<string>();
    let token: string | undefined;
    do {
      const input = { Bucket: prefix.bucket, Prefix, ContinuationToken: token, MaxKeys: pageSize };
      const page = await this.request('list', prefix, signal, async (client, { signal: abortSignal }) => {
        const answer = await client.send(new ListObjectsV2Command(input), { abortSignal });
        const next = answer.NextContinuationToken;
        if (answer.IsTruncated && (!next || tokens.has(next))) {
          throw new RetryableError('the server does not page its listings with ListObjectsV2');
        }
        return answer;
      });
      for (const { Key = '', Size = 0, ETag } of page.Contents ?? []) {
        if (Key.startsWith(prefix.key)) yield { key: Key, size: Size, version: unquoted(ETag) };
      }
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
      if (token) tokens.add(token);
    } while (token);
  }

  /** One try only: `StoredObject` does the resuming. */
  async get(address: S3Address, version: string, range: string | undefined, abortSignal: AbortSignal): Promise<Reply> {
    const input = {
      Bucket: address.bucket,
      Key: address.key,
      Range: range,
      IfMatch: version ? `"${version}"` : undefined,
    };
    const send = (client: S3Client) => client.send(new GetObjectCommand(input), { abortSignal });
    try {
      const { ETag, ContentRange, ContentLength, Body } = await this.once(
        `read ${nameOf(address)}`,
        address,
        abortSignal,
        send,
      );
      return {
        version: unquoted(ETag),
        contentRange: ContentRange,
        contentLength: ContentLength,
        body: Body as Readable,
      };
    } catch (error) {
      throw error instanceof S3Refusal && [412, 416].includes(error.status) ? inputChanged(nameOf(address)) : error;
    }
  }

  async delete(address: S3Address, signal: AbortSignal): Promise<void> {
    await this.request('delete', address, signal, (client, { signal: abortSignal }) =>
      client.send(new DeleteObjectCommand({ Bucket: address.bucket, Key: address.key }), { abortSignal }),
    );
  }

  /** One try. It is sent once more for each thing that a refusal teaches: the region, the time, or to renew credentials. */
  private async once<Result>(
    action: string,
    { bucket }: S3Address,
    signal: AbortSignal,
    send: (client: S3Client) => Promise<Result>,
  ): Promise<Result> {
    this.maker ??= clientMaker(this.options, this.purpose);
    const make = await this.maker;
    let client = this.clients.get(bucket) ?? make();
    let region = await client.config.region();
    if (isDirectoryBucket(bucket)) {
      // The SDK keeps a session that failed or hangs for ever, so the try after a failed one gets a new client.
      signal.addEventListener('abort', () => this.clients.set(bucket, make(region, client.config.systemClockOffset)));
    }
    for (const learnt = new Set<string>(); ; ) {
      this.clients.set(bucket, client);
      const clockOffset = client.config.systemClockOffset;
      try {
        return await send(client);
      } catch (thrown) {
        const error = thrown as SdkError;
        const status = error.$metadata?.httpStatusCode ?? 0;
        const told = error.$response?.headers?.['x-amz-bucket-region'] ?? error.Region ?? '';
        const clockStep = Math.abs(client.config.systemClockOffset - clockOffset);
        const lesson = [
          [301, 307, 400].includes(status) && /^[\w-]+$/.test(told) && told !== region && 'region',
          [400, 403].includes(status) && clockStep > CLOCK_STEP_MILLISECONDS && 'time',
          EXPIRED_CODES.includes(error.name) && 'credentials',
        ].find((one) => one && !learnt.has(one));
        if (!lesson || signal.aborted) throw explain(action, error);
        learnt.add(lesson);
        if (lesson === 'region') region = told;
        // A new client also looks for credentials anew.
        if (lesson !== 'time') client = make(region, client.config.systemClockOffset);
      }
    }
  }
}
