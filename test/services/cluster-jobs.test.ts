import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Queue } from 'bullmq';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mine, runWorker } from '../../src/index.js';
import { RUNAWAY } from '../cli/command.js';
import { freePort } from '../cluster/ports.js';
import { asLines } from '../oracle.js';
import { useBucket } from '../s3-server/bucket.js';
import { Cluster, until, writeInputs } from './cluster.js';

const bucket = useBucket();
const inputs = mkdtempSync(join(tmpdir(), 'seqmine-test-'));
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

beforeAll(() => {
  writeInputs(inputs);
  writeFileSync(join(inputs, 'runaway'), RUNAWAY);
  writeFileSync(join(inputs, 'bad.ndjson'), '["a"]\n["a",\n');
});
afterAll(() => rmSync(inputs, { recursive: true }));

const setUp = (context, ...settings) => new Cluster(context, inputs).startRedis(...settings);
const peakOf = ({ child }) => 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];
const expectNothingLeft = (cluster) => until(async () => expect(await cluster.leftovers(bucket)).toEqual([]));

test('jobs share unequal workers, each inside its budget, and nothing is left once all have gone', async (context) => {
  const cluster = await setUp(context);
  const workers = await Promise.all([cluster.worker('--memory 192MiB'), cluster.worker('--memory 512MiB --threads 2')]);
  for (const file of 'abcd') await bucket.put(`letters/${file}`, readFileSync(join(inputs, 'letters', file)));
  cluster.workDir = bucket.url('shared/');
  const lines = [
    `${bucket.url('letters/')} --min-support 10% --sort`,
    'visits --min-count 4 --closed --sort --to csv',
    'visits --top 50 --min-length 3 --max-gap 2',
    // The same job, twice at once.
    'visits --min-count 3 --count-only',
    'visits --min-count 3 --count-only',
  ];
  const runs = lines.map((line) => cluster.mine(line));
  for (const [index, line] of lines.entries()) {
    const [local, spread] = [await cluster.local(line), await runs[index].ended];
    expect(local).toMatchObject({ code: 0, stdout: expect.stringMatching(/\d/) });
    expect(spread.stderr).toBe('');
    expect(spread.stdout === local.stdout, line).toBe(true);
  }
  expect(runs[0].report().cluster).toMatchObject({ workers: 2, tasks: { count: { count: 4, reused: 0 } } });
  expect(runs[0].report().cluster.tasks.tally.count).toBeGreaterThan(1);
  expect(peakOf(workers[0])).toBeLessThan(192 * 2 ** 20);
  expect(peakOf(workers[1])).toBeLessThan(512 * 2 ** 20);
  await expectNothingLeft(cluster);
  await until(() =>
    expect(readdirSync(cluster.tempDir, { recursive: true }).filter((name) => /spill\//.test(name))).toEqual([]),
  );
  await Promise.all(workers.map((worker) => worker.kill('SIGTERM')));
  expect(await cluster.ask('keys', '*')).toEqual([]);
});

test('a job that fails says what a local one says, leaves nothing, and frees its worker', async (context) => {
  const cluster = await setUp(context);
  await cluster.worker();
  cluster.workDir = bucket.url('failing/');
  for (const [line, code] of [
    ['visits bad.ndjson --min-count 2', 3],
    ['table --id nobody --item page --min-count 2', 2],
    ['runaway --min-count 2 --count-only --max-patterns 1000', 5],
  ]) {
    const [local, spread] = await Promise.all([cluster.local(line), cluster.mine(line).ended]);
    expect(spread).toEqual(local);
    expect(spread.code).toBe(code);
    await expectNothingLeft(cluster);
  }
  expect(await cluster.mine('visits --min-support 90%').ended).toMatchObject({ code: 0, stderr: '' });
});

test('a job keeps its finished tasks at its --timeout, and the next run uses and removes them', async (context) => {
  const cluster = await setUp(context);
  await cluster.worker();
  cluster.workDir = bucket.url('slices/');
  const line = 'runaway --min-count 2 --count-only';
  const stopped = await cluster.mine(`${line} --timeout 6s`).ended;
  expect(stopped.stderr).toMatch(/finished tasks are kept in s3:.*\n.*run the same command again to carry on/);
  expect(stopped.code).toBe(5);
  const next = cluster.mine(`${line} --max-patterns 0`);
  expect((await next.ended).code).toBe(5);
  expect(next.report().cluster.tasks.count).toMatchObject({ count: 1, reused: 1 });
  await expectNothingLeft(cluster);
});

test.concurrent('tells that there is no worker', async (context) => {
  const cluster = await setUp(context);
  const { code, stderr } = await cluster.mine('visits --min-count 9').ended;
  expect(stderr).toContain(`no worker is connected to ${cluster.url}; start one`);
  expect(code).toBe(4);
  expect(await cluster.ask('keys', '*')).toEqual([]);
});

test.concurrent('tells of a worker of another version, and gives it no task', async (context) => {
  const cluster = await setUp(context);
  const dist = join(cluster.folder, 'dist');
  cpSync('dist', dist, { recursive: true, filter: (path) => !/types|view|cache|bytecode/.test(path) });
  symlinkSync(resolve('node_modules'), join(cluster.folder, 'node_modules'));
  const program = readFileSync(join(dist, 'command.js'), 'utf8');
  writeFileSync(join(dist, 'command.js'), program.replaceAll(`"${version}"`, '"0.0.0-old"'));
  const old = await cluster.worker('', { cli: join(dist, 'cli.js') });
  const told = `runs seqmine 0.0.0-old, and this is ${version}`;
  expect(await cluster.mine('visits --min-count 90').ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(told),
  });
  await cluster.worker();
  expect(await cluster.mine('visits --min-count 90').ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(told),
  });
  expect(old.events().map(({ event }) => event)).toEqual(['start', 'ready']);
});

test.concurrent('refuses a worker that could not keep its budget with S3', async (context) => {
  const cluster = await setUp(context);
  const worker = await cluster.worker('--memory 128MiB');
  expect((await cluster.mine('letters --min-support 10% --count-only').ended).code).toBe(0);
  expect(peakOf(worker)).toBeLessThan(128 * 2 ** 20);
  cluster.workDir = bucket.url('small/');
  const { code, stderr } = await cluster.mine('visits --min-count 90').ended;
  expect(stderr).toContain('has --memory 128MiB, and needs 160MiB to read S3 or HTTP');
  expect(code).toBe(2);
});

test('works over TLS with a password, which reaches no message, and sends Redis no secret or data', async (context) => {
  const cluster = new Cluster(context, inputs);
  const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => join(cluster.folder, name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(' ');
  execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
  const port = await freePort();
  const tls = ['--tls-port', port, '--tls-cert-file', certificate, '--tls-key-file', key, '--tls-auth-clients', 'no'];
  await cluster.startRedis(...tls.map(String), '--requirepass', 'hush/hush', '--appendonly', 'yes');
  const through = { url: `rediss://:hush%2Fhush@127.0.0.1:${port}/3`, env: { NODE_EXTRA_CA_CERTS: certificate } };
  const worker = await cluster.worker('--verbose', through);
  cluster.workDir = bucket.url('private/');
  const line = 'visits --min-count 90 --sort --verbose';
  const run = cluster.mine(line, through);
  const [good, wrong, untrusted] = await Promise.all([
    run.ended,
    cluster.mine(line, { ...through, url: through.url.replace('%2F', '-') }).ended,
    cluster.mine(line, { url: through.url }).ended,
  ]);
  expect(good).toMatchObject({ code: 0, stdout: (await cluster.local(line)).stdout });
  expect(wrong).toMatchObject({ code: 4, stderr: expect.stringContaining('refused the user or password (WRONGPASS)') });
  expect(untrusted).toMatchObject({ code: 4, stderr: expect.stringMatching(/self.signed certificate/) });
  expect(JSON.stringify([good, wrong, untrusted, worker.stderr, run.report()])).not.toContain('hush');
  const logs = join(cluster.folder, 'appendonlydir');
  const stored = readdirSync(logs)
    .map((name) => readFileSync(join(logs, name), 'latin1'))
    .join('');
  expect(stored).toContain(cluster.workDir);
  expect(stored).not.toMatch(/testsecret|hush|visits/);
});

test('a worker refuses what is not a task, and goes on', async (context) => {
  const cluster = await setUp(context);
  const worker = await cluster.worker();
  const queue = new Queue(`tasks-${version}`, {
    prefix: 'seqmine',
    connection: { host: '127.0.0.1', port: cluster.port },
  });
  const queued = await queue.add('count', { job: 7 });
  await until(async () => expect(await queued.getState()).toBe('failed')).finally(() => queue.close());
  expect(worker.events().at(-1)).toMatchObject({ event: 'warning', message: expect.stringMatching(/^refused a task/) });
  expect((await cluster.mine('visits --min-count 90').ended).code).toBe(0);
});

test('the library has both ends, shows progress, and cleans up when its consumer stops early', async (context) => {
  const cluster = await setUp(context);
  const [stop, events, progress] = [new AbortController(), [], []];
  context.onTestFinished(() => stop.abort());
  const working = runWorker({
    cluster: cluster.url,
    threads: 1,
    signal: stop.signal,
    onEvent: (event) => events.push(event),
  });
  const options = { input: join(inputs, 'visits'), minCount: 200 };
  const spread = { cluster: cluster.url, workDir: cluster.workDir };
  const collect = async (patterns) => {
    const all = [];
    for await (const pattern of patterns) all.push(pattern);
    return asLines(all);
  };
  const found = await collect(mine({ ...options, ...spread, onProgress: (step) => progress.push(step) }));
  expect(found).toEqual(await collect(mine(options)));
  expect(found.length).toBeGreaterThan(100);
  const bytes = readdirSync(options.input).reduce(
    (sum, name) => sum + readFileSync(join(options.input, name)).length,
    0,
  );
  for (const phase of ['count', 'build']) {
    expect(progress.findLast((step) => step.phase === phase)).toMatchObject({ done: bytes, total: bytes });
  }
  for await (const _ of mine({ input: join(inputs, 'runaway'), minCount: 2, maxLength: 6, ...spread })) break;
  await expectNothingLeft(cluster);
  stop.abort();
  await working;
  expect(events[0]).toMatchObject({ event: 'ready', cluster: cluster.url });
  expect(await cluster.ask('keys', '*')).toEqual([]);
});
