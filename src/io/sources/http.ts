import { createHash } from 'node:crypto';
import type { Workspace } from '../../memory/workspace.js';
import { inputChanged } from '../failures.js';
import { publicName } from '../locations.js';
import { type HttpResponse, parseUrl, send, statusFailure } from '../network/http-client.js';
import { withRetries } from '../network/retry.js';
import { extentOf, type Get, type Reply, StoredObject } from './download.js';
import { addressOfUrl } from './identity.js';
import type { StorageOptions, StoredInput } from './source.js';
import { unpinnedObject } from './unpinned.js';

/** Last-Modified counts whole seconds, so it tells versions apart only once it lies this far back (RFC 9110, 8.8.2.2). */
const SETTLED_MILLISECONDS = 2000;
/** How a server answers a link that has expired, or that was good for one request. */
const EXPIRED_STATUSES = [400, 401, 403, 404, 410];

/** What the first request found. */
interface Probed {
  /** Where its redirects led. */
  target: URL;
  size?: number;
  validator?: string;
}

const isStrong = (tag: string | undefined): tag is string => tag !== undefined && !tag.startsWith('W/');

/** A strong ETag, or else the time of change, after the weak ETag if there is one. */
function validatorIn({ header }: HttpResponse): string | undefined {
  const tag = header('etag');
  return isStrong(tag) ? tag : [tag, header('last-modified')].join(' ').trim() || undefined;
}

function replyOf({ status, header, body }: HttpResponse, version: string | undefined): Reply {
  const length = header('content-length');
  return {
    version,
    contentRange: status === 206 ? (header('content-range') ?? '') : undefined,
    contentLength: length === undefined ? undefined : Number(length),
    body,
  };
}

/** Two resources may have equal validators (RFC 9110, 8.8.1), so a version also names the one that it is a version of. */
function versionAt(target: URL, validator: string): string {
  return `${validator}\n${createHash('sha256').update(addressOfUrl(target)).digest('hex').slice(0, 32)}`;
}

/** Keeps to the target that `url` first led to. Once that is refused, `url` is asked for a new link to the same path. */
function getter(url: URL, name: string, { target, validator }: Probed): Get {
  const strongTag = validator?.startsWith('"') ? validator : undefined;
  let link = target;
  return async (range, signal) => {
    const get = (from: URL) => send(from, { method: 'GET', headers: { range, 'if-match': strongTag }, signal });
    let response = await get(link);
    if (link.href !== url.href && EXPIRED_STATUSES.includes(response.status)) {
      response.body.destroy();
      response = await get(url);
      if (response.status < 300) link = response.url;
    }
    if (response.status === 412 || response.status === 416) throw inputChanged(name);
    if (response.status !== 200 && response.status !== 206) throw await statusFailure(`read ${name}`, response);
    if (validator && link.pathname !== target.pathname) throw inputChanged(name);
    const found = validatorIn(response);
    return replyOf(response, found && versionAt(target, found));
  };
}

/** Asks for one byte, since a presigned URL allows no HEAD. Leaves out what the server does not say reliably. */
export function probe(location: string, options: StorageOptions, signal: AbortSignal): Promise<Probed> {
  const [url, action] = [parseUrl(location), `read ${publicName(location)}`];
  return withRetries(action, options, signal, async (attempt) => {
    const response = await send(url, { method: 'GET', headers: { range: 'bytes=0-0' }, signal: attempt.signal });
    const { status, header, body, url: target } = response;
    if (![200, 206, 416].includes(status)) throw await statusFailure(action, response);
    if (status === 206) await body.dump();
    else body.destroy();
    if (status === 416) return { target, size: 0, validator: 'empty' };
    const age = Date.parse(header('date') ?? '') - Date.parse(header('last-modified') ?? '');
    const validator = isStrong(header('etag')) || age >= SETTLED_MILLISECONDS ? validatorIn(response) : undefined;
    return { target, size: extentOf(replyOf(response, validator)).size, validator };
  });
}

export async function findHttp(location: string, options: StorageOptions, workspace: Workspace): Promise<StoredInput> {
  const { signal } = workspace;
  const [url, name] = [parseUrl(location), publicName(location)];
  const probed = await probe(location, options, signal);
  const { target, size, validator } = probed;
  if (size === undefined || validator === undefined) {
    return unpinnedObject({ name, location }, getter(url, name, { target }), options, workspace);
  }
  const version = versionAt(target, validator);
  return new StoredObject({ name, location, size, version }, getter(url, name, probed), options, signal);
}
