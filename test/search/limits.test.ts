import fs from 'node:fs';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { minePatterns } from '../../src/job/mine/mine.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { checkOptions } from '../../src/options/resolve.js';
import { withPool } from '../../src/parallel/pool.js';
import { openDataset } from '../../src/prepare/open.js';
import { ScanKernel } from '../../src/search/kernels/scan-kernel.js';
import { Shard } from '../../src/trie/shard.js';
import { mergeShardSets } from '../../src/trie/shard-store.js';
import { folderWith } from '../folders.js';
import { sourceOf } from '../formats/reading.js';
import { asLines, bruteForce } from '../oracle.js';
import { engineJob, mineIn, mineLines, RECKLESS, TINY } from './mining.js';

afterEach(() => vi.restoreAllMocks());

const letters = (text) => [...text].map((letter) => [letter]);
const distinct = (count) => Array.from({ length: count }, (_, item) => [`item${item}`]);
/** 150 different sequences of the items 0 to 3. */
const DIGITS = Array.from({ length: 150 }, (_, row) => letters((row * 37 + 300).toString(4)));

test('finds a pattern of 20,000 items', async () => {
  const job = engineJob();
  const sequence = Array(20_000).fill(['a']);
  const lines = await mineLines([sequence, sequence], { minCount: 2, minLength: 19_999 }, { job });
  expect(lines.map((line) => JSON.parse(line).pattern.length).sort()).toEqual([19_999, 20_000]);
});

test('follows a deep pattern under a gap limit in an arena that holds few of its projections', async () => {
  const sequence = Array(3000).fill(['a']);
  const job = engineJob({ threadBytes: 200_000 });
  const lines = await mineLines([sequence, sequence], { minCount: 2, minLength: 3000, maxGap: 1 }, { job });
  expect(lines).toEqual([JSON.stringify({ pattern: sequence, support: 2 })]);
});

test('does not follow a deep pattern from its start again for each small branch of it', async () => {
  const follow = vi.spyOn(ScanKernel.prototype, 'follow');
  const sequences = Array.from({ length: 100 }, (_, row) => letters(`${'a'.repeat(row + 1)}b`));
  const job = engineJob({ threadBytes: 200_000, threads: 1 });
  const lines = await mineLines(sequences, { minCount: 1, maxGap: 1 }, { job });
  const runs = sequences.flatMap((row, index) => [row, row.slice(0, -1)].map((pattern) => [pattern, 100 - index]));
  const expected = [[letters('b'), 100], ...runs].map(([pattern, support]) => JSON.stringify({ pattern, support }));
  expect(lines.sort()).toEqual(expected.sort());
  expect(follow.mock.calls.length).toBeGreaterThan(50);
  expect(follow.mock.calls.length).toBeLessThan(300);
});

test('writes a line that is longer than its buffer', async () => {
  const job = engineJob();
  job.limits.itemBytes = 60_000;
  const sequence = Array(9).fill(['x'.repeat(50_000)]);
  expect((await mineLines([sequence], { minCount: 1 }, { job })).sort()).toEqual(asLines(bruteForce([sequence], {})));
});

test('sums supports beyond 2^32', async () => {
  // Doubling a set of shards is the same as reading the input twice; heavy weights stand for the rest of the copies.
  const [doublings, weight] = [4, 2 ** 27];
  const scale = 2 ** doublings * weight;
  const wrap = (backend) => ({
    ...backend,
    executor(data, vocabulary) {
      for (const { start, end } of data.set.ranges) {
        const shard = Shard.from(data.shardMemory.subarray(start, end));
        shard.weight.set(shard.weight.map((copies) => copies * weight));
      }
      let set = { ...data.set, weight: data.set.weight * weight };
      for (let doubling = 0; doubling < doublings; doubling++) set = mergeShardSets(set, set);
      const support = vocabulary.support.bind(vocabulary);
      vocabulary.support = (item) => support(item) * scale;
      return backend.executor({ ...data, set }, vocabulary);
    },
  });
  const sequences = ['abc', 'ab', 'acb', 'b', 'abc'].map(letters);
  const expected = bruteForce(sequences, {}).map(({ pattern, support }) => ({ pattern, support: support * scale }));
  expect(Math.max(...expected.map(({ support }) => support))).toBeGreaterThan(2 ** 33);
  for (const sort of [false, true]) {
    const lines = await mineLines(sequences, { minCount: 1, trieDepth: 'full', sort }, { wrap });
    expect(lines.sort()).toEqual(asLines(expected));
  }
});

test('finds a pattern that only the last sequences hold, in sorted data', async () => {
  const sequences = [...[...DIGITS, ...DIGITS].sort(), ...Array(3).fill(letters('xyx'))];
  const lines = await mineLines(
    sequences,
    { minCount: 3, startsWith: 'x' },
    { job: engineJob(TINY), tuning: RECKLESS },
  );
  expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 3, startsWith: ['x'] })));
  expect(lines).toHaveLength(4);
});

test.each([
  ['single items', distinct(60), {}],
  ['one itemset', [distinct(60).flat()], {}],
  ['pairs', Array.from({ length: 40 }, (_, pair) => [`a${pair}`, `b${pair}`]), {}],
  ['a gap limit', distinct(60), { maxGap: 3 }],
  ['a length limit that no pattern reaches', distinct(60), { maxLength: 61 }],
])('prunes its way to the one closed pattern of %s', async (_, sequence, options) => {
  for (const kind of ['closed', 'maximal']) {
    const lines = await mineLines(Array(100).fill(sequence), { minCount: 2, [kind]: true, ...options });
    expect(lines.map((line) => JSON.parse(line).pattern.flat().length)).toEqual([sequence.flat().length]);
  }
});

test('prunes towards closed patterns out of core too', async () => {
  // Each sequence has x and y once, around a different stretch of the 40 items that all of them share.
  const withMarks = (row) =>
    distinct(40)
      .toSpliced(row % 41, 0, ['x'])
      .toSpliced(Math.floor(row / 41), 0, ['y']);
  const sequences = Array.from({ length: 41 * 42 }, (_, row) => withMarks(row));
  const job = engineJob({ threadBytes: 150_000, shardBytes: 1000 });
  const options = { minCount: sequences.length, closed: true };
  const lines = await mineLines(sequences, options, { job, tuning: { ampleCount: 60 } });
  const closed = [distinct(40), [['x']], [['y']]];
  expect(lines.sort()).toEqual(asLines(closed.map((pattern) => ({ pattern, support: sequences.length }))));
  expect(job.stats.spillPasses).toBeGreaterThan(1);
});

test('finds the top patterns with no threshold, out of core too', async () => {
  for (const shares of [{}, TINY]) {
    for (const options of [
      { top: 7 },
      { top: 30, minLength: 3 },
      { top: 9, closed: true },
      { top: 100_000, maxLength: 3 },
    ]) {
      const lines = await mineLines(DIGITS, options, { job: engineJob(shares) });
      const supports = lines.map((line) => JSON.parse(line).support);
      expect(supports).toEqual(supports.toSorted((a, b) => b - a));
      expect(lines.sort()).toEqual(asLines(bruteForce(DIGITS, options)));
    }
  }
});

test('comes down to the threshold of a top that is too large to probe for, and not to the lowest', async () => {
  // At a count of 1, the long sequence has 2^60 patterns.
  const sequences = [distinct(60), ...Array(3).fill(letters('abcdefghij'))];
  const job = engineJob({ threadBytes: 16_000 });
  expect(await mineLines(sequences, { top: 1000, minLength: 2 }, { job })).toHaveLength(1013);
});

test('names a threshold that fits when patterns have to be sorted and the frequent items do not fit', async () => {
  const sequences = Array.from({ length: 40 }, (_, row) => distinct(row + 1));
  const sorted = (minCount) =>
    mineLines(sequences, { minCount, maxLength: 1, sort: true }, { job: engineJob({ ...TINY, threadBytes: 65_536 }) });
  const error = await sorted(1).catch((thrown) => thrown);
  expect(error).toMatchObject({ exitCode: 5, message: expect.stringMatching(/--min-count \d+$/) });
  const minCount = Number(error.message.split(' ').at(-1));
  expect(await sorted(minCount)).toHaveLength(41 - minCount);
});

test.each(['a b\nb\n\n', 'a b a\n\n', 'a\nb\na\n\n'])(
  'notices that the input has become %j between the passes',
  async (changed) => {
    const job = engineJob();
    const [source, later] = [sourceOf('a b\na\n\n'), sourceOf(changed)];
    job.progress = (phase) => phase === 'build' && Object.assign(source, { read: later.read });
    const options = checkOptions('mine', { minCount: 1, format: 'lines' });
    const mined = minePatterns(job, await openDataset([source], options, job), options, { kind: 'count' });
    await expect(mined).rejects.toMatchObject({ exitCode: 3, message: expect.stringContaining('changed') });
  },
);

test.each([
  ['writeSync', 'ENOSPC', /after \S+ written: the disk is full/],
  ['readSync', 'EIO', /cannot read the spill/],
  ['readSync', 'a flipped bit', /is damaged at byte/],
])('gives a clean error when any %s of the spill ends in %s', async (call, fault, message) => {
  const tempDir = folderWith();
  const sequences = DIGITS.map((row, index) => [...row, [`rare ${index % 70}`]]);
  const original = fs[call];
  let [calls, failing] = [0, -1];
  // A spy would keep the arguments of millions of calls.
  onTestFinished(() => {
    fs[call] = original;
  });
  fs[call] = (descriptor, bytes, ...rest) => {
    if (calls++ !== failing) return original(descriptor, bytes, ...rest);
    if (fault.startsWith('E')) throw Object.assign(new Error(fault), { code: fault });
    const read = original(descriptor, bytes, ...rest);
    bytes[read - 1] ^= 4;
    return read;
  };
  const attempt = () => mineLines(sequences, { minCount: 70 }, { job: engineJob(TINY, { tempDir }), tuning: RECKLESS });
  await attempt();
  calls = 0;
  expect((await attempt()).sort()).toEqual(asLines(bruteForce(sequences, { minCount: 70 })));
  const total = calls;
  expect(total).toBeGreaterThan(50);
  for (failing = 0; failing < total; failing++) {
    calls = 0;
    await expect(attempt()).rejects.toMatchObject({ exitCode: 4, message: expect.stringMatching(message) });
    expect(fs.readdirSync(tempDir)).toEqual([]);
  }
});

test('stops at the cap on spilled bytes', async () => {
  const job = { ...engineJob(TINY), spill: SpillFolder.under(folderWith(), 300) };
  await expect(mineLines(DIGITS, { minCount: 50 }, { job })).rejects.toMatchObject({ exitCode: 5 });
});

/** The worker threads that start from here on. */
function watchWorkers() {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));
  return workers;
}

test('fails the run when a worker thread dies in the search', async () => {
  const workers = watchWorkers();
  const job = engineJob({ threads: 2 });
  const mined = withPool(job, async (pool) => {
    await pool.startThreads();
    job.progress = (phase, done) => phase === 'mine' && done > 0 && workers[0].terminate();
    return mineIn(job, pool, [distinct(60)], { minCount: 1, minLength: 5 });
  });
  await expect(mined).rejects.toThrow(/a worker thread died/);
});

test('starts no thread for a small job, and all of them for a long one', async () => {
  const workers = watchWorkers();
  await mineLines(DIGITS, { minCount: 20 }, { job: engineJob({ threads: 3 }) });
  expect(workers).toHaveLength(0);
  await mineLines([distinct(22)], { minCount: 1, minLength: 22 }, { job: engineJob({ threads: 3 }) });
  expect(workers).toHaveLength(2);
});
