import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import * as parts from '../../src/io/destinations/s3-parts.js';
import { reopenSource, resolveSources } from '../../src/io/sources/resolve.js';
import { seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables } from '../s3-server/bucket.js';
import { errorAnswer } from '../s3-server/mock.mjs';
import { useMock } from '../s3-server/mocked.js';
import { contentOf, failure, MiB, noise, publish, read, sourceOf, workspace } from './workspace.js';

// The real limits take tens of gigabytes to reach.
vi.mock('../../src/io/destinations/s3-parts.js', async (load) => {
  const real = await load<typeof parts>();
  return { ...real, MOST_PARTS: 4, partBytes: vi.fn(real.partBytes) };
});

const bucketWith = useMock();
const quick = (more?) => ({ retries: 2, stallTimeout: 1000, ...more });
const operationsOf = ({ requests }) => requests.map(({ operation }) => operation);

async function contents(input, options = quick()) {
  const found = [];
  for (const source of await resolveSources([input], options, workspace())) found.push(String(await contentOf(source)));
  return found;
}

/** Gives `spoil`'s answer to the first `times` requests of this operation. */
function spoiling(bucket, operation, spoil, times = 1) {
  let left = times;
  bucket.answer = (request, serve) => (request.operation === operation && left-- > 0 ? spoil(serve) : serve());
}

describe('an answer with no length', () => {
  test('is read to its end once, also after a cut', async () => {
    const bucket = bucketWith({ a: noise(MiB) }, { isChunked: true });
    spoiling(bucket, 'get', (serve) => ({ ...serve(), cut: 0.5 }));
    const source = await sourceOf(bucket.url('a'), quick());
    for (let pass = 0; pass < 2; pass++) expect((await contentOf(source)).equals(noise(MiB))).toBe(true);
    expect([source.version, ...operationsOf(bucket)]).toEqual([undefined, 'head', 'get', 'get']);
  });

  test("Google's gzip objects are read as stored: by key, by prefix, by URL and on another machine", async () => {
    const bucket = bucketWith({ 'in/b': 'plain' });
    bucket.put('in/a', gzipSync(VISITS.repeat(50)), { isTranscoded: true });
    expect(await contents(bucket.url('in/'))).toEqual([VISITS.repeat(50), 'plain']);
    expect(await contents(bucket.web('in/a'))).toEqual([VISITS.repeat(50)]);
    const { location, version, size } = await sourceOf(bucket.url('in/a'));
    const reopened = await reopenSource({ location, version, size }, {}, workspace());
    expect(String(await contentOf(reopened))).toBe(VISITS.repeat(50));
  });

  test('that is longer than the listing says is refused, with a remedy that works', async () => {
    const bucket = bucketWith({ 'in/a': 'short' }, { isChunked: true });
    spoiling(bucket, 'get', (serve) => ({ ...serve(), body: VISITS }), 2);
    await expect(contents(bucket.url('in/'))).rejects.toMatchObject(failure(4, /more bytes.*name it as an input/));
    expect(await contents(bucket.url('in/a'))).toEqual([VISITS]);
  });

  test('an object with no ETag has no version, so it never counts as unchanged', async () => {
    const bucket = bucketWith();
    bucket.put('in/a', VISITS, { etag: undefined });
    const source = await sourceOf(bucket.url('in/'));
    expect([source.version, String(await contentOf(source))]).toEqual([undefined, VISITS]);
  });
});

describe.each([
  ['an error', errorAnswer(200, 'InternalError')],
  ['an error that names a key and an ETag', errorAnswer(200, 'InvalidPart', { Key: 'out', ETag: 'a', UploadId: 'b' })],
  ['no body', {}],
  ['blanks', { body: '<?xml version="1.0"?>\n   ' }],
  ["a proxy's page", { body: '<html><body>Sign in</body></html>' }],
])('HTTP 200 with %s', (_, spoilt) => {
  test.each(['list', 'get'])('is tried again in a %s, and never ends one early', async (operation) => {
    const bucket = bucketWith({ 'in/a': 'a', 'in/b': 'b', 'in/c': 'c' }, { pageSize: 1 });
    let seen = 0;
    bucket.answer = (request, serve) => (request.operation === operation && seen++ === 1 ? spoilt : serve());
    expect(await contents(bucket.url('in/'))).toEqual(['a', 'b', 'c']);
    spoiling(bucket, operation, () => spoilt, 3);
    await expect(contents(bucket.url('in/'))).rejects.toMatchObject(failure(4, /after 3 tries/));
  });

  test.each(['create', 'part', 'complete'])('is tried again in the %s of an upload', async (operation) => {
    const bucket = bucketWith();
    spoiling(bucket, operation, () => spoilt);
    await publish(bucket.url('out'), 'earlier', quick());
    spoiling(bucket, operation, () => spoilt, 3);
    const space = workspace();
    await expect(publish(bucket.url('out'), 'new', quick(), space)).rejects.toMatchObject(failure(4, /after 3 tries/));
    expect([bucket.text('out'), bucket.uploads.size, space.warnings]).toEqual(['earlier', 0, []]);
  });
});

test('a listing whose body ends at any byte is never taken for a whole one', async () => {
  const bucket = bucketWith({ 'in/a': 'a', 'in/b': 'b' });
  const { body } = bucket.serve({ operation: 'list', headers: {}, query: new URLSearchParams() });
  const options = quick({ retries: 0 });
  for (let length = 0; length < body.length - 1; length++) {
    bucket.answer = () => ({ body: body.slice(0, length) });
    await expect(sourceOf(bucket.url('in/'), options)).rejects.toMatchObject(failure(4, /broken answer/));
  }
});

test('an error with HTTP 200 is neither data nor a stored result, on S3 or at a URL', async () => {
  const bucket = bucketWith({ 'in/a': VISITS.repeat(20) }, { isChunked: true });
  const error = errorAnswer(200, 'InternalError');
  for (const input of [bucket.url('in/a'), bucket.web('in/a')]) {
    spoiling(bucket, 'get', () => error, 2);
    expect(await contents(input)).toEqual([VISITS.repeat(20)]);
  }
  for (const isChunked of [true, false]) {
    spoiling(bucket, 'get', (serve) => ({ ...serve(), body: error.body, isChunked }));
    expect(await contents(bucket.url('in/'))).toEqual([VISITS.repeat(20)]);
  }
  spoiling(bucket, 'put', () => error);
  await publish(bucket.web('out'), 'result', quick());
  expect(bucket.text('out')).toBe('result');
});

test.each([false, true])('keys with doubled slashes and dots are read (through a proxy: %s)', async (isProxied) => {
  const keys = ['/top', 'in/./dot.txt', 'in//', 'in//_SUCCESS', 'in//a.txt', 'in/day=1///b.txt', 'in/day=1//.hidden'];
  const bucket = bucketWith(Object.fromEntries(keys.map((key) => [key, key])));
  if (isProxied) vi.stubEnv('http_proxy', bucket.endpoint);
  const data = ['in/./dot.txt', 'in//a.txt', 'in/day=1///b.txt'];
  expect(await contents(bucket.url(''))).toEqual(['/top', ...data]);
  expect(await contents(bucket.url('in/**/*.txt'))).toEqual(data);
  expect(await contents(bucket.url('in//'))).toEqual(['in//a.txt']);
  for (const glob of ['in/*/b.txt', 'in/day=*//b.txt']) expect(await contents(bucket.url(glob))).toEqual([data[2]]);
});

describe('parts', () => {
  test.each([undefined, 5 * MiB])('are of one size, as R2 needs (--part-size %s)', async (partSize) => {
    const bucket = bucketWith({}, { needsEqualParts: true });
    await publish(bucket.url('out'), noise(17 * MiB), { partSize });
    expect(bucket.objects.get('out').body.equals(noise(17 * MiB))).toBe(true);
    expect(operationsOf(bucket).filter((operation) => operation === 'part')).toHaveLength(partSize ? 4 : 3);
  });

  test('that have had to grow get a remedy if they are refused', async () => {
    const bucket = bucketWith({}, { needsEqualParts: true });
    await vi.mocked(parts.partBytes).withImplementation(
      (number) => 10 * number,
      () => expect(publish(bucket.url('out'), noise(50))).rejects.toMatchObject(failure(4, /R2.*--part-size 16MiB/)),
    );
  });

  test('that run out end the job at once, and keep the earlier result', async () => {
    const bucket = bucketWith({ out: 'earlier' });
    const written = publish(bucket.url('out'), noise(20 * MiB + 1), { partSize: 5 * MiB });
    await expect(written).rejects.toMatchObject(failure(5, /4 parts are full at 20MiB; raise --part-size/));
    expect([bucket.text('out'), bucket.uploads.size]).toEqual(['earlier', 0]);
  });

  test('of a size that S3 refuses are refused first', async () => {
    const written = publish(bucketWith().url('out'), 'a', { partSize: MiB });
    await expect(written).rejects.toMatchObject(failure(2, /--part-size must be from 5MiB/));
  });
});

describe('a directory bucket', () => {
  const traits = { suffix: '--use1-az4--x-s3' };

  test('is listed by a glob, in order, and written with CRC-32', async () => {
    const bucket = bucketWith({ 'in/day-1': '1', 'in/day-2': '2', 'in/other': '3' }, traits);
    expect(await contents(bucket.url('in/day-*'))).toEqual(['1', '2']);
    await publish(bucket.url('out'), noise(9 * MiB));
    expect(bucket.objects.get('out').body.equals(noise(9 * MiB))).toBe(true);
    expect(bucket.requests.at(-2).headers).toHaveProperty('x-amz-checksum-crc32');
  });

  test.each([errorAnswer(503, 'SlowDown'), {}, { stall: 0 }])('outlives a failed session', async (spoilt) => {
    const bucket = bucketWith({ a: 'a' }, traits);
    spoiling(bucket, 'session', () => spoilt);
    expect(await contents(bucket.url('a'))).toEqual(['a']);
  });
});

describe('remedies', () => {
  test.each([
    [400, 'ExpiredToken', /credentials have expired; get new ones/],
    [403, 'RequestTimeTooSkewed', /clock is too far/],
    [403, 'InvalidObjectState', /archived.*restore it/],
  ])('%i %s has its own, though a HEAD does not tell the code', async (status, code, remedy) => {
    const bucket = bucketWith({}, { answer: () => errorAnswer(status, code) });
    for (const input of [bucket.url('a'), bucket.url('in/'), bucket.web('a')]) {
      await expect(read(input, quick())).rejects.toMatchObject(failure(4, remedy));
    }
    await expect(publish(bucket.url('out'), 'a', quick())).rejects.toMatchObject(failure(4, remedy));
  });

  test('an archived object among others is named', async () => {
    const bucket = bucketWith({ 'in/a': 'a' });
    bucket.put('in/b', 'b', { isArchived: true });
    await expect(contents(bucket.url('in/'))).rejects.toMatchObject(failure(4, /in\/b: InvalidObjectState.*Glacier/));
  });

  test("a wrong clock is corrected by the server's", async () => {
    const bucket = bucketWith({ a: 'a' }, { clockOffset: 3_600_000 });
    expect(await contents(bucket.url('a'), { retries: 0 })).toEqual(['a']);
    await publish(bucket.url('out'), 'result', { retries: 0 });
    await expect(read(bucket.url('none'), { retries: 0 })).rejects.toMatchObject(failure(4, /HTTP 404/));
  });

  test('credentials that can be renewed are', async () => {
    const bucket = bucketWith({ a: VISITS });
    bucket.answer = ({ headers }, serve) =>
      headers.authorization.includes('=key1/') ? errorAnswer(400, 'ExpiredToken') : serve();
    const folder = folderWith({
      config: '[default]\ncredential_process=/bin/sh renew\n',
      renew: `n=1; [ -e used ] && n=2; : >used
        echo '{"Version":1,"AccessKeyId":"key'$n'","SecretAccessKey":"s","Expiration":"2999-01-01T00:00:00Z"}'`,
    });
    const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, ...env } = awsVariables(bucket.endpoint);
    const line = `mine ${bucket.url('a')} --min-count 3 --count-only`;
    const ended = await seqmine(folder, line, { env: { ...env, AWS_CONFIG_FILE: join(folder, 'config') } });
    expect(ended).toEqual({ code: 0, stdout: '{"patterns":3}\n', stderr: '' });
  });
});

test('--requester-pays is suggested, and signed into each request', async () => {
  const bucket = bucketWith({ 'in/a': VISITS }, { requesterPays: true });
  const line = `mine ${bucket.url('in/')} --min-count 3 --count-only -o ${bucket.url('out')}`;
  const mine = (flag) => seqmine(folderWith(), `${line} ${flag}`, { env: awsVariables(bucket.endpoint) });
  expect(await mine('')).toMatchObject({ code: 4, stderr: expect.stringContaining('--requester-pays') });
  expect(await mine('--requester-pays')).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(bucket.text('out')).toBe('{"patterns":3}\n');
});
