import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

/** Once a worker thread has started, it makes objects that survive a collection, and prints the young generation's MiB. */
const PROBE = `process.once('worker', (worker) => worker.once('online', () => setImmediate(() => {
  const kept = [];
  for (let index = 0; index < 3e6; index++) kept[index % 100000] = { index };
  const young = require('node:v8').getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
  console.error(young.space_size / 2 ** 20);
})));`;

test('the young generation stays small after a worker thread has started', async () => {
  const folder = folderWith({ 'probe.cjs': PROBE, 'in.txt': 'a b c d\n'.repeat(3e6) });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'probe.cjs'))}` };
  const { code, stderr } = await seqmine(folder, 'mine in.txt --min-support 50% --threads 2', { env });
  expect(code).toBe(0);
  expect(Number.parseFloat(stderr)).toBeLessThanOrEqual(16);
});
