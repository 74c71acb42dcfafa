import { Readable } from 'node:stream';
import type { ListObjectsV2CommandOutput, S3Client } from '@aws-sdk/client-s3';
import { RetryableError } from './retry.js';
import { throwIfErrorDocument } from './s3-errors.js';

interface RawMessage {
  path: string;
  statusCode: number;
  headers: Record<string, string | undefined>;
  body: Readable;
}

/** The last step before the network: the request is signed, and the answer is not yet parsed. */
const INNERMOST = { step: 'deserialize', priority: 'low' } as const;

const isWholeListing = ({ IsTruncated, Contents = [] }: ListObjectsV2CommandOutput): boolean =>
  IsTruncated !== undefined && Contents.every(({ Key, Size }) => Key && (Size !== undefined || Key.endsWith('/')));

/** Whether an answer has the fields of a good one. The SDK parses an empty or a foreign body as one with no fields. */
const IS_WHOLE: Record<string, (output: never) => unknown> = {
  ListObjectsV2Command: isWholeListing,
  CreateSessionCommand: ({ Credentials }) => Credentials,
  CreateMultipartUploadCommand: ({ UploadId }) => UploadId,
  UploadPartCommand: ({ ETag }) => ETag,
  PutObjectCommand: ({ ETag }) => ETag,
  CompleteMultipartUploadCommand: ({ ETag, Key }) => ETag || Key,
};

/** Makes an answer with a good status a transient failure, if it holds an error or lacks the fields of a good one. */
export function requireWholeAnswers({ middlewareStack }: S3Client): void {
  middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        const result = await next(args);
        const response = result.response as RawMessage;
        const isObject = commandName === 'GetObjectCommand';
        if (response.statusCode >= 300 || isObject) return result;
        const body = Buffer.concat(await response.body.toArray());
        throwIfErrorDocument(body);
        response.body = Readable.from([body], { objectMode: false });
        return result;
      },
    INNERMOST,
  );
  middlewareStack.add(
    (next, { commandName = '' }) =>
      async (args) => {
        const result = await next(args);
        const isWhole = IS_WHOLE[commandName];
        if (isWhole && !isWhole(result.output as never)) throw new RetryableError('a broken answer with HTTP 200');
        return result;
      },
    { step: 'initialize' },
  );
}

/**
 * Google Cloud Storage inflates an object that has `Content-Encoding: gzip`, and then gives no length, no ranges and
 * not the size that it lists. Asked for gzip, it sends the stored bytes. No other server is asked, since some would
 * compress on the fly. The header is not signed, because Google rewrites it before it checks the signature.
 */
export function askForStoredBytes({ middlewareStack }: S3Client): void {
  let storesGzip = false;
  middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        if (commandName !== 'GetObjectCommand' && commandName !== 'HeadObjectCommand') return next(args);
        for (let asks = storesGzip; ; asks = true) {
          if (asks) (args.request as RawMessage).headers['accept-encoding'] = 'gzip';
          const result = await next(args);
          const { statusCode, headers, body } = result.response as RawMessage;
          if (statusCode >= 300 || headers['x-goog-stored-content-encoding'] !== 'gzip') return result;
          storesGzip = true;
          // A large object comes in chunks even so.
          const length = statusCode === 200 && headers['x-goog-stored-content-length'];
          if (length && headers['content-encoding'] === 'gzip') headers['content-length'] ??= length;
          if (asks) return result;
          body.destroy();
        }
      },
    INNERMOST,
  );
}

/** A bucket of S3 Express One Zone, or an access point of one. Amazon reserves these endings. */
export const isDirectoryBucket = (bucket: string): boolean => /--xa?-s3$/.test(bucket);

/** If the endpoint is an IP address, the SDK puts two slashes after a directory bucket, and so names another key. */
export function mendDirectoryPaths({ middlewareStack }: S3Client): void {
  middlewareStack.add(
    (next) => (args) => {
      const [request, { Bucket = '' }] = [args.request as RawMessage, args.input as { Bucket?: string }];
      if (isDirectoryBucket(Bucket)) request.path = request.path.replace(`/${Bucket}//`, `/${Bucket}/`);
      return next(args);
    },
    { step: 'build' },
  );
}

/** Agrees to pay for each request, in a header that is signed. */
export function payAsRequester({ middlewareStack }: S3Client): void {
  middlewareStack.add(
    (next) => (args) => {
      (args.request as RawMessage).headers['x-amz-request-payer'] = 'requester';
      return next(args);
    },
    { step: 'build' },
  );
}
