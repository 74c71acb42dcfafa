import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MiB } from '../../src/runtime/sizes.js';
import { folderWith } from '../folders.js';
import { Cluster } from './cluster.js';

function skewedRows(count) {
  let seed = 1;
  const item = () => {
    seed = (seed * 48271) % 0x7fffffff;
    return Math.floor(3000 * (seed / 0x7fffffff) ** 3);
  };
  return Array.from({ length: count }, () => `${Array.from({ length: 12 }, item).join(' ')}\n`).join('');
}

test('a worker and its coordinator keep the least budget through rounds and projections', async (context) => {
  const cluster = await new Cluster(context, folderWith({ 'in.txt': skewedRows(400_000) })).startRedis();
  const { child } = await cluster.worker('--memory 128MiB');
  const line = 'in.txt --min-count 200 --count-only';
  const run = cluster.mine(`${line} --memory 128MiB`);
  expect(await run.ended).toEqual(await cluster.local(line));
  expect(run.report().cluster.tasks.project.count).toBeGreaterThan(0);
  expect(run.report().peakMemory).toBeLessThanOrEqual(128 * MiB);
  const peak = 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];
  expect(peak).toBeLessThanOrEqual(128 * MiB);
});
