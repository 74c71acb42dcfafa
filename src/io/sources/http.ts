import { PassThrough, type Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Workspace } from '../../memory/workspace.js';
import { Condition } from '../../runtime/waiting.js';
import { inputChanged } from '../failures.js';
import { publicName } from '../locations.js';
import { type HttpResponse, parseUrl, send, statusFailure } from '../network/http-client.js';
import { withRetries } from '../network/retry.js';
import { extentOf, type Get, type Reply, StoredObject, watchedChunks } from './download.js';
import type { StorageOptions, StoredInput } from './source.js';
import { StoredStream } from './stream.js';

/** Last-Modified counts whole seconds, so it tells versions apart only once it lies this far back. */
const SETTLED_MILLISECONDS = 2000;

function replyOf({ status, header, body }: HttpResponse): Reply {
  const length = header('content-length');
  return {
    version: header('etag') ?? header('last-modified'),
    contentRange: status === 206 ? (header('content-range') ?? '') : undefined,
    contentLength: length === undefined ? undefined : Number(length),
    body,
  };
}

function getter(url: URL, name: string, version?: string): Get {
  const strongTag = version?.startsWith('"') ? version : undefined;
  return async (range, signal) => {
    const response = await send(url, { method: 'GET', headers: { range, 'if-match': strongTag }, signal });
    if (response.status === 412 || response.status === 416) throw inputChanged(name);
    if (response.status !== 200 && response.status !== 206) throw statusFailure(`read ${name}`, response);
    return replyOf(response);
  };
}

/** Asks for one byte, since a presigned URL allows no HEAD. Leaves out what the server does not say reliably. */
export function probe(
  location: string,
  options: StorageOptions,
  signal: AbortSignal,
): Promise<{ size?: number; version?: string }> {
  const [url, action] = [parseUrl(location), `read ${publicName(location)}`];
  return withRetries(action, options, signal, async (attempt) => {
    const response = await send(url, { method: 'GET', headers: { range: 'bytes=0-0' }, signal: attempt.signal });
    const { status, header, body } = response;
    if (status === 206) await body.dump();
    else body.destroy();
    if (status === 416) return { size: 0, version: header('etag') ?? 'empty' };
    if (status !== 200 && status !== 206) throw statusFailure(action, response);
    const reply = replyOf(response);
    const age = Date.parse(header('date') ?? '') - Date.parse(header('last-modified') ?? '');
    const isPinned = header('etag') !== undefined || age >= SETTLED_MILLISECONDS;
    return { size: extentOf(reply).size, version: isPinned ? reply.version : undefined };
  });
}

/** Content with no version to pin. After a cut it is fetched from its start, and must begin with the same bytes. */
function downloadOnce(url: URL, name: string, options: StorageOptions, signal: AbortSignal): Readable {
  const drained = new Condition();
  const stream = new PassThrough().on('drain', drained.notify);
  let [taken, checksum] = [0, 0];
  const download = withRetries(`read ${name}`, options, signal, async (attempt) => {
    const { body } = await getter(url, name)(undefined, attempt.signal);
    let [position, repeated] = [0, 0];
    for await (const chunk of watchedChunks(body, attempt)) {
      const known = chunk.subarray(0, taken - position);
      const fresh = chunk.subarray(known.length);
      if (known.length > 0) repeated = crc32(known, repeated);
      position += chunk.length;
      if (known.length > 0 && position >= taken && repeated !== checksum) throw inputChanged(name);
      if (fresh.length === 0) continue;
      [taken, checksum] = [position, crc32(fresh, checksum)];
      attempt.advanced = true;
      if (!stream.write(fresh)) await drained.wait(attempt.signal);
    }
    if (position < taken) throw inputChanged(name);
  });
  download.then(
    () => stream.end(),
    (error) => stream.on('error', () => {}).destroy(error),
  );
  return stream;
}

export async function findHttp(location: string, options: StorageOptions, workspace: Workspace): Promise<StoredInput> {
  const { signal } = workspace;
  const [url, name] = [parseUrl(location), publicName(location)];
  const { size, version } = await probe(location, options, signal);
  if (size === undefined || version === undefined) {
    return new StoredStream(name, workspace, () => downloadOnce(url, name, options, signal), location);
  }
  return new StoredObject({ name, location, size, version }, getter(url, name, version), options, signal);
}
