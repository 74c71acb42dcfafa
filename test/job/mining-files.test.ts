import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inspect, run } from '../../src/index.js';
import { readJson, seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';

const PLACES = { output: 'out', report: 'report', state: 'state', ifChanged: true };
const JOB = { input: 'visits.txt', minSupport: '50%', ...PLACES };
const patterns =
  '{"pattern":[["a"]],"support":3}\n{"pattern":[["b"]],"support":3}\n{"pattern":[["a"],["b"]],"support":2}\n';
const folderFor = (job) =>
  folderWith({ 'visits.txt': VISITS, 'old.txt': VISITS, patterns, 'job.json': JSON.stringify(job) });
const stored = (folder) => ['out', 'report', 'state'].map((name) => readFileSync(join(folder, name), 'utf8'));

test.each([
  ['inspect', '"sequences":4'],
  ['match --patterns out', '"id":4'],
  ['match --patterns patterns --count', '"support":2'],
  ['rules out --sequences 4', '"antecedent"'],
  ['view out', '</html>'],
  ['compare --outcome c --all', '"target"'],
])("%s leaves a mining job's files alone, and writes to standard output", async (line, result) => {
  const folder = folderFor(JOB);
  await seqmine(folder, 'mine --config job.json');
  const before = stored(folder);
  const { code, stdout, stderr } = await seqmine(folder, `${line} --config job.json`);
  expect(stderr).toMatch(/leaves alone the mining job's output, report and state in job.json/);
  expect([code, stdout]).toEqual([0, expect.stringContaining(result)]);
  expect(stored(folder)).toEqual(before);
});

test.each(['--to ndjson', '--to csv', '--to spmf', '--to table', '--count-only', '-o out.gz'])(
  'the result of mine %s is known by its content where variables name it',
  async (flags) => {
    const folder = folderFor({});
    const env = { SEQMINE_OUTPUT: flags.includes('.gz') ? 'out.gz' : 'out' };
    await seqmine(folder, `mine visits.txt --top 3 ${flags}`, { env });
    const before = readFileSync(join(folder, env.SEQMINE_OUTPUT));
    expect((await seqmine(folder, 'inspect visits.txt', { env })).stdout).toContain('"sequences":4');
    expect(readFileSync(join(folder, env.SEQMINE_OUTPUT))).toEqual(before);
  },
);

test('a run that fails, or has its own output, leaves the report and the state alone too', async () => {
  const folder = folderFor({ ...JOB, to: 'csv' });
  await seqmine(folder, 'mine --config job.json');
  const before = stored(folder);
  expect((await seqmine(folder, 'inspect missing --config job.json')).code).toBe(4);
  expect((await seqmine(folder, 'inspect --config job.json -o own')).code).toBe(0);
  expect(readJson(folder, 'own').sequences).toBe(4);
  expect(stored(folder)).toEqual(before);
});

test.each([{ closed: true }, { maxGap: 2 }, { sort: true }, { top: 3 }])(
  'a file with %o is a mining job before its first run',
  async (keys) => {
    const folder = folderFor({ ...JOB, ...keys });
    expect((await seqmine(folder, 'inspect --config job.json')).stdout).toContain('"sequences":4');
    expect(['out', 'report', 'state'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
  },
);

test.each([
  ['inspect', JOB],
  ...['ndjson', 'csv', 'table'].map((to) => ['compare', { ...JOB, against: 'old.txt', all: true, to }]),
  ['match', { ...PLACES, input: 'visits.txt', patterns: 'patterns', count: true }],
  ['rules', { ...PLACES, input: 'patterns', sequences: 4, to: 'table' }],
])('a file that was written for %s keeps working', async (command, job) => {
  const folder = folderFor(job);
  for (const status of ['done', 'skipped']) {
    expect(await seqmine(folder, `${command} --config job.json`)).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(readJson(folder, 'report')).toMatchObject({ command, status });
  }
});

test.each([
  [{ patterns: 'patterns', count: true, minSupport: '50%' }, ''],
  [{ patterns: 'patterns', count: true, sort: true, to: 'csv' }, ''],
  [{ patterns: 'patterns', top: 3 }, '--count'],
  [{ count: true, minCount: 2 }, '--patterns patterns'],
])('match with %o writes its counts on every run', async (keys, flags) => {
  const folder = folderFor({ input: 'visits.txt', output: 'out', ...keys });
  for (const copies of [1, 2]) {
    writeFileSync(join(folder, 'visits.txt'), VISITS.repeat(copies));
    expect(await seqmine(folder, `match --config job.json ${flags}`)).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(readFileSync(join(folder, 'out'), 'utf8')).toContain(`${3 * copies}`);
  }
});

test.each(['patterns', 'out'])(
  'once mine has run, its result is safe from counts of %s in the same file',
  async (name) => {
    const folder = folderFor({ input: 'visits.txt', output: 'out', minCount: 2, patterns: name, count: true });
    await seqmine(folder, 'mine --config job.json');
    const before = readFileSync(join(folder, 'out'));
    if (name === 'out') rmSync(join(folder, '.out.seqmine-state'));
    const { stdout, stderr } = await seqmine(folder, 'match --config job.json');
    expect([stdout, stderr]).toEqual([expect.stringContaining('"support":3'), expect.stringContaining('leaves alone')]);
    expect(readFileSync(join(folder, 'out'))).toEqual(before);
  },
);

test("a script's threshold does not make another command's output a mining job's", async () => {
  const folder = folderFor({});
  const env = { SEQMINE_MIN_SUPPORT: '1%', SEQMINE_OUTPUT: 'out' };
  for (const _ of ['first', 'again']) {
    expect(await seqmine(folder, 'rules patterns --sequences 4', { env })).toEqual({ code: 0, stdout: '', stderr: '' });
  }
});

test('the library leaves them alone too', async () => {
  const folder = folderFor(JOB);
  const config = join(folder, 'job.json');
  await run({ config });
  const before = stored(folder);
  expect(await inspect({ config })).toMatchObject({ sequences: 4, minCount: 2 });
  await expect(run({ command: 'inspect', config })).rejects.toThrow('inspect needs an output');
  expect(stored(folder)).toEqual(before);
});
