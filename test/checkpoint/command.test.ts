import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { mine, run } from '../../src/index.js';
import { RUNAWAY, readJson, seqmine, start } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables } from '../s3-server/bucket.js';
import { useMock } from '../s3-server/mocked.js';

const bucketWith = useMock();
const STORED = 'work/seqmine-checkpoint';

function visits(file) {
  let seed = file + 1;
  const page = () => {
    seed = (seed * 48271) % 0x7fffffff;
    return `p${Math.floor(30 * (seed / 0x7fffffff) ** 2)}`;
  };
  return Array.from({ length: 300 }, () => `${Array.from({ length: 8 }, page).join(' ')}\n`).join('');
}
const FILES = Object.fromEntries([0, 1, 2].map((file) => [`in/${file}.txt`, visits(file)]));
const text = (...path) => fs.readFileSync(join(...path), 'utf8');
const reusedOf = ({ checkpoint }) =>
  Object.fromEntries(Object.entries(checkpoint.tasks).map(([kind, { reused }]) => [kind, reused]));

/** A job that has been stopped by a limit, after its search. */
async function stoppedJob(more = {}) {
  const folder = folderWith(FILES);
  const plain = { input: join(folder, 'in'), minCount: 20, sort: true, output: join(folder, 'out'), ...more };
  const options = { checkpoint: join(folder, 'work'), ...plain };
  await expect(run({ ...options, maxPatterns: 5 })).rejects.toThrow('stopped at');
  expect(fs.existsSync(options.output)).toBe(false);
  const expectPlainResult = async (changed = {}) => {
    await run({ ...plain, ...changed, checkpoint: undefined, output: join(folder, 'plain') });
    expect(text(folder, 'out')).toBe(text(folder, 'plain'));
    expect(text(folder, 'out').length).toBeGreaterThan(1000);
  };
  return { folder, options, expectPlainResult };
}

test('carries on with other threads and memory, is private meanwhile, and leaves nothing', async () => {
  const { folder, options, expectPlainResult } = await stoppedJob();
  const stored = join(folder, STORED);
  for (const name of ['', ...fs.readdirSync(stored)]) expect(fs.statSync(join(stored, name)).mode & 0o077).toBe(0);
  const report = await run({ ...options, threads: 1, memory: '128MiB' });
  expect(reusedOf(report)).toEqual({ count: 3, build: 3, finish: 1 });
  expect(report).toMatchObject({ warnings: [], sequences: 900 });
  await expectPlainResult();
  expect(fs.readdirSync(folder).sort()).toEqual(['in', 'out', 'plain']);
});

test('starts afresh, and says why, after a change of the question or of an input', async () => {
  const asked = await stoppedJob();
  expect((await run({ ...asked.options, minCount: 30 })).warnings).toEqual([
    expect.stringMatching(/^the job starts afresh, .*: the question has changed \(`minCount`\)$/),
  ]);
  await asked.expectPlainResult({ minCount: 30 });

  const read = await stoppedJob();
  fs.writeFileSync(join(read.folder, 'in/1.txt'), visits(1).replaceAll('p1', 'q1'));
  expect((await run(read.options)).warnings).toEqual([expect.stringMatching(/: an input has changed$/)]);
  await read.expectPlainResult();
});

test('starts afresh from the work of another release', async () => {
  const { folder, options, expectPlainResult } = await stoppedJob();
  const { WorkStore } = await import('../../src/cluster/work-folder/store.js');
  const { SharedFolder } = await import('../../src/cluster/work-folder/shared.js');
  const store = new WorkStore(new SharedFolder(join(folder, STORED)), new AbortController().signal);
  await store.putValue('manifest', { ...(await store.getValue('manifest')), seqmine: '0.0.9' });
  expect((await run(options)).warnings).toEqual([expect.stringMatching(/: it is of seqmine 0.0.9$/)]);
  await expectPlainResult();
});

const DAMAGES = {
  'a flipped bit': (path) => {
    const bytes = fs.readFileSync(path);
    bytes[bytes.length - 1] ^= 1;
    fs.writeFileSync(path, bytes);
  },
  'a cut': (path) => fs.truncateSync(path, fs.statSync(path).size >> 1),
  'its loss': (path) => fs.rmSync(path),
};
const DAMAGED = [/^manifest/, /counts/, /shards/, /patterns/];

test.each(DAMAGED.flatMap((object) => Object.keys(DAMAGES).map((damage) => [object, damage])))(
  'starts afresh if %s has met %s',
  async (object, damage) => {
    const { folder, options, expectPlainResult } = await stoppedJob();
    const paths = fs.readdirSync(join(folder, STORED)).map((name) => [name, join(folder, STORED, name)]);
    DAMAGES[damage](paths.find(([name]) => object.test(name))[1]);
    // Shards are read only for a search that is not done.
    const searched = paths.find(([name]) => name.includes('patterns'))[0].slice(0, 32);
    if (object.test('shards')) fs.rmSync(join(folder, STORED, `${searched}.result`));
    expect((await run(options)).warnings).toEqual([expect.stringMatching(/afresh, .*: it (is damaged|has lost its)/)]);
    await expectPlainResult();
  },
);

test('deletes no file that it did not write, and is not read as an input', async () => {
  const folder = folderWith(FILES);
  const options = { input: join(folder, 'in'), checkpoint: join(folder, 'in'), minCount: 20, countOnly: true };
  await expect(run({ ...options, maxPatterns: 5 })).rejects.toThrow('stopped');
  fs.writeFileSync(join(folder, 'in/seqmine-checkpoint/notes.txt'), 'mine');
  expect(await run(options)).toMatchObject({ warnings: [], sequences: 900 });
  expect(fs.readdirSync(join(folder, 'in'), { recursive: true }).sort()).toEqual([
    ...['0.txt', '1.txt', '2.txt'],
    ...['seqmine-checkpoint', 'seqmine-checkpoint/notes.txt'],
  ]);
});

test('a call that a program leaves early is carried on, and yields all the patterns', async () => {
  const folder = folderWith(FILES);
  const plain = { input: join(folder, 'in'), minCount: 20, sort: true };
  const options = { ...plain, checkpoint: join(folder, 'work') };
  const all = async (given) => {
    const patterns = [];
    for await (const pattern of mine(given)) patterns.push(pattern);
    return patterns;
  };
  for await (const _ of mine(options)) break;
  expect(await all(options)).toEqual(await all(plain));
});

test('refuses standard output, standard input, --limit and --cluster, each with its reason', async () => {
  const folder = folderWith(FILES);
  for (const [line, reason] of [
    ['in', 'cannot write to standard output or a pipe: a run that carries on would send again'],
    ['- -o out', 'cannot be used with --checkpoint: only this process can read it'],
    ['in -o out --limit 5', '--limit cannot be used with --checkpoint'],
    ['in -o out --cluster redis://127.0.0.1:1 --work-dir w', 'needs no --checkpoint'],
  ]) {
    const ended = await seqmine(folder, `mine ${line} --min-count 20 --checkpoint work`);
    expect(ended).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(reason) });
  }
  expect(fs.readdirSync(folder)).toEqual(['in']);
}, 60_000);

test('says that it uses no cache', async () => {
  const folder = folderWith(FILES);
  const [input, checkpoint, cache] = ['in', 'work', 'cache'].map((name) => join(folder, name));
  const { warnings } = await run({ input, checkpoint, cache, minCount: 20, countOnly: true });
  expect(warnings).toEqual([expect.stringMatching(/^`cache` is not used with `checkpoint`/)]);
});

test('compare carries on, with both of its inputs', async () => {
  const folder = folderWith(FILES);
  const line = 'compare in/0.txt in/1.txt --against in/2.txt --min-support 5% --all --sort';
  expect((await seqmine(folder, `${line} --checkpoint work -o out --max-patterns 5`)).code).toBe(5);
  const ended = await seqmine(folder, `${line} --checkpoint work -o out --report report`);
  expect(ended).toMatchObject({ code: 0, stderr: '' });
  expect(reusedOf(readJson(folder, 'report'))).toMatchObject({ count: 3, build: 3, finish: 1 });
  expect(text(folder, 'out')).toBe((await seqmine(folder, line)).stdout);
}, 60_000);

/** Has 2^25 - 1 patterns. */
const LONG = RUNAWAY.replace(/ item(2[5-9]|[3-5]\d)/g, '');

test('keeps a second run out, and after kills and timeouts gets to the end with the right count', async () => {
  const folder = folderWith({ 'in.txt': LONG });
  const line = 'mine in.txt --min-count 2 --count-only --threads 1 --checkpoint work --report report';
  const tasksStored = () => fs.readdirSync(join(folder, STORED)).filter((name) => name.endsWith('.result')).length;
  const first = start(folder, line);
  await vi.waitFor(() => expect(tasksStored()).toBeGreaterThan(2), { timeout: 30_000, interval: 10 });
  first.child.kill('SIGSTOP');
  expect(await seqmine(folder, line)).toMatchObject({
    code: 6,
    stderr: expect.stringContaining('held by another run'),
  });
  first.child.kill('SIGKILL');
  await first.ended;
  let ended = { code: 5, stderr: 'run the same command again' };
  for (let run = 0; run < 100 && ended.code === 5; run++) {
    expect(ended.stderr).toContain('run the same command again');
    ended = await seqmine(folder, `${line} --timeout 1500ms`);
  }
  expect(ended).toEqual({ code: 0, stdout: `{"patterns":${2 ** 25 - 1}}\n`, stderr: '' });
  expect(reusedOf(readJson(folder, 'report')).finish).toBeGreaterThan(0);
  expect(fs.readdirSync(folder).sort()).toEqual(['in.txt', 'report']);
}, 180_000);

test.each([false, true])(
  'carries on from S3 with an empty disk; conditions ignored: %s',
  async (ignoresConditions) => {
    const bucket = bucketWith({ ...FILES, 'work/notes.txt': 'mine' }, { ignoresConditions });
    const env = awsVariables(bucket.endpoint);
    const line = `mine ${bucket.url('in/')} --min-count 20 --sort --temp-dir temp`;
    const kept = `${line} --checkpoint ${bucket.url('work')} -o out --report report`;
    const [first, second] = [folderWith(), folderWith()];
    expect((await seqmine(first, `${kept} --max-patterns 5`, { env })).code).toBe(5);
    const before = bucket.requests.length;
    expect(await seqmine(second, kept, { env })).toMatchObject({ code: 0, stderr: '' });
    expect(bucket.requests.slice(before).filter(({ key }) => key.startsWith('in/'))).toEqual([]);
    expect(text(second, 'out')).toBe((await seqmine(first, line, { env })).stdout);
    expect([...bucket.objects.keys()].filter((key) => key.startsWith('work'))).toEqual(['work/notes.txt']);
  },
  60_000,
);
