import { STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { SeqmineError } from '../../runtime/errors.js';
import { publicName } from '../locations.js';
import { isTransientStatus, RetryableError } from './retry.js';
import { errorCodeIn, REMEDY_BY_CODE } from './s3-errors.js';
import { dispatcher } from './undici.js';

const MOST_REDIRECTS = 10;
/** Enough of a body to hold an error's code. */
const BODY_START_BYTES = 1024;
const REMEDIES: Record<number, string> = {
  401: 'check the user and password in the URL',
  403: 'check the rights, and that a signed URL is whole and has not expired',
  404: 'check the URL',
  407: 'check the user and password in the proxy variable',
};

export interface HttpRequest {
  method: 'GET' | 'HEAD' | 'PUT';
  headers?: Record<string, string | undefined>;
  /** Called again for each redirect. */
  body?: () => Readable;
  signal: AbortSignal;
}

export interface HttpResponse {
  /** Where the redirects led, with the password if that was sent there. */
  url: URL;
  status: number;
  header(name: string): string | undefined;
  body: Dispatcher.ResponseData['body'];
}

export function parseUrl(location: string): URL {
  if (!URL.canParse(location)) throw new SeqmineError('usage', `${publicName(location)}: not a valid URL`);
  return new URL(location);
}

function authorizationOf({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return `Basic ${btoa(bytes)}`;
}

/** One request, with its redirects. A password goes only to the origin that it was given for. */
export async function send(first: URL, { method, headers, body, signal }: HttpRequest): Promise<HttpResponse> {
  const agent = await dispatcher();
  for (let [url, redirects] = [first, 0]; ; redirects++) {
    const authorization = authorizationOf(url);
    const all = Object.entries({ 'user-agent': 'seqmine', 'accept-encoding': 'identity', authorization, ...headers });
    const answer = await agent.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: Object.fromEntries(all.filter(([, value]) => value !== undefined)),
      body: body?.(),
      signal,
    });
    answer.body.on('error', () => {});
    const header = (name: string): string | undefined => [answer.headers[name]].flat()[0];
    const { statusCode: status } = answer;
    const next = header('location');
    // Only 307 and 308 ask for a body to be sent again; the others often lead to a login page.
    const moves = body ? [307, 308] : [301, 302, 303, 307, 308];
    if (next === undefined || !moves.includes(status)) return { url, status, header, body: answer.body };
    answer.body.destroy();
    if (redirects === MOST_REDIRECTS) throw new Error(`more than ${MOST_REDIRECTS} redirects`);
    const target = new URL(next, url);
    if (target.protocol !== 'https:' && target.protocol !== url.protocol) {
      throw new Error(`a redirect leads from ${url.protocol}// to ${target.protocol}//`);
    }
    if (target.origin === first.origin && !authorizationOf(target)) {
      [target.username, target.password] = [first.username, first.password];
    }
    url = target;
  }
}

/** The start of a body. The rest is dropped. */
export async function startOf({ body }: HttpResponse): Promise<Buffer> {
  let start = Buffer.alloc(0);
  for await (const chunk of body) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= BODY_START_BYTES) break;
  }
  return start;
}

/** What a status other than success means. The body is never shown, since it may repeat the signed URL. */
export async function statusFailure(action: string, response: HttpResponse): Promise<Error> {
  const { status, header } = response;
  const cause = `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (isTransientStatus(status)) return new RetryableError(cause, header('retry-after'));
  const code = await startOf(response).then(errorCodeIn, () => undefined);
  const remedy = REMEDY_BY_CODE.get(code ?? '') ?? REMEDIES[status] ?? 'check the URL and the server';
  return new SeqmineError('storage', `cannot ${action}: ${cause}; ${remedy}`);
}
