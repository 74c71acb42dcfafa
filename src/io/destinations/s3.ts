import { randomUUID } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { formatSize, MiB } from '../../runtime/sizes.js';
import { forwardAbort } from '../../runtime/waiting.js';
import { ByteSpool } from '../byte-spool.js';
import { S3Refusal } from '../network/s3-errors.js';
import { isDirectoryBucket } from '../network/s3-middleware.js';
import { nameOf, parseS3, type S3Address, S3Store } from '../network/s3-store.js';
import type { StorageOptions } from '../sources/source.js';
import type { Destination } from './destination.js';
import { checkPartSize, crc32Checksum, MOST_PARTS, md5Checksum, type PartChecksum, partBytes } from './s3-parts.js';
import { contentTypeOf, sendSpool } from './upload.js';

const PARTS_IN_FLIGHT = 3;
/** Joining the parts can take minutes. */
const COMPLETION_TIMEOUT_FACTOR = 20;
/** The time that aborting an upload may take. A job that is told to stop has two seconds in all. */
const ABORT_MILLISECONDS = { stopped: 1000, failed: 10_000 };
/** Metadata that tells whether an object is the result of this upload. */
const MARK = 'seqmine-upload';

/** A multipart upload. Parts are spooled, so their size costs no memory and each can be sent again. */
class S3Destination implements Destination {
  private readonly mark = randomUUID();
  private readonly stop = new AbortController();
  private readonly parts: CompletedPart[] = [];
  private readonly inFlight: Promise<void>[] = [];
  private readonly upload: { Bucket: string; Key: string; UploadId: string | undefined };
  private unlink = (): void => {};
  private spool: ByteSpool;
  private readonly newChecksum: () => PartChecksum;
  private checksum: PartChecksum;
  private written = 0;

  constructor(
    private readonly store: S3Store,
    private readonly address: S3Address,
    private readonly partSize: number | undefined,
    private readonly workspace: Workspace,
  ) {
    this.newChecksum = isDirectoryBucket(address.bucket) ? crc32Checksum : md5Checksum;
    this.checksum = this.newChecksum();
    this.upload = { Bucket: address.bucket, Key: address.key, UploadId: undefined };
    this.spool = new ByteSpool(workspace.spill, 'part');
  }

  async begin(): Promise<void> {
    const { Bucket, Key } = this.upload;
    const ChecksumAlgorithm = isDirectoryBucket(Bucket) ? ('CRC32' as const) : undefined;
    const input = { Bucket, Key, ChecksumAlgorithm, ContentType: contentTypeOf(Key), Metadata: { [MARK]: this.mark } };
    const { UploadId } = await this.store.request('write', this.address, this.workspace.signal, (client, { signal }) =>
      client.send(new CreateMultipartUploadCommand(input), { abortSignal: signal }),
    );
    this.upload.UploadId = UploadId;
    this.unlink = forwardAbort(this.workspace.signal, this.stop);
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let start = 0; start < bytes.length; ) {
      this.stop.signal.throwIfAborted();
      if (this.parts.length === MOST_PARTS) {
        const cause = `its ${MOST_PARTS} parts are full at ${formatSize(this.written)}`;
        throw new SeqmineError(
          'limit',
          `cannot write ${nameOf(this.address)}: ${cause}; raise --part-size or the threshold`,
        );
      }
      const room = this.sizeOfPart(this.parts.length + 1) - this.spool.size;
      const piece = bytes.subarray(start, start + room);
      this.spool.append(piece);
      this.checksum.update(piece);
      this.written += piece.length;
      start += piece.length;
      if (piece.length < room) break;
      if (this.inFlight.length === PARTS_IN_FLIGHT) await this.inFlight.shift();
      this.sendPart();
    }
    // The parts in flight need the event loop.
    if (this.inFlight.length > 0) await new Promise(setImmediate);
  }

  async publish(): Promise<void> {
    if (this.spool.size > 0 || this.parts.length === 0) this.sendPart();
    await Promise.all(this.inFlight);
    this.stop.signal.throwIfAborted();
    const input = { ...this.upload, MultipartUpload: { Parts: this.parts } };
    try {
      await this.store.request('write', this.address, this.stop.signal, (client, attempt) => {
        attempt.watch(COMPLETION_TIMEOUT_FACTOR);
        return client.send(new CompleteMultipartUploadCommand(input), { abortSignal: attempt.signal });
      });
    } catch (error) {
      // If only the answer was lost, the upload is gone because it is complete.
      const found = await this.store.head(this.address, this.stop.signal).catch((second) => {
        if (second instanceof S3Refusal && second.status === 404) return undefined;
        this.workspace.warn(
          `cannot tell whether ${nameOf(this.address)} is the earlier result or the new one; either is whole`,
        );
        throw second instanceof S3Refusal ? error : second;
      });
      if (found?.metadata?.[MARK] !== this.mark) throw this.completionFailure(error);
    }
    this.upload.UploadId = undefined;
    this.unlink();
  }

  async discard(): Promise<void> {
    this.stop.abort();
    this.unlink();
    await Promise.all(this.inFlight);
    this.spool.remove();
    if (this.upload.UploadId === undefined) return;
    const input = { ...this.upload };
    this.upload.UploadId = undefined;
    const deadline = AbortSignal.timeout(ABORT_MILLISECONDS[this.workspace.signal.aborted ? 'stopped' : 'failed']);
    try {
      await this.store.request('abort the upload to', this.address, deadline, (client, { signal }) =>
        client.send(new AbortMultipartUploadCommand(input), { abortSignal: signal }),
      );
    } catch (error) {
      if (error instanceof S3Refusal && error.status === 404) return;
      this.workspace.warn(
        `could not abort the upload to ${nameOf(this.address)}; its parts are stored until a lifecycle rule removes them`,
      );
    }
  }

  private sizeOfPart(partNumber: number): number {
    return this.partSize ?? partBytes(partNumber);
  }

  private completionFailure(error: unknown): unknown {
    const hasGrown = this.sizeOfPart(this.parts.length) > this.sizeOfPart(1);
    if (!hasGrown || !(error instanceof S3Refusal) || error.status !== 400) return error;
    const enough = `${Math.max(16, Math.ceil((2 * this.written) / MOST_PARTS / MiB))}MiB`;
    const cause = `the server refused to join parts of different sizes, as Cloudflare R2 does`;
    return new SeqmineError('storage', `cannot write ${nameOf(this.address)}: ${cause}; give --part-size ${enough}`);
  }

  /** A part that fails stops the others, and the next call throws its failure. */
  private sendPart(): void {
    const { spool, stop } = this;
    const checksum = this.checksum.fields();
    const part: CompletedPart = { PartNumber: this.parts.length + 1, ChecksumCRC32: checksum.ChecksumCRC32 };
    const input = { ...this.upload, ...checksum, PartNumber: part.PartNumber, ContentLength: spool.size };
    this.parts.push(part);
    this.spool = new ByteSpool(this.workspace.spill, 'part');
    this.checksum = this.newChecksum();
    const sent = this.store.request('write', this.address, stop.signal, async (client, attempt) => {
      const { ETag } = await sendSpool(spool, attempt, (body) =>
        client.send(new UploadPartCommand({ ...input, Body: body() }), { abortSignal: attempt.signal }),
      );
      part.ETag = ETag;
    });
    this.inFlight.push(sent.finally(() => spool.remove()).catch((error) => stop.abort(error)));
  }
}

/** The upload is begun at once, which shows that the bucket is there and may be written to. */
export async function openS3(location: string, options: StorageOptions, workspace: Workspace): Promise<Destination> {
  const address = parseS3(location);
  if (address.key === '' || address.key.endsWith('/')) {
    throw new SeqmineError(
      'usage',
      `the output ${location} is a prefix; name an object, such as patterns.ndjson under it`,
    );
  }
  checkPartSize(options.partSize);
  const destination = new S3Destination(S3Store.for(options, 'write'), address, options.partSize, workspace);
  await destination.begin();
  return destination;
}

export async function objectExists(location: string, options: StorageOptions, signal: AbortSignal): Promise<boolean> {
  try {
    await S3Store.for(options, 'write').head(parseS3(location), signal);
    return true;
  } catch (error) {
    // Without the right to list, S3 answers 403 for an object that is not there.
    if (error instanceof S3Refusal) return false;
    throw error;
  }
}
