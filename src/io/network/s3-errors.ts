import { SeqmineError } from '../../runtime/errors.js';
import { isTransientStatus, quoted, RetryableError } from './retry.js';

const TRANSIENT_CODES =
  /^(RequestTimeout|RequestTimeTooSkewed|SlowDown|Throttl|BadDigest|IncompleteBody|OperationAborted|TimeoutError)/;
const NO_CREDENTIALS =
  'set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, or read a public bucket with --no-sign-request';
export const EXPIRED_CODES = ['ExpiredToken', 'TokenRefreshRequired'];
const EXPIRED = 'the temporary credentials have expired; get new ones, or use a profile or role that renews them';

/** For the errors whose status alone would suggest the wrong remedy. They hold for a presigned URL too. */
export const REMEDY_BY_CODE = new Map<string, string>([
  [
    'InvalidObjectState',
    'it is archived, as in Glacier; restore it first (aws s3api restore-object), which can take hours, or leave it out',
  ],
  ...EXPIRED_CODES.map((code) => [code, EXPIRED] as const),
  ['InvalidToken', 'check that the session token is whole, and belongs to the access key'],
  ['RequestTimeTooSkewed', "this machine's clock is too far from the server's; set it right, as NTP does"],
]);

const REMEDY_BY_STATUS: Record<number, string> = {
  403: 'check the credentials and their rights to it (a Requester Pays bucket needs both them and --requester-pays)',
  404: 'check the bucket and the key (a prefix ends in /)',
};

export interface SdkError extends Error {
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string | undefined> };
}

/** The code of the S3 error document that `body` is the start of, if it is one. */
export function errorCodeIn(body: Buffer): string | undefined {
  const start = /^\s*(?:<\?xml[^>]*>\s*)*<Error[\s>](?:.*?<Code>([\w.]{1,64})<)?/s.exec(body.toString('latin1'));
  return start ? (start[1] ?? 'an error') : undefined;
}

/** S3 sends its status early, and tells of a later failure in the body. */
export function throwIfErrorDocument(body: Buffer): void {
  const code = errorCodeIn(body);
  if (code) throw new RetryableError(`${code} in an answer with HTTP 200`);
}

/** A request that the server turned down for good. */
export class S3Refusal extends SeqmineError {
  constructor(
    action: string,
    readonly status: number,
    code: string,
  ) {
    const named = /^(Unknown|Error$|\d)/.test(code) ? (status === 403 ? 'AccessDenied' : 'refused') : quoted(code);
    const remedy =
      REMEDY_BY_CODE.get(code) ?? REMEDY_BY_STATUS[status] ?? 'check the address, the region and the endpoint';
    super('storage', `cannot ${action}: ${named} (HTTP ${status}); ${remedy}`);
  }
}

/** What an error of the SDK means. The server's own words are left out, since some repeat the key id or the token. */
export function explain(action: string, error: SdkError): Error {
  if (/^(Credentials|Token)?ProviderError$/.test(error.name)) {
    return new SeqmineError(
      'storage',
      `cannot ${action}: no usable AWS credentials (${quoted(error.message)}); ${NO_CREDENTIALS}`,
    );
  }
  const status = error.$metadata?.httpStatusCode;
  if (status === undefined || error instanceof RetryableError) return error;
  if (status < 300) return new RetryableError(`a broken answer with HTTP ${status}`);
  if (!isTransientStatus(status) && !TRANSIENT_CODES.test(error.name)) return new S3Refusal(action, status, error.name);
  const retryAfter = error.$response?.headers?.['retry-after'];
  return new RetryableError(`${error.name} (HTTP ${status})`, retryAfter, REMEDY_BY_CODE.get(error.name));
}
