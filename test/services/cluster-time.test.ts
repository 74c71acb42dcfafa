import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { Cluster, until, writeInputs } from './cluster.js';

test('keeps limits in time and measures durations as one machine does', async (context) => {
  const inputs = folderWith();
  writeInputs(inputs);
  const marked = (n) => `<0> 1 -1 <${n % 7}> ${2 + (n % 3)} -1 <${7 + (n % 11)}> 2 -1 -2\n`;
  writeFileSync(join(inputs, 'marks'), `@ITEM=1=tea\n${Array.from({ length: 30_000 }, (_, n) => marked(n)).join('')}`);
  const cluster = await new Cluster(context, inputs).startRedis();
  await Promise.all([cluster.worker('--memory 128MiB'), cluster.worker('--memory 256MiB --threads 2')]);
  for (const line of [
    'table --id user --item page --time at --within 200 --min-time-gap 5 --min-support 2% --durations --sort',
    'marks --time-format minutes --max-time-gap 10m --rewrite 4=>44 --min-count 1 --durations --sort --to table',
  ]) {
    const run = cluster.mine(line);
    const [local, spread] = [await cluster.local(line), await run.ended];
    expect(local).toMatchObject({ code: 0, stdout: expect.stringContaining('median') });
    expect(spread).toEqual(local);
    expect(run.report().cluster.tasks.measure.count).toBeGreaterThan(0);
  }
  await until(async () => expect(await cluster.leftovers()).toEqual([]));
});
