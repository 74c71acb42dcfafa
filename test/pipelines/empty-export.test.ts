import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readJson } from '../cli/command.js';
import { folderWith } from '../folders.js';

const RESULT = 'out/patterns-2024-01-01.ndjson';
const TABLE = { id: 'user', item: 'page', top: 1 };

function nightly(flags, job = TABLE, result = RESULT) {
  const files = {
    'in/date=2024-01-01/0.csv': 'time,user,page\n',
    [RESULT]: 'earlier',
    'own.json': JSON.stringify(job),
  };
  const cwd = folderWith(files);
  const words = `--source in --days 1 --date 2024-01-01 --output-dir out ${flags}`.trim().split(' ');
  const options = { cwd, encoding: 'utf8', env: { PATH: '/usr/bin:/bin', TMPDIR: cwd }, timeout: 30_000 };
  const { status, stderr } = spawnSync(process.execPath, [resolve('pipelines/nightly.mjs'), ...words], options);
  return { status, stderr, result: readFileSync(join(cwd, result), 'utf8') };
}

test.each(['', '--config own.json'])('an empty export keeps the earlier result: nightly %s', (flags) => {
  expect(nightly(flags)).toEqual({
    status: 3,
    stderr: expect.stringContaining('--min-sequences 1'),
    result: 'earlier',
  });
});

test("a user's job file may allow it, and a pipeline's own flag given twice is warned of", () => {
  const outcome = nightly('--config own.json --days 2 --days 1', { ...TABLE, minSequences: 0 });
  expect(outcome).toEqual({ status: 0, stderr: expect.stringContaining('--days takes one value'), result: '' });
});

test.each([
  ['--to csv', {}, 'csv', /^pattern,support/],
  ['', { to: 'table' }, 'txt', /support/],
])('a result is named by its form: %s %o', (flags, keys, ending, start) => {
  const job = { ...TABLE, minSequences: 0, ...keys };
  expect(nightly(`--config own.json ${flags}`, job, RESULT.replace('ndjson', ending)).result).toMatch(start);
});

test.each(['criteo', 'genome'])('%s asks for a sequence too', (name) => {
  expect(readJson('config', `${name}.json`).minSequences).toBe(1);
});
