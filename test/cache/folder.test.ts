import fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mine } from '../../dist/index.mjs';
import { RUNAWAY, start, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { asWithout, entriesIn, outcomeOf } from './running.js';

const TABLE = 'user,time,page\na,1,x\nb,1,x\na,2,y\nb,3,y\n';
const KINDS = [
  ['sequences', VISITS, {}],
  ['an event table', TABLE, { id: 'user', item: 'page', time: 'time' }],
];

function scene(content = VISITS, options = {}) {
  const folder = folderWith(Object.fromEntries(['a', 'b', 'c'].map((name) => [name, content])));
  const cache = join(folder, 'cache');
  const jobOf = (names) => ({ ...options, input: [...names].map((name) => join(folder, name)), minCount: 2, cache });
  return { folder, cache, jobOf };
}

const modeOf = (path) => fs.statSync(path).mode & 0o777;

test.each(KINDS)('damage to any byte of the entry of %s is found, told and mended', async (_, content, options) => {
  const { cache, jobOf } = scene(content, options);
  const { seen } = await outcomeOf(jobOf('a'));
  const [path] = entriesIn(cache);
  const sound = fs.readFileSync(path);
  for (let at = 0; at < sound.length; at += 23) {
    fs.writeFileSync(path, at % 2 ? sound.subarray(0, at) : sound.with(at, sound[at] ^ 1));
    const cacheWarnings = [expect.stringMatching(/entry for .*a is damaged or not this seqmine's/)];
    expect(await outcomeOf(jobOf('a'))).toEqual({ seen, cache: { inputs: 0, bytes: 0, added: 1 }, cacheWarnings });
    expect(fs.readFileSync(path)).toEqual(sound);
  }
});

test('the folder and its entries are private, and one that others may write to is not used', async () => {
  const { cache, jobOf } = scene();
  fs.mkdirSync(cache, { mode: 0o755 });
  await outcomeOf(jobOf('a'));
  expect([cache, ...entriesIn(cache)].map(modeOf)).toEqual([0o700, 0o600]);
  fs.writeFileSync(join(cache, 'notes'), '');
  fs.chmodSync(cache, 0o777);
  const { cache: figures, cacheWarnings } = await asWithout(jobOf('a'));
  expect([figures.inputs, modeOf(cache)]).toEqual([0, 0o777]);
  expect(cacheWarnings).toEqual([expect.stringMatching(/is not used: other users may write to it/)]);
});

test('a folder that cannot be made costs only the cache', async () => {
  const { folder, jobOf } = scene();
  const { seen, cacheWarnings } = await asWithout({ ...jobOf('a'), cache: join(folder, 'b', 'cache') });
  expect([seen.error, cacheWarnings]).toEqual([undefined, [expect.stringMatching(/is not used/)]]);
});

test.each(KINDS)('a full disk costs the cache of %s, not the job', async (_, content, options) => {
  const [open, write] = [fs.openSync, fs.writeSync];
  const drafts = new Set();
  let writesLeft = 0;
  vi.spyOn(fs, 'openSync').mockImplementation((path, ...rest) => {
    const descriptor = open(path, ...rest);
    drafts[/cache.seqmine-.*draft/.test(path) ? 'add' : 'delete'](descriptor);
    return descriptor;
  });
  vi.spyOn(fs, 'writeSync').mockImplementation((descriptor, ...rest) => {
    if (drafts.has(descriptor) && writesLeft-- <= 0) throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
    return write(descriptor, ...rest);
  });
  onTestFinished(() => void vi.restoreAllMocks());
  for (let writes = 0; writes < 12; writes++) {
    const { cache, jobOf } = scene(content, options);
    writesLeft = writes;
    const { seen, cache: figures, cacheWarnings } = await asWithout(jobOf('abc'));
    expect([seen.error, cacheWarnings]).toEqual([undefined, [expect.stringMatching(/not added .* the disk is full/)]]);
    expect(fs.readdirSync(cache)).toHaveLength(figures.added);
  }
});

test('--max-cache drops the entry that was used longest ago, and no file that is not ours', async () => {
  const { cache, jobOf } = scene();
  for (const name of 'aba') await outcomeOf(jobOf(name));
  const maxCache = Math.floor(2.5 * fs.statSync(entriesIn(cache)[0]).size);
  const others = ['notes.txt', `${'0'.repeat(40)}.seqmine-cache`].map((name) => join(cache, name));
  for (const path of others) {
    fs.writeFileSync(path, 'mine'.repeat(1000));
    fs.utimesSync(path, 1, 1);
  }
  await outcomeOf({ ...jobOf('c'), maxCache });
  expect(others.map((path) => fs.existsSync(path))).toEqual([true, true]);
  const found = [];
  for (const name of 'abc') found.push((await outcomeOf(jobOf(name))).cache.inputs);
  expect(found).toEqual([1, 0, 1]);
});

test.each(KINDS)('a job of %s that outgrows --max-cache keeps what fits, and says so', async (_, content, options) => {
  const { cache, jobOf } = scene(content, options);
  await outcomeOf(jobOf('b'));
  const maxCache = Math.floor(2.5 * fs.statSync(entriesIn(cache)[0]).size);
  for (const inputs of [1, 2]) {
    const outcome = await asWithout({ ...jobOf('abc'), maxCache });
    expect(outcome.cache).toMatchObject({ inputs, added: 2 - inputs });
    expect(outcome.cacheWarnings).toEqual([expect.stringMatching(/c and later inputs are not added .* would pass/)]);
  }
});

test('an entry in use stays, and goes once its run has ended', async () => {
  const { cache, jobOf } = scene(RUNAWAY);
  const patterns = mine({ ...jobOf('a'), threads: 1 });
  await patterns.next();
  const inUse = entriesIn(cache);
  const other = { ...jobOf('b'), maxLength: 1, maxCache: 1 };
  await outcomeOf(other);
  expect([inUse.length, entriesIn(cache)]).toEqual([1, inUse]);
  await patterns.return();
  await outcomeOf(other);
  expect(fs.readdirSync(cache)).toEqual([]);
});

test('the next run clears what a killed one left, and uses its entries', async () => {
  const { folder, cache, jobOf } = scene(RUNAWAY);
  const { child, ended } = start(
    folder,
    `mine ${join(folder, 'a')} --min-count 2 --count-only --cache cache --temp-dir . --threads 1`,
  );
  await expect.poll(() => fs.existsSync(cache) && entriesIn(cache).length, { timeout: 30_000 }).toBe(1);
  child.kill('SIGKILL');
  await ended;
  expect(fs.readdirSync(cache)).toHaveLength(2);
  expect(await asWithout({ ...jobOf('a'), maxLength: 1 })).toMatchObject({ cache: { inputs: 1 }, cacheWarnings: [] });
  expect(fs.readdirSync(cache)).toHaveLength(1);
});

test.each(KINDS)('runs on %s that share a folder all get the result', async (_, content, options) => {
  const { cache, jobOf } = scene(content, options);
  const { seen } = await outcomeOf({ ...jobOf('abc'), cache: undefined });
  const outcomes = await Promise.all(['abc', 'cba', 'bac', 'abc'].map((names) => outcomeOf(jobOf(names))));
  for (const outcome of outcomes) expect(outcome).toMatchObject({ seen, cacheWarnings: [] });
  expect(fs.readdirSync(cache)).toHaveLength(3);
});
