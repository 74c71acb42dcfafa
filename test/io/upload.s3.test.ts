import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { openDestination, outputExists } from '../../src/io/destinations/open.js';
import { partBytes } from '../../src/io/destinations/s3-parts.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { useBucket } from '../s3-server/bucket.js';
import { faultProxy } from '../s3-server/proxy.js';
import { failure, fill, MiB, noise, publish, workspace } from './workspace.js';

const bucket = useBucket();
const QUICK = { retries: 2, stallTimeout: 2000 };
const isPart = ({ url }) => url.includes('partNumber=');
const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId=');
const aborted = (requests) => requests.filter(({ method, status }) => method === 'DELETE' && status === 204);

test.each([0, 10, 16 * MiB, 57 * MiB])('%i bytes arrive whole, with at most four parts on disk', async (size) => {
  const url = bucket.url(`size-${size}`);
  expect(await outputExists(url, {}, workspace())).toBe(false);
  await publish(url, noise(size), {}, workspace(32 * MiB));
  expect((await bucket.get(`size-${size}`)).equals(noise(size))).toBe(true);
  expect(await outputExists(url, {}, workspace())).toBe(true);
});

test('10,000 parts hold more than the largest object of 5 TiB, in sizes that S3 takes, the first 8,000 equal', () => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partBytes(index + 1));
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(5 * 2 ** 40);
  expect(sizes.filter((size) => size < 5 * MiB || size > 5 * 2 ** 30)).toEqual([]);
  expect(new Set(sizes.slice(0, 8000))).toEqual(new Set([8 * MiB]));
});

test('a part is sent again after a transient failure, and a lost answer to the completion is no failure', async () => {
  const [parts, completions] = [[{ status: 503 }, { drop: 'cut' }], [{ cut: 0 }]];
  const { endpoint } = await faultProxy(bucket.endpoint, (request) =>
    (isPart(request) ? parts : isCompletion(request) ? completions : []).shift(),
  );
  await publish(bucket.url('bumpy.gz'), noise(12 * MiB), { ...QUICK, endpoint });
  expect(gunzipSync(await bucket.get('bumpy.gz')).equals(noise(12 * MiB))).toBe(true);
  expect([parts, completions]).toEqual([[], []]);
});

test.each([
  ['a part', isPart],
  ['the completion', isCompletion],
])('when %s fails, the upload is aborted and the earlier object stays', async (_, fails) => {
  await bucket.put('kept', 'earlier');
  const { endpoint, requests } = await faultProxy(
    bucket.endpoint,
    (request) => fails(request) && { status: 500, code: 'InternalError' },
  );
  await expect(publish(bucket.url('kept'), noise(9 * MiB), { ...QUICK, endpoint })).rejects.toMatchObject(
    failure(4, /kept: InternalError \(HTTP 500\), after 3 tries/),
  );
  expect(aborted(requests)).toHaveLength(1);
  expect(String(await bucket.get('kept'))).toBe('earlier');
});

test('a cancelled job aborts its upload, or warns that it could not', async () => {
  for (const canAbort of [true, false]) {
    const stalls = (request) => isPart(request) || (request.method === 'DELETE' && !canAbort);
    const { endpoint, requests } = await faultProxy(bucket.endpoint, (request) => stalls(request) && { drop: 'stall' });
    const space = workspace();
    const destination = await openDestination(bucket.url('cancelled'), { endpoint }, space, []);
    await fill(destination, noise(9 * MiB));
    space.abort();
    await destination.discard();
    expect([aborted(requests).length, space.warnings.length]).toEqual(canAbort ? [1, 0] : [0, 1]);
  }
  expect(await bucket.keys('cancelled')).toEqual([]);
});

test('an output that cannot be written, or would be an input, fails at opening', async () => {
  await bucket.put('data/a', 'a');
  const sources = await resolveSources([bucket.url('data/')], {}, workspace());
  const open = (url) => openDestination(url, {}, workspace(), sources);
  await expect(open(`s3://${bucket.name}-not/out`)).rejects.toMatchObject(failure(4, /NoSuchBucket/));
  await expect(open(bucket.url('out/'))).rejects.toMatchObject(failure(2, /is a prefix/));
  await expect(open(bucket.url('data/a'))).rejects.toMatchObject(failure(2, /one of the inputs/));
  await expect(open(bucket.url('data/new/b'))).rejects.toMatchObject(failure(2, /the next run would read it/));
});
