import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, test, vi } from 'vitest';
import { run } from '../../src/index.js';
import { lockObject } from '../../src/job/lock/object.js';
import { seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { errorAnswer } from '../s3-server/mock.mjs';
import { useMock } from '../s3-server/mocked.js';

const makeBucket = useMock();
const take = (bucket, onLost = () => {}) =>
  lockObject(bucket.url('job.lock'), { stallTimeout: 2000 }, new AbortController().signal, onLost);

/** The lock of a run on another machine, which last wrote it so many seconds ago. */
function putForeign(bucket, seconds) {
  const owner = { version: 1, token: 'abcdefghijkl', pid: 1, host: 'elsewhere', kernel: 'another', pidSpace: '' };
  const written = new Date(Date.now() + bucket.clockOffset - 1000 * seconds);
  bucket.put('job.lock', JSON.stringify(owner), { metadata: { 'last-modified': written.toUTCString() } });
}

afterEach(() => vi.useRealTimers());

test.each([-600_000, 0, 600_000])(
  "a lock lasts a minute by the server's clock, %i ms off ours",
  async (clockOffset) => {
    const bucket = makeBucket({}, { clockOffset });
    putForeign(bucket, 50);
    await expect(take(bucket)).rejects.toThrow('process 1 on elsewhere');
    putForeign(bucket, 70);
    const tries = await Promise.allSettled(Array.from({ length: 5 }, () => take(bucket)));
    expect(tries.map(({ reason }) => reason?.exitCode ?? 0).sort()).toEqual([0, 6, 6, 6, 6]);
    await tries.find(({ value }) => value).value.release();
    expect(bucket.objects.size).toBe(0);
  },
);

test('a holder renews its lock, and learns when it is lost', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const [bucket, onLost] = [makeBucket(), vi.fn()];
  const lock = await take(bucket, onLost);
  const first = bucket.text('job.lock');
  vi.advanceTimersByTime(10_000);
  await expect.poll(() => bucket.text('job.lock')).not.toBe(first);
  await lock.confirm();
  putForeign(bucket, 0);
  vi.advanceTimersByTime(10_000);
  await expect.poll(() => onLost.mock.calls[0]?.[0].exitCode).toBe(6);
  await lock.release();
  expect(bucket.text('job.lock')).toContain('elsewhere');
});

test('a run that has lost its lock publishes nothing', async () => {
  const [bucket, input, output] = [makeBucket(), new PassThrough(), join(folderWith(), 'out')];
  const onProgress = () => putForeign(bucket, 0);
  await expect(
    run({ input: input.end(VISITS), output, top: 1, lock: bucket.url('job.lock'), onProgress }),
  ).rejects.toThrow('lost the lock');
  expect(existsSync(output)).toBe(false);
});

test('a write whose answer is lost still counts, and a repeated delete spares the next holder', async () => {
  const bucket = makeBucket();
  bucket.answer = ({ operation }, serve) => {
    const answer = serve();
    if (operation === 'delete') putForeign(bucket, 0);
    else if (operation !== 'put' || answer.status) return answer;
    const losesAnswer = operation === 'delete' || !bucket.requests.some(({ wasLost }) => wasLost);
    bucket.requests.at(-1).wasLost = losesAnswer;
    return losesAnswer ? { cut: 0 } : answer;
  };
  await (await take(bucket)).release();
  expect(bucket.text('job.lock')).toContain('elsewhere');
});

test('an absent lock is known by its status, even if the rest of the answer is cut', async () => {
  const bucket = makeBucket();
  bucket.answer = (_, serve) => (bucket.requests.length === 1 ? { status: 404 } : serve());
  const lock = await take(bucket);
  expect([bucket.requests[0].operation, bucket.objects.size]).toEqual(['get', 1]);
  await lock.release();
});

test('needs no right to list', async () => {
  const bucket = makeBucket();
  bucket.answer = ({ operation }, serve) =>
    operation === 'get' && bucket.objects.size === 0 ? errorAnswer(403, 'AccessDenied') : serve();
  const lock = await take(bucket);
  await expect(take(bucket)).rejects.toMatchObject({ exitCode: 6 });
  await lock.release();
});

test('a server that ignores conditions is refused, and no data is replaced there', async () => {
  const bucket = makeBucket({}, { ignoresConditions: true });
  await expect(take(bucket)).rejects.toThrow('ignores conditional writes');
  expect(bucket.objects.size).toBe(0);
  bucket.put('job.lock', VISITS, { metadata: { 'last-modified': new Date(0).toUTCString() } });
  await expect(take(bucket)).rejects.toThrow('is not a seqmine lock');
  expect(bucket.text('job.lock')).toBe(VISITS);
});

test.each([
  ['--lock http://127.0.0.1:1/lock', /--lock must be a path on this machine or an s3/],
  ['--lock gs://bucket/lock', /--lock must be/],
  ['--temp-dir s3://bucket/tmp', /--temp-dir must be a path on this machine, not a URL/],
  ['--config s3://bucket/job.json', /--config must be a path/],
  ['-o out --if-changed --state gs://bucket/state', /unknown kind of address/],
  ['-o s3:/bucket/out', /lacks a slash/],
  ['--lock s3:/bucket/lock', /lacks a slash/],
])('%s is refused, and makes no folder', async (flags, message) => {
  const folder = folderWith({ visits: VISITS });
  const ended = await seqmine(folder, `mine visits --top 1 ${flags}`);
  expect(ended).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(readdirSync(folder)).toEqual(['visits']);
});

test('a file:// URL is its path', async () => {
  const folder = folderWith({ visits: VISITS });
  const flags = ['lock', 'temp-dir', 'cache'].map((name) => `--${name} ${pathToFileURL(join(folder, name))}`);
  expect(await seqmine(folder, `mine visits --top 1 ${flags.join(' ')}`)).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(folder).filter((name) => name !== 'temp-dir')).toEqual(['cache', 'visits']);
});
