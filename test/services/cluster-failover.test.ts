import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, test } from 'vitest';
import { VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables } from '../s3-server/bucket.js';
import { errorAnswer } from '../s3-server/mock.mjs';
import { useMock } from '../s3-server/mocked.js';
import { Cluster, until } from './cluster.js';

const bucketWith = useMock();
const QUESTION = '--min-count 3 --count-only';
const ANSWER = { code: 0, stdout: '{"patterns":3}\n' };
const setUp = (context) => new Cluster(context, folderWith({ visits: VISITS })).startRedis();

/** An address that is moved from one Redis to another, as a DNS name is: open connections stay where they are. */
async function movableAddress(cluster) {
  const address = { port: cluster.port, url: '' };
  const server = createServer((client) => {
    const redis = connect(address.port, '127.0.0.1');
    client.pipe(redis).pipe(client);
    client.on('error', () => {}).on('close', () => redis.destroy());
    redis.on('error', () => {}).on('close', () => client.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cluster.closers.push(() => server.close());
  return Object.assign(address, { url: `redis://127.0.0.1:${server.address().port}` });
}

test('a worker and a running job follow a failover, and warn while their server is a replica', async (context) => {
  const [old, next] = await Promise.all([setUp(context), setUp(context)]);
  const [address, bucket] = [await movableAddress(old), bucketWith({ visits: VISITS })];
  const via = { url: address.url, env: awsVariables(bucket.endpoint) };
  const worker = await old.worker('', via);
  let failover: Promise<void> | undefined;
  const failOver = async () => {
    await old.ask('replicaof', '127.0.0.1', next.port);
    await until(() => {
      for (const { stderr } of [worker, run]) expect(stderr).toContain('is a read-only replica; waiting');
    });
    address.port = next.port;
  };
  // The first read that comes from a task waits for the failover.
  bucket.answer = async (_, serve) => {
    if (await old.ask('keys', '*:active').then((keys) => keys.length > 0)) failover ??= failOver();
    await failover;
    return serve();
  };
  const run = old.mine(`${bucket.url('visits')} ${QUESTION}`, via);
  expect(await run.ended).toMatchObject(ANSWER);
  expect(address.port).toBe(next.port);
  expect(await next.mine(`visits ${QUESTION}`).ended).toMatchObject(ANSWER);
});

test('a replica is refused at the start, and a worker warns of a Redis that refuses its writes', async (context) => {
  const [replica, primary] = await Promise.all([setUp(context), setUp(context)]);
  await replica.ask('replicaof', '127.0.0.1', primary.port);
  const worker = await primary.worker();
  await primary.ask('config', 'set', 'maxmemory', 1);
  const { code, stderr } = await replica.mine(`visits ${QUESTION}`).ended;
  expect([code, stderr]).toEqual([4, expect.stringMatching(/read-only replica; give --cluster the primary's/)]);
  await until(() => expect(worker.stderr).toMatch(/cannot use Redis.*OOM/));
});

test("a job's --requester-pays holds for its workers, whose work folder outlives errors with HTTP 200", async (context) => {
  const cluster = await setUp(context);
  const bucket = bucketWith({ 'in/visits': VISITS }, { requesterPays: true });
  const spoilt = new Set();
  bucket.answer = ({ operation, key }, serve) => {
    const isFirst = spoilt.size < spoilt.add(`${operation} ${key}`).size;
    return isFirst && ['get', 'put'].includes(operation) ? errorAnswer(200, 'InternalError') : serve();
  };
  const env = awsVariables(bucket.endpoint);
  cluster.workDir = bucket.url('work/');
  await cluster.worker('', { env });
  const run = cluster.mine(`${bucket.url('in/')} ${QUESTION} --requester-pays`, { env });
  expect(await run.ended).toEqual({ ...ANSWER, stderr: '' });
  expect([...bucket.objects.keys()]).toEqual(['in/visits']);
});
