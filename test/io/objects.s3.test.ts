import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { S3Store } from '../../src/io/network/s3-store.js';
import { reopenSource, resolveSources } from '../../src/io/sources/resolve.js';
import { seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, isolate, useBucket } from '../s3-server/bucket.js';
import { faultProxy } from '../s3-server/proxy.js';
import { contentOf, failure, KiB, MiB, noise, publish, read, sourceOf, workspace } from './workspace.js';

const bucket = useBucket();
const QUICK = { retries: 3, stallTimeout: 1000 };
const keysOf = async (key) =>
  (await resolveSources([bucket.url(key)], {}, workspace())).map(({ name }) => name.slice(bucket.url('').length));

afterEach(() => isolate(bucket.endpoint));

test('a prefix and a glob choose as they do on disk, and no match is an error', async () => {
  const keys = [
    'day=1/',
    'day=1/_SUCCESS',
    'day=1/.a.crc',
    'day=1/a.gz',
    'day=2/b.txt',
    'day=2/deep/c.gz',
    'odd[1].txt',
  ];
  for (const key of keys) await bucket.put(`logs/${key}`, key.endsWith('/') ? '' : key);
  await bucket.put('logs-old/x', 'x');
  expect(await keysOf('logs/')).toEqual(keys.slice(3).map((key) => `logs/${key}`));
  expect(await keysOf('logs/day=*/*.gz')).toEqual(['logs/day=1/a.gz']);
  expect(await keysOf('logs/**/*.gz')).toEqual(['logs/day=1/a.gz', 'logs/day=2/deep/c.gz']);
  expect(await keysOf('logs/odd[1].txt')).toEqual(['logs/odd[1].txt']);
  for (const key of ['logs/*.csv', 'nothing/'])
    await expect(keysOf(key)).rejects.toMatchObject(failure(4, /no object matches/));
  await expect(keysOf('logs')).rejects.toMatchObject(failure(4, /HTTP 404.*a prefix ends in \//));
});

test('a listing is paged past 1,000 keys', async () => {
  const keys = Array.from({ length: 1020 }, (_, index) => `many/${String(index).padStart(4, '0')}`);
  for (let start = 0; start < keys.length; start += 30) {
    await Promise.all(keys.slice(start, start + 30).map((key) => bucket.put(key, key)));
  }
  expect(await keysOf('many/')).toEqual(keys);
});

test.each(['a b+c%20&é#.txt', 'empty'])(
  'the key %s is read as it is written, directly and through a proxy',
  async (name) => {
    const content = name === 'empty' ? '' : name;
    await bucket.put(`odd (keys)/${name}`, content);
    expect(String(await read(bucket.url(`odd (keys)/${name}`)))).toBe(content);
    const proxy = await faultProxy(bucket.endpoint);
    vi.stubEnv('http_proxy', proxy.endpoint);
    expect(String(await read(bucket.url(`odd (keys)/${name[0]}*`)))).toBe(content);
    await publish(bucket.url(`proxied/${name}`), content);
    expect(String(await bucket.get(`proxied/${name}`))).toBe(content);
    expect(new Set(proxy.requests.map(({ method }) => method))).toEqual(new Set(['HEAD', 'GET', 'POST', 'PUT']));
  },
);

test('a download resumes at its byte, inside a gzip stream', async () => {
  const stored = gzipSync(noise(2 * MiB));
  await bucket.put('big.gz', stored);
  const faults = [{ status: 503 }, undefined, { stall: 0.3 }, { cut: 0.5 }, { status: 500 }, { drop: 'cut' }];
  const { endpoint, requests } = await faultProxy(bucket.endpoint, () => faults.shift());
  expect((await read(bucket.url('big.gz'), { ...QUICK, endpoint })).equals(noise(2 * MiB))).toBe(true);
  expect(requests[3].headers.range).toBe(`bytes=${requests[2].sent}-${stored.length - 1}`);
});

test('an object is read in the version first seen or not at all, on any machine', async () => {
  await bucket.put('moving[1]', 'version one');
  const source = await sourceOf(bucket.url('moving[1]'));
  const pin = { location: source.location, version: source.version, size: source.size };
  const reopened = await reopenSource(pin, {}, workspace());
  expect(String(await contentOf(reopened))).toBe('version one');
  expect(Buffer.from(await (await source.ranges()).read(8, 11)).toString()).toBe('one');
  await bucket.put('moving[1]', 'version two');
  for (const stale of [source, reopened])
    await expect(contentOf(stale)).rejects.toMatchObject(failure(3, /changed while/));
});

test.each([
  [403, 'SignatureDoesNotMatch', 1],
  [404, 'NoSuchBucket', 1],
  [400, 'RequestTimeout', 4],
  [503, 'SlowDown', 4],
])('%i %s is tried %i times, and the words of the server are left out', async (status, code, tries) => {
  const { endpoint, requests } = await faultProxy(bucket.endpoint, () => ({ status, code, message: 'secret' }));
  const error = await read(bucket.url('any/'), { ...QUICK, endpoint }).catch((thrown) => thrown);
  expect(error).toMatchObject(failure(4, new RegExp(`${code} \\(HTTP ${status}\\)`)));
  expect(error.stack).not.toContain('secret');
  expect(requests).toHaveLength(tries);
});

test("a bucket's region is learnt from the server's answer, once", async () => {
  await bucket.put('far', 'away');
  vi.stubEnv('AWS_REGION', 'eu-west-1');
  const isMisdirected = ({ headers }) => headers.authorization.includes('/eu-west-1/');
  const moved = { status: 301, code: 'PermanentRedirect', headers: { 'x-amz-bucket-region': 'us-east-1' } };
  const { endpoint, requests } = await faultProxy(bucket.endpoint, (request) => isMisdirected(request) && moved);
  expect(String(await read(bucket.url('far'), { endpoint }))).toBe('away');
  expect(requests.map(isMisdirected)).toEqual([true, false, false]);
});

test('--no-sign-request reads anonymously, and still signs the output', async () => {
  await bucket.put('public', VISITS, 'public-read');
  const { endpoint, requests } = await faultProxy(bucket.endpoint);
  const line = `mine ${bucket.url('public')} --format lines --min-count 3 --no-sign-request -o ${bucket.url('private')}`;
  expect(await seqmine(folderWith(), line, { env: awsVariables(endpoint) })).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
  for (const { url, headers } of requests) expect('authorization' in headers).toBe(url.includes('/private'));
  expect(String(await bucket.get('private')).split('\n')).toHaveLength(4);
});

test('a profile gives the credentials, the region and the endpoint', async () => {
  await bucket.put('profiled', VISITS);
  const { endpoint, requests } = await faultProxy(bucket.endpoint);
  const profile = `[profile etl]\nregion=us-east-1\nendpoint_url=${endpoint}\naws_access_key_id=test\naws_secret_access_key=testsecret\n`;
  const folder = folderWith({ config: profile });
  // The proxy variable keeps the run on loopback even if it were to miss the profile's endpoint.
  const env = { HOME: folder, AWS_CONFIG_FILE: join(folder, 'config'), AWS_PROFILE: 'etl', https_proxy: endpoint };
  const line = `mine ${bucket.url('profiled')} --format lines --min-count 3 --count-only`;
  expect(await seqmine(folder, line, { env })).toEqual({ code: 0, stdout: '{"patterns":3}\n', stderr: '' });
  expect(requests[0].url).toBe(`/${bucket.name}/profiled`);
});

test('--limit downloads little of a large object', async () => {
  await bucket.put('long', 'a b c\n'.repeat(1_500_000));
  const { endpoint, requests } = await faultProxy(bucket.endpoint);
  const line = `mine ${bucket.url('long')} --format lines --limit 100 --min-count 100 --count-only`;
  expect(await seqmine(folderWith(), line, { env: awsVariables(endpoint) })).toMatchObject({
    code: 0,
    stdout: '{"patterns":7}\n',
  });
  expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThanOrEqual(2 * 768 * KiB);
});

test('the store lists and deletes', async () => {
  const [store, { signal }] = [S3Store.for({}, 'write'), workspace()];
  const address = { bucket: bucket.name, key: 'work/shard' };
  await bucket.put(address.key, noise(KiB));
  const listed = [];
  for await (const entry of store.list({ ...address, key: 'work/' }, signal)) listed.push(entry);
  expect(listed).toEqual([{ key: 'work/shard', size: KiB, version: (await store.head(address, signal)).version }]);
  await store.delete(address, signal);
  expect(await bucket.keys('work/')).toEqual([]);
});
