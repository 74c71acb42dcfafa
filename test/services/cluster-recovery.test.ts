import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { useBucket } from '../s3-server/bucket.js';
import { Cluster, until, writeInputs } from './cluster.js';

const bucket = useBucket();
const inputs = mkdtempSync(join(tmpdir(), 'seqmine-test-'));
const LINES = {
  letters: 'letters --min-support 10% --sort',
  visits: 'visits --min-support 1% --sort',
  table: 'table --id user --item page --time at --min-support 5% --sort',
};
const expected = {};

beforeAll(() => writeInputs(inputs));
afterAll(() => rmSync(inputs, { recursive: true }));

async function setUp(context, ...settings) {
  const cluster = await new Cluster(context, inputs).startRedis(...settings);
  cluster.workDir = bucket.url(`tmp/${cluster.port}/`);
  return cluster;
}

/** The run ends well, with the bytes of a local one, and leaves nothing. */
async function expectLocalResult(cluster, run, data) {
  expected[data] ??= cluster.local(LINES[data]);
  const [local, { code, stdout, stderr }] = await Promise.all([expected[data], run.ended]);
  expect(code, stderr).toBe(0);
  expect(local.stdout.split('\n').length).toBeGreaterThan(100);
  expect(stdout === local.stdout).toBe(true);
  await until(async () => expect(await cluster.leftovers(bucket)).toEqual([]));
}

// These mostly wait for a lock to lapse, so they do it together.
describe.concurrent('a worker that is killed', () => {
  test.for([
    ['parse', 'table'],
    ['assemble', 'table'],
    ['count', 'visits'],
    ['build', 'visits'],
    ['sample', 'letters'],
    ['tally', 'letters'],
    ['finish', 'visits'],
  ])('has its task redone by another: %s', async ([kind, data], context) => {
    const cluster = await setUp(context);
    const relay = await cluster.relay(kind, async () => {
      await victim.kill();
      const [task] = await cluster.ask('lrange', (await cluster.ask('keys', '*:active'))[0], 0, -1);
      const lock = await cluster.ask('pttl', (await cluster.ask('keys', `*:${task}:lock`))[0]);
      return { lock, heir: await cluster.worker() };
    });
    const victim = await cluster.worker('', relay);
    await expectLocalResult(cluster, cluster.mine(LINES[data]), data);
    const { lock, heir } = await relay.acted();
    expect(heir.events().some(({ status }) => status === 'done' || status === 'reused')).toBe(true);
    // The task is taken back at the first check after its lock has lapsed, and the checks are 2 seconds apart.
    expect(lock).toBeGreaterThan(0);
    expect(lock).toBeLessThanOrEqual(8000);
  });
});

describe.concurrent('a job', () => {
  test.for([
    ['SIGKILL', 'tally', 'letters'],
    ['SIGTERM', 'finish', 'table'],
  ])('carries on from the finished tasks after its coordinator met %s', async ([signal, kind, data], context) => {
    const cluster = await setUp(context);
    const relay = await cluster.relay(kind, () => first.kill(signal));
    await cluster.worker('', relay);
    const first = cluster.mine(LINES[data]);
    expect((await first.ended).code).toBe(signal === 'SIGKILL' ? null : 143);
    const second = cluster.mine(LINES[data]);
    await expectLocalResult(cluster, second, data);
    const { tally, finish, ...earlier } = second.report().cluster.tasks;
    expect(Object.keys(earlier)).toEqual(expect.arrayContaining([data === 'table' ? 'parse' : 'count', 'build']));
    for (const [name, { count, reused }] of Object.entries(earlier)) expect(reused, name).toBe(count);
  });

  test.for([
    ['its append-only file', 'yes'],
    ['nothing', 'no'],
  ])('outlasts a Redis that is killed and restarts with %s', async ([, keeps], context) => {
    const cluster = await setUp(context, '--appendonly', keeps);
    const relay = await cluster.relay('build', async () => {
      await cluster.redis.kill();
      await cluster.startRedis('--appendonly', keeps);
    });
    await Promise.all([cluster.worker('', relay), cluster.worker('', relay)]);
    await expectLocalResult(cluster, cluster.mine(LINES.letters), 'letters');
    expect(relay.acted()).toBeDefined();
    expect(cluster.redis.stdout.includes('DB loaded from append only file')).toBe(keeps === 'yes');
  });

  test('goes on at once when a worker is told to stop, and that leaves no spill', async (context) => {
    const cluster = await setUp(context);
    const relay = await cluster.relay('build', () => void leaver.kill('SIGTERM'));
    const leaver = await cluster.worker('', relay);
    const run = cluster.mine(LINES.letters);
    expect((await leaver.ended).code).toBe(143);
    expect(await cluster.ask('keys', '*:lock')).toEqual([]);
    expect(readdirSync(cluster.tempDir)).toEqual([]);
    await cluster.worker();
    await expectLocalResult(cluster, run, 'letters');
  });

  test.for([
    ['Redis', /Redis at redis:\S+ does not answer; run the same command again/],
    ['every worker', /no worker is left at redis:\S+; run the same command again/],
  ])('fails when %s stays away, and keeps what is finished', async ([what, message], context) => {
    const cluster = await setUp(context);
    cluster.workDir = join(cluster.folder, 'work');
    const relay = await cluster.relay('build', () => (what === 'Redis' ? cluster.redis.kill() : worker.kill()));
    const worker = await cluster.worker('', relay);
    const failed = await cluster.mine(`${LINES.visits} --stall-timeout 1.5s`).ended;
    expect(failed).toMatchObject({ code: 4, stdout: '', stderr: expect.stringMatching(message) });
    expect(failed.stderr).toMatch(/^seqmine: warning: .*; waiting for up to 6s$/m);
    await (what === 'Redis' ? cluster.startRedis() : cluster.worker());
    const again = cluster.mine(LINES.visits);
    await expectLocalResult(cluster, again, 'visits');
    expect(again.report().cluster.tasks.count).toMatchObject({ count: 4, reused: 4 });
  });
});
