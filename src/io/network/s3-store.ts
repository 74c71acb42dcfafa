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
import { type Attempt, isTransientStatus, quoted, RetryableError, withRetries } from './retry.js';
import { clientMaker } from './s3-client.js';

const TRANSIENT_NAMES =
  /^(RequestTimeout|RequestTimeTooSkewed|SlowDown|Throttl|BadDigest|IncompleteBody|OperationAborted|TimeoutError)/;
const NO_CREDENTIALS =
  'set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, or read a public bucket with --no-sign-request';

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

interface SdkError extends Error {
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string | undefined> };
}

/** A request that the server turned down for good. */
export class S3Refusal extends SeqmineError {
  constructor(
    action: string,
    readonly status: number,
    code: string,
  ) {
    const remedies: Record<number, string> = {
      403: 'check the credentials and their rights to it',
      404: 'check the bucket and the key (a prefix ends in /)',
    };
    const named = /^(Unknown|Error$|\d)/.test(code) ? (status === 403 ? 'AccessDenied' : 'refused') : quoted(code);
    super(
      'storage',
      `cannot ${action}: ${named} (HTTP ${status}); ${remedies[status] ?? 'check the address, the region and the endpoint'}`,
    );
  }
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

/** The server's own words are left out, since some repeat the key id or the token. */
function explain(action: string, error: SdkError): Error {
  if (/^(Credentials|Token)?ProviderError$/.test(error.name)) {
    return new SeqmineError(
      'storage',
      `cannot ${action}: no usable AWS credentials (${quoted(error.message)}); ${NO_CREDENTIALS}`,
    );
  }
  const status = error.$metadata?.httpStatusCode;
  if (status === undefined) return error;
  // A failure with a good status is a body that was cut, or an error that the server met after it began to answer.
  if (status >= 300 && !isTransientStatus(status) && !TRANSIENT_NAMES.test(error.name))
    return new S3Refusal(action, status, error.name);
  return new RetryableError(`${error.name} (HTTP ${status})`, error.$response?.headers?.['retry-after']);
}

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
      this.once(action, address, (client) => send(client, attempt)),
    );
  }

  async head(address: S3Address, signal: AbortSignal): Promise<S3Entry & { metadata?: Record<string, string> }> {
    const { bucket: Bucket, key: Key } = address;
    const found = await this.request('read', address, signal, (client, { signal: abortSignal }) =>
      client.send(new HeadObjectCommand({ Bucket, Key }), { abortSignal }),
    );
    return { key: Key, size: found.ContentLength ?? 0, version: unquoted(found.ETag), metadata: found.Metadata };
  }

  /** Every object whose key starts with `prefix.key`. */
  async *list(prefix: S3Address, signal: AbortSignal): AsyncGenerator<S3Entry> {
    let token: string | undefined;
    do {
      const input = { Bucket: prefix.bucket, Prefix: prefix.key, ContinuationToken: token };
      const page = await this.request('list', prefix, signal, async (client, { signal: abortSignal }) => {
        const answer = await client.send(new ListObjectsV2Command(input), { abortSignal });
        if (answer.IsTruncated && (answer.NextContinuationToken || token) === token) {
          throw new Error('the server does not page its listings with ListObjectsV2');
        }
        return answer;
      });
      for (const { Key = '', Size = 0, ETag } of page.Contents ?? [])
        yield { key: Key, size: Size, version: unquoted(ETag) };
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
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
      const { ETag, ContentRange, ContentLength, Body } = await this.once(`read ${nameOf(address)}`, address, send);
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

  private async once<Result>(
    action: string,
    { bucket }: S3Address,
    send: (client: S3Client) => Promise<Result>,
  ): Promise<Result> {
    this.maker ??= clientMaker(this.options, this.purpose);
    const make = await this.maker;
    let client = this.clients.get(bucket) ?? make();
    for (let hasMoved = false; ; hasMoved = true) {
      this.clients.set(bucket, client);
      try {
        return await send(client);
      } catch (thrown) {
        const error = thrown as SdkError;
        const region = error.$response?.headers?.['x-amz-bucket-region'] ?? error.Region ?? '';
        const isElsewhere = [301, 307, 400].includes(error.$metadata?.httpStatusCode ?? 0) && /^[\w-]+$/.test(region);
        if (hasMoved || !isElsewhere || region === (await client.config.region())) throw explain(action, error);
        client = make(region);
      }
    }
  }
}
