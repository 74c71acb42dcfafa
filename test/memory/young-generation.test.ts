import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RUNAWAY, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

/** Well into the job it starts a thread, makes objects that survive a collection, and prints the young generation's MiB. */
const PROBE = `function probe() {
  const kept = [];
  for (let index = 0; index < 3e6; index++) kept[index % 100000] = { index };
  const young = require('node:v8').getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
  console.error(young.space_size / 2 ** 20);
  process.kill(process.pid);
}
const { Worker } = require('node:worker_threads');
const start = () => new Worker('', { eval: true, env: {} }).once('online', () => setImmediate(probe));
setImmediate(() => setTimeout(start, 500));`;

test('the young generation stays small after a worker thread has started', async () => {
  const folder = folderWith({ 'probe.cjs': PROBE, 'in.txt': RUNAWAY });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'probe.cjs'))}` };
  const { stderr } = await seqmine(folder, 'mine in.txt --min-count 2 --count-only --threads 1 --timeout 60s', { env });
  expect(Number.parseFloat(stderr)).toBeLessThanOrEqual(16);
});
