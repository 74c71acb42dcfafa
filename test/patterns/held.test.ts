import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { compareItems } from '../../src/counts/natural-order.js';
import { asBatch } from '../../src/job/mine/delivery.js';
import { Arena } from '../../src/memory/arena.js';
import { Pool } from '../../src/parallel/pool.js';
import { partsBySupport } from '../../src/patterns/held/filter-parts.js';
import { HeldPatterns } from '../../src/patterns/held/held-patterns.js';
import { decodePattern, nextPattern } from '../../src/search/output/pattern-batch.js';
import { asLines, bruteForce, holds } from '../oracle.js';
import { engineJob } from '../search/mining.js';
import { anyNumbering, anySequences, distinctPatterns, sendPatterns, vocabularyOf } from './batches.js';

const QUERY = { minCount: 1, minLength: 1, maxLength: 0, startsWith: [], endsWith: [], contains: [] };

async function poolOf(threads, threadBytes, signal = undefined) {
  const job = engineJob({ threads, threadBytes }, { signal });
  const pool = new Pool(job);
  onTestFinished(() => pool.close().then(() => job.spill.remove()));
  await pool.startThreads();
  return { job, pool };
}

/** The patterns that are `only` closed or maximal, or else all of them in order. A small `memory` holds no page. */
async function held({ job, pool }, given, names, { only = undefined, top = undefined, memory = 1 << 20 } = {}) {
  const vocabulary = vocabularyOf(names);
  const found = [];
  const output = async (bytes) => {
    const batch = asBatch(bytes);
    for (let at = 0; at < batch.length; at = nextPattern(batch, at)) found.push(decodePattern(batch, at, vocabulary));
  };
  const arena = new Arena(new SharedArrayBuffer(memory));
  using patterns = new HeldPatterns(
    { job, pool, vocabulary },
    arena,
    { ...QUERY, only },
    { encoding: 'batch', output },
  );
  await patterns.collect((sink) => sendPatterns([{ pattern: [[names[0]]], support: 3 }], names, vocabulary, sink));
  await patterns.collect((sink) => sendPatterns(given, names, vocabulary, sink));
  expect(patterns.size).toBe(given.length);
  await (only ? patterns.filter() : patterns.sort());
  await patterns.write(top <= given.length ? patterns.supportAt(top - 1) : 0);
  return found;
}

const byElement = (compare) => (a, b) => {
  for (let at = 0; at < Math.min(a.length, b.length); at++) if (compare(a[at], b[at])) return compare(a[at], b[at]);
  return a.length - b.length;
};
const comparePatterns = byElement(byElement(compareItems));
const inOrder = (patterns) =>
  patterns.toSorted((a, b) => b.support - a.support || comparePatterns(a.pattern, b.pattern));

const anyMode = fc.constantFrom('closed', 'maximal');
const anyMemory = fc.constantFrom(2048, 40_000, 1 << 20);

test.each([
  [1, 3008],
  [1, 1 << 18],
  [3, 4096],
  [8, 8192],
  [16, 20_000],
])('filters and sorts on %i threads of %i bytes, in memory or on disk', async (threads, threadBytes) => {
  const context = await poolOf(threads, threadBytes);
  const supports = fc.constantFrom(1, 1, 1, 1, 2, 247, 248, 255, 256, 2049, 2 ** 30 + 1, 2 ** 45 + 1, 2 ** 53 - 1);
  const anyTop = fc.option(fc.integer({ min: 1, max: 60 }), { nil: undefined });
  await fc.assert(
    fc.asyncProperty(
      anyMode,
      distinctPatterns(supports),
      anyNumbering,
      anyMemory,
      anyTop,
      async (only, all, names, memory, top) => {
        const closes = (other, one) =>
          other !== one && (only === 'maximal' || other.support === one.support) && holds(other.pattern, one.pattern);
        const kept = all.filter((one) => !all.some((other) => closes(other, one)));
        expect(asLines(await held(context, all, names, { only, memory }))).toEqual(asLines(kept));
        const sorted = inOrder(all);
        const least = sorted[top - 1]?.support ?? 0;
        expect(await held(context, all, names, { top, memory })).toEqual(sorted.filter((one) => one.support >= least));
      },
    ),
    { seed: threads, numRuns: 20 * Number(process.env.TEST_SCALE ?? 1) },
  );
  expect(context.job.stats.threads).toBe(threads);
  expect(context.job.spill.bytesWritten).toBeGreaterThan(0);
  expect(readdirSync(context.job.spill.handle.path)).toEqual([]);
});

test('turns the frequent patterns into the closed or maximal ones of the oracle', async () => {
  const context = await poolOf(2, 4096);
  const anyGap = fc.constantFrom(undefined, 1, 2);
  await fc.assert(
    fc.asyncProperty(anyMode, anySequences(), anyGap, anyNumbering, async (only, data, maxGap, names) => {
      const options = { minCount: 2, maxGap };
      const found = await held(context, bruteForce(data, options), names, { only });
      expect(asLines(found)).toEqual(asLines(bruteForce(data, { ...options, [only]: true })));
    }),
    { seed: 2, numRuns: 60 },
  );
});

test('splits only a support that would fill several buckets, and gives its parts nothing else', () => {
  const keys = (support, count) => Array.from({ length: count }, (_, at) => String.fromCharCode(255 - support, at));
  expect(partsBySupport([...keys(9, 2), ...keys(8, 2), ...keys(7, 4), ...keys(6, 12), ...keys(5, 4)], 6)).toEqual({
    bounds: ['\xf8', '\xf9', '\xf9\x04', '\xf9\x08', '\xf9\x80'],
    splitTiers: [[2, 3, 4]],
  });
});

test('tells apart items that share a signature bit', async () => {
  const names = Array.from({ length: 400 }, (_, item) => `${item}`);
  const patterns = [[['1'], ['33'], ['385']], [['1'], ['65']], [['33'], ['385']], [['1', '33']]].map((pattern) => ({
    pattern,
    support: 1,
  }));
  const found = await held(await poolOf(1, 4096), patterns, names, { only: 'maximal' });
  expect(asLines(found)).toEqual(asLines([patterns[0], patterns[1], patterns[3]]));
});

test.each([1 << 21, 1 << 24])('compares patterns 20,000 steps long in %i bytes', async (bytes) => {
  const run = (length, last) => ({ pattern: [...Array(length).fill(['a']), [last]], support: 2 });
  const patterns = [run(20_000, 'b'), run(19_999, 'b'), run(19_998, 'c'), run(19_998, 'b'), run(19_000, 'a')];
  const others = Array.from({ length: 6 }, (_, less) => run(18_000 - less, 'c'));
  const found = await held(await poolOf(1, bytes), [...patterns, ...others], ['a', 'b', 'c'], { only: 'closed' });
  expect(asLines(found)).toEqual(asLines([patterns[0], patterns[2]]));
});

test('sorts a pattern that is longer than a page', async () => {
  const patterns = [2, 300_000, 255, 254].map((length) => ({ pattern: Array(length).fill(['a']), support: 5 }));
  const found = await held(await poolOf(1, 1 << 22), patterns, ['a']);
  expect(found.map(({ pattern }) => pattern.length)).toEqual([2, 254, 255, 300_000]);
});

test.each([127, 128, 129, 32_768, 40_000])('keeps the order with %i items', async (size) => {
  const names = Array.from({ length: size }, (_, item) => `${size - item}`);
  const wide = Array.from({ length: 40 }, (_, item) => `${item + 1}`);
  const patterns = [[[`${size}`]], [['1', `${size}`]], [['1'], [`${size}`]], [['1', '2']], [wide], [['1']]].map(
    (pattern) => ({ pattern, support: 1 }),
  );
  expect(await held(await poolOf(1, 4096), patterns, names)).toEqual(inOrder(patterns));
});

test('refuses a pattern that its arena cannot hold, and names the remedy', async () => {
  const patterns = [{ pattern: Array(100).fill(['a']), support: 1 }];
  await expect(held(await poolOf(1, 3008), patterns, ['a'], { only: 'closed' })).rejects.toMatchObject({
    exitCode: 5,
    message: expect.stringContaining('--memory'),
  });
});

test('stops when the job is aborted', async () => {
  const stop = new AbortController();
  const context = await poolOf(1, 4096, stop.signal);
  stop.abort(new Error('stop'));
  await expect(held(context, [{ pattern: [['a']], support: 1 }], ['a'], { only: 'closed' })).rejects.toThrow('stop');
});
