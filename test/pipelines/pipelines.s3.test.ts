import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { parseLines, readJson } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, useBucket } from '../s3-server/bucket.js';
import { faultProxy } from '../s3-server/proxy.js';

const bucket = useBucket();
const QUIET = { code: 0, printed: '' };
const PATH = `${dirname(process.execPath)}:/usr/bin:/bin`;

function launch(cwd, command, words, env) {
  const child = spawn(command, words, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill());
  const all = Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
  return Object.assign(
    all.then(([[code], stdout, stderr]) => ({ code, printed: stdout + stderr })),
    { child },
  );
}

function pipeline(name, line, { cwd = folderWith(), endpoint = bucket.endpoint, runner = [] } = {}) {
  const words = [...runner, resolve(`pipelines/${name}.mjs`), ...line.split(' ').filter(Boolean)];
  return launch(cwd, process.execPath, words, { PATH, TMPDIR: cwd, ...awsVariables(endpoint) });
}

/** Supports by pattern, each spelled as its items with spaces between. */
const supportsIn = (bytes) =>
  Object.fromEntries(parseLines(String(bytes)).map(({ pattern, support }) => [pattern.join(' '), support]));
const visit = (date, user, ...pages) =>
  pages.map((page, minute) => `${date}T10:0${minute}:00Z,${user},${page}\n`).join('');
const putDay = (prefix, date, rows) => bucket.put(`${prefix}/date=${date}/part-0.csv`, `time,user,page\n${rows}`);

test('criteo mines the chosen days and columns, from a bucket to a bucket', async () => {
  const row = (label, count) => `${[label, ...Array(13).fill(count), ...Array(26).fill('68fd1e64')].join('\t')}\n`;
  for (const day of [0, 1, 2, 3])
    await bucket.put(`criteo/day_${day}.gz`, gzipSync(row(1, 5).repeat(10 ** day) + row(0, 1).repeat(40)));
  const line = `--source ${bucket.url('criteo/')} --days 0-1,3 --columns label,I2 -o ${bucket.url('criteo.ndjson')}`;
  expect(await pipeline('criteo', line)).toEqual(QUIET);
  expect(supportsIn(await bucket.get('criteo.ndjson'))).toEqual({ 'label=1 I2=4-7': 1011, 'label=0 I2=1': 120 });
});

test("genome translates one run's files, and no others", async () => {
  const reads = (bases, count) => gzipSync(`@read\n${bases}\n+\n${'I'.repeat(bases.length)}\n`.repeat(count));
  await bucket.put('reads/SRR1_1.filt.fastq.gz', reads('ATGAAA', 30));
  await bucket.put('reads/SRR1.fastq.gz', reads('ATGAAATAATGGCAT', 20));
  await bucket.put('reads/SRR1.fastq.gz.md5', 'not reads');
  await bucket.put('reads/SRR10_1.fastq.gz', reads('GGGGGG', 100));
  const cwd = folderWith();
  expect(await pipeline('genome', `--source ${bucket.url('reads')} --run SRR1`, { cwd })).toEqual(QUIET);
  expect(supportsIn(fs.readFileSync(join(cwd, 'out/genome/SRR1.ndjson')))).toEqual({ 'M K': 50, 'W H': 20 });
});

test('nightly mines the last days, skips what is unchanged, and fails on a missing day', async () => {
  for (const date of ['2024-02-28', '2024-02-29', '2024-03-01']) {
    await putDay('events', date, ['ann', 'bob'].map((user) => visit(date, user, 'home', 'cart')).join(''));
  }
  const night = (date) =>
    pipeline(
      'nightly',
      `--source ${bucket.url('events/')} --days 2 --date ${date} --output-dir ${bucket.url('nightly/')} --min-count 2`,
    );
  const outcome = async () => [
    JSON.parse(await bucket.get('nightly/report-2024-03-01.json')).status,
    supportsIn(await bucket.get('nightly/patterns-2024-03-01.ndjson')),
  ];
  for (const status of ['done', 'skipped']) {
    expect(await night('2024-03-01')).toEqual(QUIET);
    expect(await outcome()).toEqual([status, { 'home cart': 4 }]);
  }
  await bucket.put('events/date=2024-02-29/late.csv', `time,user,page\n${visit('2024-02-29', 'cy', 'home', 'cart')}`);
  expect(await night('2024-03-01')).toEqual(QUIET);
  expect(await outcome()).toEqual(['done', { 'home cart': 5 }]);

  expect(await night('2024-03-02')).toEqual({
    code: 4,
    printed: expect.stringMatching(/date=2024-03-02\/: no object matches/),
  });
  expect(JSON.parse(await bucket.get('nightly/report-2024-03-02.json')).status).toBe('failed');
});

test('nightly compares its window with the one before, and runs again when an earlier day changes', async () => {
  const visits = (date, ...pages) => Array.from({ length: 20 }, (_, user) => visit(date, user, ...pages)).join('');
  await putDay('shift', '2024-02-27', visits('2024-02-27', 'home', 'older'));
  for (const date of ['2024-02-28', '2024-02-29']) await putDay('shift', date, visits(date, 'home', 'cart'));
  for (const date of ['2024-03-01', '2024-03-02']) await putDay('shift', date, visits(date, 'home', 'error'));
  const line = `--source ${bucket.url('shift/')} --days 2 --date 2024-03-02 --output-dir ${bucket.url('shifted/')} --compare`;
  const night = async () => {
    expect(await pipeline('nightly', `${line} --min-count 5`)).toEqual(QUIET);
    const { status } = JSON.parse(await bucket.get('shifted/changes-report-2024-03-02.json'));
    const lines = parseLines(String(await bucket.get('shifted/changes-2024-03-02.ndjson')));
    return [status, ...lines.map(({ pattern, target, rest }) => `${pattern} ${target.support} ${rest.support}`).sort()];
  };
  expect(await night()).toEqual(['done', 'cart 0 40', 'error 40 0']);
  expect(await night()).toEqual(['skipped', 'cart 0 40', 'error 40 0']);
  await bucket.put('shift/date=2024-02-28/late.csv', `time,user,page\n${visit('2024-02-28', 'cy', 'home', 'cart')}`);
  expect(await night()).toEqual(['done', 'cart 0 41', 'error 40 0']);
});

test('criteo compares clicks with the rest', async () => {
  const cwd = folderWith();
  expect(await pipeline('criteo', '--compare', { cwd })).toEqual(QUIET);
  const [first] = parseLines(fs.readFileSync(join(cwd, 'out/criteo/comparison.ndjson'), 'utf8'));
  expect(first.pattern.join(' ')).toMatch(/^(I1=64-127 )?C1=9e3779b1$/);
  expect(first.rate).toBeGreaterThan(0.75);
});

test('a second nightly run meets the lock, and SIGTERM reaches the first', async () => {
  const { endpoint, requests } = await faultProxy(bucket.endpoint, () => ({ drop: 'stall' }));
  const [cwd, line] = [folderWith(), `--source ${bucket.url('events/')} --date 2024-03-01`];
  const first = pipeline('nightly', line, { cwd, endpoint });
  await expect.poll(() => requests.length, { timeout: 30_000 }).toBeGreaterThan(0);
  expect(await pipeline('nightly', line, { cwd, endpoint })).toMatchObject({ code: 6 });
  first.child.kill();
  expect(await first).toMatchObject({ code: 143 });
  expect(readJson(cwd, 'out/nightly/report-2024-03-01.json').error.kind).toBe('interrupted');
});

test.each([
  ['criteo', 'patterns.ndjson', 'label=1 I1=64-127', []],
  ['genome', 'generated.ndjson', 'M K W H', [resolve('node_modules/zx/build/cli.js')]],
])('%s finds the pattern that its generated samples hold', async (name, file, pattern, runner) => {
  const cwd = folderWith();
  expect(await pipeline(name, '', { cwd, runner })).toEqual(QUIET);
  expect(supportsIn(fs.readFileSync(join(cwd, 'out', name, file)))[pattern]).toBeGreaterThan(800);
});

test.each([
  ['criteo', '--days 3-1', /--days must be/],
  ['genome', '--source reads', /--run must name/],
  ['nightly', '--date 2023-02-29', /--date must be/],
  ['nightly', '--source --days 3', /--source needs a value/],
])('%s refuses %s', async (name, line, message) => {
  expect(await pipeline(name, line)).toEqual({ code: 2, printed: expect.stringMatching(message) });
});

/** Runs the crontab's line as cron does: in the home folder, with little more than the crontab's own variables. */
function cron(home, edits) {
  const crontab = fs.readFileSync('config/crontab', 'utf8');
  const variables = Object.fromEntries(
    [...crontab.matchAll(/^(\w+)="?(.*?)"?$/gm)].map(([, name, value]) => [name, value]),
  );
  const [, command] = /^(?:[\d*,/-]+ ){5}(.*)$/m.exec(crontab);
  // Cron would take it for a line end.
  expect(command).not.toContain('%');
  const env = {
    HOME: home,
    ...variables,
    PATH: `${dirname(process.execPath)}:${variables.PATH}`,
    PACKAGE: resolve('.'),
    ...edits,
  };
  return launch(
    home,
    '/usr/bin/env',
    ['-i', ...Object.entries(env).map((entry) => entry.join('=')), '/bin/sh', '-c', command],
    {},
  );
}

test("the crontab's line runs under env -i, as it stands", async () => {
  const home = folderWith();
  expect(await cron(home, {})).toEqual(QUIET);
  const result = fs
    .readdirSync(join(home, 'out/nightly'))
    .find((name) => /^patterns-\d{4}-\d\d-\d\d\.ndjson$/.test(name));
  expect(supportsIn(fs.readFileSync(join(home, 'out/nightly', result)))['cart checkout thank-you']).toBeGreaterThan(
    100,
  );
});

test("the crontab's line reaches a bucket with the credentials in the home folder", async () => {
  const home = folderWith({
    '.aws/credentials': '[default]\naws_access_key_id=test\naws_secret_access_key=testsecret\n',
  });
  await putDay('cron', '2024-01-01', ['ann', 'bob'].map((user) => visit('2024-01-01', user, 'home', 'cart')).join(''));
  const FLAGS = `--source ${bucket.url('cron')} --days 1 --date 2024-01-01 --min-count 2 --output-dir ${bucket.url('mailed')} --endpoint ${bucket.endpoint}`;
  expect(await cron(home, { FLAGS, TMPDIR: home, AWS_EC2_METADATA_DISABLED: 'true' })).toEqual(QUIET);
  expect(supportsIn(await bucket.get('mailed/patterns-2024-01-01.ndjson'))).toEqual({ 'home cart': 2 });
});
