import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { withPool } from '../../src/parallel/pool.js';
import { ScanKernel } from '../../src/search/kernels/scan-kernel.js';
import { TrieKernel } from '../../src/search/kernels/trie-kernel.js';
import { LocalExecutor } from '../../src/search/local-executor.js';
import * as strategy from '../../src/search/strategy.js';
import { FlatBuilder } from '../../src/trie/flat-builder.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, depths, engineJob, mineIn, mineLines, questions, runs } from './mining.js';

afterEach(() => vi.restoreAllMocks());

const withoutGaps = questions.map((asked) => ({ ...asked, maxGap: undefined }));

test.each([1, 2])('agrees with the oracle in place at every depth, on %i threads', async (threads) => {
  const [extend, copied] = [TrieKernel, ScanKernel].map(({ prototype }) => vi.spyOn(prototype, 'extend'));
  const job = engineJob({ threads, threadBytes: 12_000 });
  await withPool(job, async (pool) => {
    await pool.startThreads();
    await fc.assert(
      fc.asyncProperty(
        datasets({ most: 40 }),
        fc.integer({ min: 2, max: 12 }),
        depths,
        withoutGaps,
        async (sequences, minCount, trieDepth, given) => {
          // The threshold of a top is found in a block.
          const asked = { ...given, top: undefined, minCount };
          const how = { tuning: { sliceWork: 100 }, perFile: 9 };
          const lines = await mineIn(job, pool, sequences, { ...asked, trieDepth, kernel: 'trie' }, how);
          expect(lines.sort()).toEqual(asLines(bruteForce(sequences, asked)));
        },
      ),
      runs(100),
    );
  }).finally(() => job.spill.remove());
  expect(extend.mock.calls.length).toBeGreaterThan(500);
  expect(copied).not.toHaveBeenCalled();
  expect(job.warnings.filter((warning) => warning.includes('--kernel'))).toEqual([]);
});

test('copies the projections that fit, and goes on in place in the others', async () => {
  vi.spyOn(strategy, 'strategyFor').mockReturnValue({ kind: 'whole', isInPlace: true });
  const [inPlace, copied] = [TrieKernel, ScanKernel].map(({ prototype }) => vi.spyOn(prototype, 'count'));
  const rows = fc.constantFrom(1, 2).chain((widest) => {
    const itemset = fc.array(fc.oneof(fc.constant('a'), fc.noBias(fc.nat(15)).map(String)), {
      minLength: 1,
      maxLength: widest,
    });
    return fc.array(fc.array(itemset, { minLength: 4, maxLength: 6 }), { minLength: 400, maxLength: 400 });
  });
  await fc.assert(
    fc.asyncProperty(rows, depths, async (sequences, trieDepth) => {
      const job = engineJob({ threadBytes: 28_000 });
      const lines = await mineLines(sequences, { minCount: 25, trieDepth }, { job });
      expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 25 })));
      expect(job.spill.bytesWritten).toBe(0);
    }),
    { ...runs(8), endOnFailure: true },
  );
  expect(inPlace.mock.calls.length).toBeGreaterThan(16);
  expect(copied.mock.calls.length).toBeGreaterThan(16);
});

test.each([
  ['in place if every item is rare', [], false],
  ['in stored projections if one is common', [['all']], true],
])('searches data that is larger than a block %s', async (_, common, projects) => {
  const project = vi.spyOn(LocalExecutor.prototype, 'project');
  const sequences = Array.from({ length: 1500 }, (_, row) => [
    ...common,
    ...[row % 59, row % 61, row % 59].map((item) => [`${item}`]),
  ]);
  const job = engineJob({ threadBytes: 90_000 });
  const lines = await mineLines(sequences, { minCount: 20 }, { job });
  expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 20 })));
  expect(project.mock.calls.length > 0).toBe(projects);
  // The shards' memory has room for the projections.
  expect(job.spill.bytesWritten).toBe(0);
});

test('says so when the trie kernel cannot be used', async () => {
  const job = engineJob();
  const sequences = [[['a'], ['b'], ['c']]];
  const lines = await mineLines(sequences, { minCount: 1, maxGap: 1, kernel: 'trie' }, { job });
  expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { maxGap: 1 })));
  expect(job.warnings).toEqual([expect.stringContaining('--kernel trie has no effect')]);
});

test.each([
  ['holds in all rows', [], 1],
  ['fails only in the last rows', Array(3).fill('abdefghijklmnopqrstuvwx'), 2],
])(
  'prunes towards closed patterns in more rows than it can copy, where a backward extension %s',
  async (_, last, closed) => {
    const extend = vi.spyOn(TrieKernel.prototype, 'extend');
    const path = 'abcdefghijklmnopqrstuvwx';
    // The endings keep the rows apart, and none is frequent.
    const rows = [...Array(1500).fill(path), ...last].map((text, row) => [...text, `y${row % 40}`, `z${row % 41}`]);
    const sequences = rows.map((row) => row.map((item) => [item]));
    const job = engineJob({ threadBytes: 400_000 });
    const lines = await mineLines(sequences, { minCount: 1000, closed: true, kernel: 'trie', trieDepth: 0 }, { job });
    const found = lines.map((line) => JSON.parse(line)).map(({ pattern, support }) => [pattern.join(''), support]);
    expect(found.sort()).toEqual(
      [
        [path, 1500],
        [last[0], 1503],
      ].slice(0, closed),
    );
    expect(extend.mock.calls.length).toBeGreaterThan(20);
    expect(extend.mock.calls.length).toBeLessThan(500);
  },
);

test.each([
  ['auto', true],
  ['trie', false],
])('with the kernel %s, pass 2 may make flat shards: %s', async (kernel, isFlat) => {
  const flush = vi.spyOn(FlatBuilder.prototype, 'flush');
  const sequences = Array.from({ length: 2000 }, (_, row) => [...String((row * 2_654_435_761) % 999_999_937)]);
  const asked = { minCount: 100, maxLength: 1, kernel };
  expect(await mineLines(sequences, asked, { job: engineJob({ threadBytes: 200_000 }) })).toHaveLength(10);
  expect(flush.mock.calls.length > 0).toBe(isFlat);
});
