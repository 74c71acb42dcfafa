import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { Cluster, until, writeInputs } from './cluster.js';

const rows = (length, row) => Array.from({ length }, (_, n) => `${row(n)}\n`).join('');

test('compares as one machine does, however the groups are defined', async (context) => {
  const inputs = folderWith();
  writeInputs(inputs);
  const fields = (n) => [n % 3 === 0 ? 1 : 0, n % 6, n % 5, ...Array(11).fill(7), ...Array(26).fill('68fd1e64')];
  writeFileSync(
    join(inputs, 'clicks'),
    rows(5000, (n) => fields(n).join('\t')),
  );
  // So many items that workers add up their counts.
  writeFileSync(
    join(inputs, 'unique'),
    rows(300_000, (n) => `u${n} a${n % 4} b${n % 3}${n % 2 ? ' out' : ''}`),
  );
  const cluster = await new Cluster(context, inputs).startRedis();
  await Promise.all([cluster.worker('--memory 128MiB'), cluster.worker('--memory 256MiB --threads 2')]);
  const compare = (line) => cluster.start(process.execPath, [CLI, 'compare', ...line.split(' ')]).ended;
  const table = '--id user --item page --time at --min-support 5%';
  for (const line of [
    'letters/a --against letters/b --against letters/c --min-support 12% --all',
    'unique --format lines --outcome out --min-support 5% --to table',
    'clicks --group label=1 --columns label,I1-I3 --min-support 5% --to csv',
    `table ${table} --group page=p3 --drop p3 --within 200 --all`,
    `table ${table} --session-gap 60 --split-at 250 --all --sort`,
    `table/a --against table/b ${table} --max-gap 1 --all`,
  ]) {
    const local = await compare(line);
    expect(local, line).toMatchObject({ code: 0, stdout: expect.stringMatching(/(.*\d.*\n){3}/) });
    expect(await compare(`${line} --cluster ${cluster.url} --work-dir ${cluster.workDir}`), line).toEqual(local);
  }
  await until(async () => expect(await cluster.leftovers()).toEqual([]));
});
