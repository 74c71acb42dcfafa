import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { ByteSpool } from '../byte-spool.js';
import { publicName } from '../locations.js';
import { parseUrl, send, startOf, statusFailure } from '../network/http-client.js';
import { withRetries } from '../network/retry.js';
import { throwIfErrorDocument } from '../network/s3-errors.js';
import type { StorageOptions } from '../sources/source.js';
import type { Destination } from './destination.js';
import { contentTypeOf, sendSpool } from './upload.js';

/** When a URL that was presigned for S3 stops working, in epoch milliseconds; NaN for any other URL. */
function expiryOf({ searchParams }: URL): number {
  const signed = searchParams.get('X-Amz-Date')?.replace(/^(....)(..)(..T..)(..)/, '$1-$2-$3:$4:') ?? '';
  return Date.parse(signed) + 1000 * Number(searchParams.get('X-Amz-Expires') ?? Number.NaN);
}

/** The result is spooled, and sent in one PUT, with its length, once it is whole. */
export async function openHttp(
  location: string,
  options: StorageOptions,
  { spill, signal }: Workspace,
): Promise<Destination> {
  const [url, name] = [parseUrl(location), publicName(location)];
  const action = `write ${name}`;
  // Only a PUT could show the right to write, and it would replace the earlier result. A HEAD finds the other faults early.
  await withRetries(action, options, signal, async (attempt) => {
    const response = await send(url, { method: 'HEAD', signal: attempt.signal });
    await response.body.dump();
    if ([401, 407, 502, 503, 504].includes(response.status)) throw await statusFailure(action, response);
    if (expiryOf(url) < Date.parse(response.header('date') ?? '')) {
      throw new SeqmineError('storage', `cannot ${action}: the signed URL has expired; sign a new one`);
    }
  });
  const spool = new ByteSpool(spill, 'output');
  return {
    async write(bytes) {
      signal.throwIfAborted();
      spool.append(bytes);
    },
    async publish() {
      const headers = { 'content-length': String(spool.size), 'content-type': contentTypeOf(name) };
      await withRetries(action, options, signal, async (attempt) => {
        const response = await sendSpool(spool, attempt, (body) =>
          send(url, { method: 'PUT', headers, body, signal: attempt.signal }),
        );
        if (response.status >= 300) throw await statusFailure(action, response);
        throwIfErrorDocument(await startOf(response));
      });
      spool.remove();
    },
    async discard() {
      spool.remove();
    },
  };
}
