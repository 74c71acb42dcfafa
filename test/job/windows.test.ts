import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { run } from '../../src/index.js';
import { checkOptions } from '../../src/options/resolve.js';
import { readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { useMock } from '../s3-server/mocked.js';

const bucketWith = useMock();
afterEach(() => vi.useRealTimers());

const DAYS = [1, 2, 3, 4, 5].map((day) => `2024-03-0${day}`);
const lake = (days = DAYS) =>
  Object.fromEntries(
    days.flatMap((day) => [
      [`lake/dt=${day}/part-0.csv`, `user,page,at\n${day},a,${day}T03:00:00Z\n${day},b,${day}T21:00:00Z\n`],
      [`lake/dt=${day}/_SUCCESS`, ''],
    ]),
  );
const COLUMNS = { id: 'user', item: 'page', time: 'at', minCount: 1 };

test.each([
  ['dt>=today', 'dt>=2024-03-01'],
  ['dt >= today - 30d', 'dt >=2024-01-31'],
  ['dt<Today+1w', 'dt<2024-03-08'],
  ['at>now-6h', 'at>2024-02-29T20:30:15Z'],
  ['at<=today-1h30m', 'at<=2024-02-29T22:30:00Z'],
  ['"a>b"<now', '"a>b"<2024-03-01T02:30:15Z'],
  ...['day=today', 'day!=now-6h', 'day~today', 'note=a>today', 'day>todays'].map((text) => [text, text]),
])('%s stands for %s', (written, resolved) => {
  vi.useFakeTimers({ now: Date.parse('2024-03-01T02:30:15.400Z') });
  expect(checkOptions('mine', { minCount: 1, where: written }).where).toEqual([resolved]);
});

test('--as-of fixes both words, also for --split-at', () => {
  const at = (asOf) => checkOptions('compare', { minCount: 1, asOf, where: 'at<now', splitAt: 'today-7d' });
  expect(at('2024-03-01')).toMatchObject({ where: ['at<2024-03-01'], splitAt: '2024-02-23' });
  expect(at('2024-03-01T01:00+02:00')).toMatchObject({ where: ['at<2024-02-29T23:00:00Z'], splitAt: '2024-02-22' });
});

test.each([
  [{ where: 'dt>today-30' }, '--where has "today-30", which is no time'],
  [{ where: 'dt>today-1mo' }, 'write it like today-30d or now-6h'],
  [{ asOf: '2024-02-30' }, '--as-of must be a date or a time'],
  [{ asOf: 'yesterday' }, '--as-of must be a date or a time'],
])('refuses %o', (written, message) => {
  expect(() => checkOptions('mine', { minCount: 1, ...written })).toThrow(message);
});

test('a window in a job file moves, reads only its new day, and is skipped while its own days stay the same', async () => {
  const job = { ...COLUMNS, input: 'lake', where: ['dt>=today-2d', 'dt<today'], cache: 'cache', ifChanged: true };
  const folder = folderWith({ ...lake(), 'job.json': JSON.stringify({ ...job, output: 'out', report: 'report' }) });
  const night = async (date) => {
    expect(await seqmine(folder, `mine --config job.json --as-of ${date}`)).toMatchObject({ code: 0, stderr: '' });
    return readJson(folder, 'report');
  };
  expect(await night('2024-03-04')).toMatchObject({
    options: { where: ['dt>=2024-03-02', 'dt<2024-03-04'] },
    sequences: 2,
    inputs: { count: 2 },
    cache: { inputs: 0, added: 2 },
  });
  writeFileSync(join(folder, 'lake/dt=2024-03-05/part-1.csv'), 'user,page,at\nx,a,2024-03-05T01:00:00Z\n');
  expect((await night('2024-03-04')).status).toBe('skipped');
  expect(await night('2024-03-05')).toMatchObject({ status: 'done', sequences: 2, cache: { inputs: 1, added: 1 } });
}, 60_000);

test('a window on the time keeps the rows inside it', async () => {
  const input = join(folderWith(lake()), 'lake');
  const report = await run({ ...COLUMNS, input, countOnly: true, where: 'at>=now-1d', asOf: '2024-03-05T12:00' });
  expect(report).toMatchObject({ sequences: 2, events: 3 });
});

const LACKING = /^the partition .*dt=2024-03-03\/ lacks the _SUCCESS that others beside it have/;

test.each(['lake', 'lake/dt=2024-03-03', 'lake/*/part-*'])('warns of a half-written partition in %s', async (name) => {
  const folder = folderWith(lake());
  const options = { ...COLUMNS, input: join(folder, name), countOnly: true };
  expect((await run(options)).warnings).toEqual([]);
  rmSync(join(folder, 'lake/dt=2024-03-03/_SUCCESS'));
  expect((await run(options)).warnings).toEqual([expect.stringMatching(LACKING)]);
  await expect(run({ ...options, requireSuccess: true })).rejects.toMatchObject({ exitCode: 3 });
});

test('says nothing of a partition that is not read, or whose siblings have no marker either', async () => {
  const folder = folderWith({ ...lake(), 'lake/other/_SUCCESS': '' });
  const options = { ...COLUMNS, input: join(folder, 'lake'), countOnly: true, requireSuccess: true };
  rmSync(join(folder, 'lake/dt=2024-03-05/_SUCCESS'));
  expect((await run({ ...options, where: 'dt<2024-03-05' })).warnings).toEqual([]);
  for (const day of DAYS) rmSync(join(folder, `lake/dt=${day}/_SUCCESS`), { force: true });
  expect((await run(options)).warnings).toEqual([]);
});

test('finds a half-written partition on S3, however the inputs are named', async () => {
  const bucket = bucketWith(lake());
  bucket.objects.delete('lake/dt=2024-03-03/_SUCCESS');
  const options = (...keys) => ({ ...COLUMNS, format: 'csv', input: keys.map(bucket.url), countOnly: true });
  for (const keys of [['lake/'], ['lake/dt=2024-03-02/', 'lake/dt=2024-03-03/']])
    expect((await run(options(...keys))).warnings).toEqual([expect.stringMatching(LACKING)]);
  expect((await run(options('lake/dt=2024-03-01/', 'lake/dt=2024-03-02/part-*'))).warnings).toEqual([]);
  await expect(run({ ...options('lake/dt=2024-03-03/'), requireSuccess: true })).rejects.toThrow(LACKING);
});

test('the nightly pipeline publishes nothing of half a day', () => {
  const folder = folderWith({ ...lake(), 'job.json': JSON.stringify(COLUMNS) });
  rmSync(join(folder, 'lake/dt=2024-03-03/_SUCCESS'));
  const line = '--source lake --partition dt={date}/ --date 2024-03-03 --days 1 --no-cache --config job.json';
  const nightly = (...more) =>
    spawnSync(process.execPath, [join(process.cwd(), 'pipelines/nightly.mjs'), ...line.split(' '), ...more], {
      cwd: folder,
    });
  expect(nightly().status).toBe(3);
  expect(existsSync(join(folder, 'out/nightly/patterns-2024-03-03.ndjson'))).toBe(false);
  expect(nightly('--no-require-success').status).toBe(0);
}, 60_000);
