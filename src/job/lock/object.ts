import type { Readable } from 'node:stream';
import { DeleteObjectCommand, GetObjectCommand, PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { RetryableError } from '../../io/network/retry.js';
import { S3Refusal, type SdkError } from '../../io/network/s3-errors.js';
import { parseS3, type S3Address, S3Store } from '../../io/network/s3-store.js';
import type { StorageOptions } from '../../io/sources/source.js';
import { SeqmineError } from '../../runtime/errors.js';
import { hasEnded, newOwner, type Owner, parseOwner } from '../../runtime/owner.js';
import { unlessAborted } from '../../runtime/waiting.js';
import { heldBy, LONGEST_RECORD, type Lock, lockLost, NotALock } from './lock.js';

/** A lock that has not been written for a lease's length, by the server's clock, may be taken over. */
const LEASE_MS = 60_000;
const RENEWAL_MS = 10_000;
const RELEASE_MS = 5000;
const MOST_TRIES = 8;

interface Stored {
  owner: Owner;
  /** The ETag, without its quotes. */
  tag: string;
  /** Since it was last written, in milliseconds. */
  age: number;
}

/**
 * A lock that is an object in a bucket. Every write is on condition that the object is absent or still as it was read,
 * so of several runs that write at once, one succeeds.
 */
class ObjectLock implements Lock {
  private readonly self = newOwner();
  private readonly store: S3Store;
  private readonly released = new AbortController();
  private tag: string | undefined;
  private writes = 0;
  /** Ceph matches an ETag only without the quotes that HTTP asks for. */
  private quote = '"';
  private renewal: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly name: string,
    private readonly address: S3Address,
    options: StorageOptions,
  ) {
    this.store = S3Store.for(options, 'write');
  }

  async take(signal: AbortSignal, trustsServer: boolean): Promise<void> {
    // Without the right to list, S3 answers 403 for a key that is absent.
    const found = await this.read(signal).catch((error) => {
      if (!(error instanceof S3Refusal && error.status === 403)) throw error;
      return undefined;
    });
    await this.write(found, signal, ({ owner, age }) => {
      if (age > LEASE_MS || hasEnded(owner)) return;
      throw heldBy(this.name, owner, 'try again when it has ended, or a minute after it was killed');
    });
    for (const tag of trustsServer ? [] : [undefined, '0'.repeat(32)]) {
      if (!(await this.put(tag, signal))) continue;
      const remedy = 'give --lock a file that the runs share';
      throw new SeqmineError(
        'usage',
        `${this.name} can lock nothing: its server ignores conditional writes; ${remedy}`,
      );
    }
    // A server that refuses every renewal shows it now, and not when the work is done.
    await unlessAborted(signal, this.confirm());
  }

  /** A renewal that fails for the network's sake loses nothing yet: the next one tells whether the lock is still ours. */
  keepRenewed(onLost: (error: Error) => void): void {
    const renew = () => this.renewal ?? this.confirm().catch((error) => error?.kind === 'locked' && onLost(error));
    this.timer = setInterval(renew, RENEWAL_MS).unref();
  }

  async confirm(): Promise<void> {
    const refuse = (): never => {
      throw lockLost(this.name);
    };
    const renew = () =>
      this.write({ owner: this.self, tag: this.tag as string, age: 0 }, this.released.signal, refuse, refuse);
    // The answer to a renewal that is under way may be old, so this is always a new one.
    const renewal = this.renewal?.then(renew, renew) ?? renew();
    this.renewal = renewal;
    try {
      await renewal;
    } finally {
      if (this.renewal === renewal) this.renewal = undefined;
    }
  }

  async release(): Promise<void> {
    clearInterval(this.timer);
    this.released.abort();
    if (this.writes === 0) return;
    const { bucket: Bucket, key: Key } = this.address;
    await this.store
      .request('release the lock', this.address, AbortSignal.timeout(RELEASE_MS), async (client, { signal }) => {
        // Not every server has a conditional DELETE, so each try looks first. A lease near its end is left to expire.
        const found = await this.readOnce(client, signal);
        if (found?.owner.token !== this.self.token || found.age > LEASE_MS - 2 * RELEASE_MS) return;
        await client.send(new DeleteObjectCommand({ Bucket, Key }), { abortSignal: signal });
      })
      .catch(() => {});
  }

  /** Replaces what was `found`. `onOther` and `onAbsent` throw if such a lock may not be written. */
  private async write(
    found: Stored | undefined,
    signal: AbortSignal,
    onOther: (other: Stored) => void,
    onAbsent?: () => void,
  ): Promise<void> {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      if (!found) onAbsent?.();
      // A record of ours that we do not know of was written by a request whose answer was lost.
      else if (found.owner.token !== this.self.token) onOther(found);
      if (await this.put(found?.tag, signal)) return;
      const refused = found?.tag;
      found = await this.read(signal);
      if (found && found.tag === refused) this.quote = this.quote ? '' : '"';
    }
    const remedy = 'try again, or give --lock a file that the runs share';
    throw new SeqmineError(
      'storage',
      `cannot write the lock ${this.name}: each conditional write is refused; ${remedy}`,
    );
  }

  /** Writes our record if the object has this ETag, or without one if it is absent. Returns whether it did. */
  private async put(tag: string | undefined, signal: AbortSignal): Promise<boolean> {
    // Each write differs from the last, and so has another ETag.
    const Body = `${JSON.stringify({ ...this.self, write: ++this.writes })}\n`;
    const condition = tag === undefined ? { IfNoneMatch: '*' } : { IfMatch: this.quote + tag + this.quote };
    const input = { Bucket: this.address.bucket, Key: this.address.key, ContentType: 'application/json', Body };
    try {
      const { ETag = '' } = await this.store.request('write the lock', this.address, signal, (client, attempt) =>
        client.send(new PutObjectCommand({ ...input, ...condition }), { abortSignal: attempt.signal }),
      );
      this.tag = ETag.replaceAll('"', '');
      return true;
    } catch (error) {
      const isUnmet = error instanceof S3Refusal && [409, 412, tag && 404].includes(error.status);
      if (isUnmet) return false;
      throw error;
    }
  }

  private read(signal: AbortSignal): Promise<Stored | undefined> {
    return this.store.request('read the lock', this.address, signal, (client, attempt) =>
      this.readOnce(client, attempt.signal),
    );
  }

  private async readOnce(client: S3Client, abortSignal: AbortSignal): Promise<Stored | undefined> {
    const command = new GetObjectCommand({ Bucket: this.address.bucket, Key: this.address.key });
    let now = Number.NaN;
    command.middlewareStack.add(
      (next) => async (args) => {
        const result = await next(args);
        now = Date.parse((result.response as { headers: Record<string, string> }).headers.date);
        return result;
      },
      { step: 'deserialize' },
    );
    const found = await client.send(command, { abortSignal }).catch((error: SdkError) => {
      // The code is in the body, which may have been cut.
      if (error.$metadata?.httpStatusCode !== 404 || error.name === 'NoSuchBucket') throw error;
    });
    if (!found) return undefined;
    let text = '';
    for await (const piece of found.Body as Readable) {
      text += piece;
      if (text.length > LONGEST_RECORD) break;
    }
    const { ETag, LastModified } = found;
    if (!ETag || !LastModified) throw new RetryableError('an answer with no ETag or time of change');
    const owner = parseOwner(text);
    if (!owner) throw new NotALock(this.name);
    return { owner, tag: ETag.replace(/^W\/|"/g, ''), age: (now || Date.now()) - LastModified.getTime() };
  }
}

export async function lockObject(
  name: string,
  options: StorageOptions,
  signal: AbortSignal,
  onLost: (error: Error) => void,
  trustsServer = false,
): Promise<Lock> {
  const address = parseS3(name);
  if (/(^|\/)$/.test(address.key)) {
    throw new SeqmineError('usage', `the lock ${name} is a prefix; name an object, such as job.lock under it`);
  }
  const lock = new ObjectLock(name, address, options);
  try {
    await lock.take(signal, trustsServer);
  } catch (error) {
    await lock.release();
    throw error;
  }
  lock.keepRenewed(onLost);
  return lock;
}
