import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { openDestination, outputExists } from '../../src/io/destinations/open.js';
import { isolate } from '../s3-server/bucket.js';
import { faultProxy, serve } from '../s3-server/proxy.js';
import { contentOf, failure, fill, KiB, MiB, noise, publish, read, sourceOf, workspace } from './workspace.js';

const QUICK = { retries: 3, stallTimeout: 400 };
const CONTENT = noise(2 * MiB);

beforeEach(() => isolate());

/** Serves `file.bytes` to GET alone, as a presigned URL does. */
async function site(file, decide?) {
  const origin = await serve((request, response) => {
    const { bytes, headers = { etag: '"1"' }, ranges = true } = file;
    if (request.method !== 'GET') return response.writeHead(403).end();
    const [, from, to] = (ranges && /(\d+)-(\d+)/.exec(request.headers.range)) || [];
    if (!from) return response.writeHead(200, { 'content-length': bytes.length, ...headers }).end(bytes);
    if (bytes.length === 0) return response.writeHead(416).end();
    const part = bytes.subarray(Number(from), Number(to) + 1);
    const range = { 'content-range': `bytes ${from}-${to}/${bytes.length}`, 'content-length': part.length };
    response.writeHead(206, { ...range, ...headers }).end(part);
  });
  const { endpoint, requests } = await faultProxy(origin, decide);
  return { url: `${endpoint}/data?signature=secret`, requests };
}

const inTurn =
  (...faults) =>
  () =>
    faults.shift();

describe('an HTTP input', () => {
  test.each([0, 1, 2 * MiB])('of %i bytes is read by GET alone, and named without its query', async (size) => {
    const { url } = await site({ bytes: noise(size) });
    const source = await sourceOf(url);
    expect([source.name, source.size]).toEqual([url.split('?')[0], size]);
    expect((await contentOf(source)).equals(noise(size))).toBe(true);
    expect(
      noise(size)
        .subarray(5, 500)
        .equals(await (await source.ranges()).read(5, 500)),
    ).toBe(true);
  });

  test('resumes inside a gzip stream after cuts and stalls, however many, while it gets further', async () => {
    const bytes = gzipSync(CONTENT);
    const faults = [undefined, { stall: 0.2 }, { status: 503 }, ...Array(8).fill({ cut: 0.2 })];
    const { url, requests } = await site({ bytes }, inTurn(...faults));
    expect((await read(url, QUICK)).equals(CONTENT)).toBe(true);
    expect(requests[2].headers).toMatchObject({
      range: `bytes=${requests[1].sent}-${bytes.length - 1}`,
      'if-match': '"1"',
    });
  });

  test.each([
    ['ignores ranges', { ranges: false }],
    ['gives only a date', { headers: { 'last-modified': 'Wed, 01 Jan 2020 00:00:00 GMT' } }],
    ['gives no version', { headers: {}, ranges: false }],
  ])('from a server that %s survives a cut, and fails on a change', async (_, traits) => {
    const { url } = await site({ bytes: CONTENT, ...traits }, inTurn(undefined, { cut: 0.5 }));
    const source = await sourceOf(url, QUICK);
    for (const _ of [1, 2]) expect((await contentOf(source)).equals(CONTENT)).toBe(true);

    const file = { bytes: CONTENT, ...traits };
    const changing = await site(file, () => {
      if (changing.requests.length === 2) return { cut: 0.5 };
      if (changing.requests.length === 3) Object.assign(file, { bytes: noise(2 * MiB, 1), headers: { etag: '"2"' } });
    });
    await expect(read(changing.url, QUICK)).rejects.toMatchObject(failure(3, /\/data: changed while/));
  });

  test('a slow consumer is not a stall', async () => {
    const { url, requests } = await site({ bytes: noise(8 * MiB) });
    let length = 0;
    for await (const piece of (await sourceOf(url, QUICK)).read()) {
      if (length === 0) await new Promise((resolve) => setTimeout(resolve, 3 * QUICK.stallTimeout));
      length += piece.length;
    }
    expect([length, requests.filter(({ headers }) => headers.range !== 'bytes=0-0').length]).toEqual([8 * MiB, 1]);
  });

  test.each([
    [403, 1],
    [404, 1],
    [429, 4],
    [500, 4],
  ])('status %i is tried %i times, and the message holds no secret', async (status, tries) => {
    const { url, requests } = await site({}, () => ({ status, message: 'secret' }));
    const error = await read(url.replace('//', '//me:secret@'), QUICK).catch((thrown) => thrown);
    expect(error).toMatchObject(failure(4, new RegExp(`/data: HTTP ${status}`)));
    expect(error.stack).not.toContain('secret');
    expect(requests).toHaveLength(tries);
  });

  test('with a limit, little more is downloaded than is read', async () => {
    const { url, requests } = await site({ bytes: noise(20 * MiB) });
    const source = await sourceOf(url, { limit: 10 });
    for await (const _ of source.read()) break;
    expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThan(600 * KiB);
    expect((await contentOf(source)).equals(noise(20 * MiB))).toBe(true);
  });

  test('follows redirects, keeps its password from another origin, and leaves a loop', async () => {
    const { url, requests } = await site({ bytes: CONTENT });
    const passwords = new Set();
    const origin = await serve((request, response) => {
      passwords.add(atob(request.headers.authorization.slice(6)));
      response.writeHead(302, { location: { '/a': 'b', '/b': url, '/loop': '/loop' }[request.url] }).end('moved');
    });
    const first = origin.replace('//', '//me:p%40ss@');
    expect((await read(`${first}/a`)).equals(CONTENT)).toBe(true);
    expect([...passwords]).toEqual(['me:p@ss']);
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
    await expect(read(`${first}/loop`)).rejects.toMatchObject(failure(4, /more than 10 redirects/));
  });

  test('goes through the proxy that the variables name, unless they exempt the host', async () => {
    const { url } = await site({ bytes: CONTENT });
    const proxy = await faultProxy(new URL(url).origin);
    vi.stubEnv('HTTP_PROXY', proxy.endpoint);
    expect((await read(url)).equals(CONTENT)).toBe(true);
    vi.stubEnv('NO_PROXY', '127.0.0.1');
    expect((await read(url)).equals(CONTENT)).toBe(true);
    expect(proxy.requests.map((request) => request.url)).toEqual([url, url]);
  });

  test('of unknown length, on a connection that closes while we are busy, is whole', async () => {
    const origin = await serve(({ socket }) =>
      socket.on('error', () => {}).end(`HTTP/1.0 200 OK\r\n\r\n${noise(200 * KiB)}`),
    );
    const pieces = [];
    for await (const piece of (await sourceOf(origin)).read()) {
      pieces.push(Buffer.from(piece));
      await new Promise((resolve) => setTimeout(resolve, 30));
    }
    expect(Buffer.concat(pieces).equals(noise(200 * KiB))).toBe(true);
  });

  test('an abort ends the wait for a silent server', async () => {
    const [{ url }, space] = [await site({}, () => ({ drop: 'stall' })), workspace()];
    setTimeout(space.abort, 50, new Error('enough'));
    await expect(sourceOf(url, { stallTimeout: 3_600_000 }, space)).rejects.toThrow('enough');
  });
});

describe('an HTTP output', () => {
  async function store(decide?) {
    const files = new Map();
    const origin = await serve(async (request, response) => {
      const [path] = request.url.split('?');
      const body = await buffer(request);
      if (path === '/moved') return response.writeHead(307, { location: '/out' }).end();
      if (request.method === 'PUT') files.set(path, body);
      response.writeHead(files.has(path) ? 200 : 404).end();
    });
    return { files, ...(await faultProxy(origin, decide)) };
  }
  const onPut = (next) => (request) => (request.method === 'PUT' ? next() : undefined);

  test('is sent only when published, with its length, again after a transient failure', async () => {
    const { files, endpoint, requests } = await store(onPut(inTurn({ status: 503 }, { drop: 'cut' })));
    const discarded = await openDestination(`${endpoint}/out.gz`, QUICK, workspace(), []);
    await fill(discarded, CONTENT);
    await discarded.discard();
    expect(await outputExists(`${endpoint}/out.gz`, QUICK, workspace())).toBe(false);
    await publish(`${endpoint}/out.gz?signature=secret`, CONTENT, QUICK);
    expect(gunzipSync(files.get('/out.gz')).equals(CONTENT)).toBe(true);
    expect(requests.at(-1).headers['content-length']).toBe(String(files.get('/out.gz').length));
    expect(await outputExists(`${endpoint}/out.gz`, QUICK, workspace())).toBe(true);
  });

  test.each(['', 'result'])('follows a redirect with its body "%s"', async (text) => {
    const { files, endpoint } = await store();
    await publish(`${endpoint}/moved`, text);
    expect(String(files.get('/out'))).toBe(text);
  });

  test.each([302, 403])('status %i is a failure', async (status) => {
    const { endpoint } = await store(onPut(() => ({ status, headers: { location: '/login' } })));
    await expect(publish(`${endpoint}/out?secret`, CONTENT)).rejects.toMatchObject(
      failure(4, new RegExp(`/out: HTTP ${status}`)),
    );
  });

  test('a server that is down, and a signature that has expired, fail at opening', async () => {
    const open = (url) => openDestination(url, QUICK, workspace(), []);
    await expect(open((await store(() => ({ drop: 'cut' }))).endpoint)).rejects.toMatchObject(
      failure(4, /after 4 tries/),
    );
    const expired = `${(await store()).endpoint}/out?X-Amz-Date=20200101T000000Z&X-Amz-Expires=60`;
    await expect(open(expired)).rejects.toMatchObject(failure(4, /has expired/));
  });
});
