import type { Workspace } from '../../memory/workspace.js';
import { inputChanged } from '../failures.js';
import { publicName } from '../locations.js';
import { type HttpResponse, parseUrl, send, statusFailure } from '../network/http-client.js';
import { withRetries } from '../network/retry.js';
import { extentOf, type Get, type Reply, StoredObject } from './download.js';
import type { StorageOptions, StoredInput } from './source.js';
import { unpinnedObject } from './unpinned.js';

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
    if (response.status !== 200 && response.status !== 206) throw await statusFailure(`read ${name}`, response);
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
    if (![200, 206, 416].includes(status)) throw await statusFailure(action, response);
    if (status === 206) await body.dump();
    else body.destroy();
    if (status === 416) return { size: 0, version: header('etag') ?? 'empty' };
    const reply = replyOf(response);
    const age = Date.parse(header('date') ?? '') - Date.parse(header('last-modified') ?? '');
    const isPinned = header('etag') !== undefined || age >= SETTLED_MILLISECONDS;
    return { size: extentOf(reply).size, version: isPinned ? reply.version : undefined };
  });
}

export async function findHttp(location: string, options: StorageOptions, workspace: Workspace): Promise<StoredInput> {
  const { signal } = workspace;
  const [url, name] = [parseUrl(location), publicName(location)];
  const { size, version } = await probe(location, options, signal);
  if (size === undefined || version === undefined) {
    return unpinnedObject({ name, location }, getter(url, name), options, workspace);
  }
  return new StoredObject({ name, location, size, version }, getter(url, name, version), options, signal);
}
