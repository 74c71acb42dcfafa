// Jobs on loopback S3 and on a cluster. test/services/with-ceph.sh starts the S3 server.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { FOLDER, generated, hasShared } from './data.mjs';
import { CLI, expectSame, median, medians, reported } from './measure.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const parts = (shape, count, rows) => Array.from({ length: count }, (_, part) => generated(shape, rows, part + 1));
const peptideParts = () => parts('peptides', 16, 1_250_000);

export async function storage({ runs }) {
  const endpoint = process.env.AWS_ENDPOINT_URL;
  if (!endpoint?.startsWith('http://127.0.0.1:')) throw new Error('run this part through test/services/with-ceph.sh');
  const client = new S3Client({ endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' });
  const files = peptideParts();
  await client.send(new CreateBucketCommand({ Bucket: 'bench' }));
  for (const [part, file] of files.entries()) {
    await client.send(new PutObjectCommand({ Bucket: 'bench', Key: `in/${part}.gz`, Body: readFileSync(file) }));
  }
  client.destroy();
  const mine = (inputs) => () => reported(['mine', ...inputs, '--min-support', '10%', '--memory', '192MiB']);
  const { disk, s3 } = medians(runs, { disk: mine(files), s3: mine(['s3://bench/in/']) });
  expectSame('the job from S3', s3.stdout.split('\n').sort(), disk.stdout.split('\n').sort());
  printHead('S3', ['peptides, 20 million rows in 16 files, 10%, 192MiB', 'time and peak memory', 'threads']);
  printRow(['from disk', timeAndMemory(disk), disk.report.threads]);
  printRow(['from radosgw on loopback', timeAndMemory(s3), s3.report.threads]);
  printTargets('S3 ratios', [
    ['S3 against disk', s3.seconds / disk.seconds, ['at most', 1.3]],
    ['peak memory against the budget', s3.mebibytes / 192, ['at most', 1]],
  ]);
}

/** Starts a program and waits until it has printed `sign`. */
function started(program, args, sign) {
  const child = spawn(program, args.map(String), { stdio: ['ignore', 'pipe', 'pipe'] });
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => text.includes(sign) && resolve(child));
    child.on('error', reject).on('exit', () => reject(new Error(`${program} ended early`)));
  });
}

const stopped = (child) => child.kill() && once(child, 'exit');
const peakOf = ({ pid }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const WORKER_MEBIBYTES = 256;

/** Runs a job with so many one-thread workers, on a Redis of its own. */
export async function onWorkers(count, args) {
  const folder = mkdtempSync(join(FOLDER, 'cluster-'));
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const children = [];
  try {
    children.push(
      await started('redis-server', ['--bind', '127.0.0.1', '--port', port, '--dir', folder], 'Ready to accept'),
    );
    const worker = [
      CLI,
      'worker',
      '--cluster',
      url,
      '--threads',
      1,
      '--memory',
      `${WORKER_MEBIBYTES}MiB`,
      '--log',
      'json',
    ];
    while (children.length <= count) children.push(await started(process.execPath, worker, '"ready"'));
    const run = reported([...args, '--cluster', url, '--work-dir', join(folder, 'work')]);
    return { ...run, mebibytes: Math.max(...children.slice(1).map(peakOf)) };
  } finally {
    for (const child of children.reverse()) await stopped(child);
    rmSync(folder, { recursive: true });
  }
}

function printTasks(title, { seconds, report: { cluster } }) {
  printHead(title, ['task', 'tasks', 'seconds in all', 'the longest']);
  for (const [kind, { count, seconds, longestSeconds }] of Object.entries(cluster.tasks)) {
    printRow([`\`${kind}\``, count, figure(seconds), figure(longestSeconds)]);
  }
  printRow(['the coordinator', '', figure(cluster.coordinatorSeconds), '']);
  console.log(
    `\nThe run took ${figure(seconds)} s, and wrote ${whole(cluster.bytesWritten / 2 ** 20)} MiB to the work folder.`,
  );
}

export async function cluster({ runs }) {
  const args = ['mine', ...peptideParts(), '--min-support', '10%'];
  const rounds = [];
  while (rounds.length < runs)
    rounds.push([reported([...args, '--threads', 2]), await onWorkers(1, args), await onWorkers(2, args)]);
  const [local, one, two] = [0, 1, 2].map((index) => median(rounds.map((round) => round[index])));
  for (const { stdout } of [one, two])
    expectSame('the cluster', stdout.split('\n').sort(), local.stdout.split('\n').sort());
  printHead('Cluster', ['peptides, 20 million rows in 16 files, 10%', 'time, and peak memory of a worker']);
  printRow(['local, 2 threads', timeAndMemory(local)]);
  printRow(['1 worker of 1 thread', timeAndMemory(one)]);
  printRow(['2 workers of 1 thread', timeAndMemory(two)]);
  printTargets('Cluster ratios', [
    ['1 worker against 2', one.seconds / two.seconds, ['at least', 1.6]],
    ['2 workers against the local run', two.seconds / local.seconds, ['at most', 1.3]],
    [
      `a worker's peak memory against its ${WORKER_MEBIBYTES}MiB`,
      Math.max(one.mebibytes, two.mebibytes) / WORKER_MEBIBYTES,
      ['at most', 1],
    ],
  ]);
  if (!hasShared) return;
  const criteo = await onWorkers(2, ['mine', ...parts('terabyte', 4, 750_000), '--min-support', '10%', '--count-only']);
  printTasks('Tasks of terabyte, 3 million rows in 4 files, 10%, on 2 workers', criteo);
}
