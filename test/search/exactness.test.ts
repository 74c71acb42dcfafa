import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { withPool } from '../../src/parallel/pool.js';
import { Search } from '../../src/search/depth-first/search.js';
import { LocalExecutor } from '../../src/search/local-executor.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, depths, engineJob, mineIn, mineLines, questions, RECKLESS, runs, TINY } from './mining.js';

const kernels = fc.record({
  denseItems: fc.constantFrom(0, 2, 128, 128),
  alwaysCopies: fc.boolean(),
  usesSets: fc.boolean(),
});
const counts = fc.integer({ min: 2, max: 6 });

test('agrees with the oracle at every depth, with each kernel', async () => {
  const job = engineJob();
  await fc.assert(
    fc.asyncProperty(datasets(), counts, depths, kernels, async (sequences, minCount, trieDepth, kernel) => {
      const lines = await mineLines(sequences, { minCount, trieDepth }, { job, tuning: kernel });
      expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount })));
    }),
    runs(300),
  );
});

test('agrees with the oracle on any combination of options', async () => {
  const job = engineJob();
  await fc.assert(
    fc.asyncProperty(datasets(), counts, questions, kernels, async (sequences, minCount, asked, kernel) => {
      const lines = await mineLines(sequences, { minCount, ...asked }, { job, tuning: kernel });
      expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
    }),
    runs(600),
  );
});

test('agrees with the oracle out of core, whether candidates are right or wrong', async () => {
  const [countTree, project] = [
    vi.spyOn(LocalExecutor.prototype, 'countTree'),
    vi.spyOn(LocalExecutor.prototype, 'project'),
  ];
  const seen = { spills: 0, rounds: 0, projections: 0 };
  await fc.assert(
    fc.asyncProperty(
      datasets({ most: 90 }),
      fc.integer({ min: 3, max: 30 }),
      fc.oneof(fc.constant({}), questions),
      depths,
      kernels,
      fc.constantFrom({}, RECKLESS, { ...RECKLESS, leastCount: 3, leastRoom: 0 }),
      async (sequences, minCount, asked, trieDepth, kernel, tuning) => {
        const job = engineJob(TINY);
        const how = { job, tuning: { ...tuning, ...kernel } };
        const lines = await mineLines(sequences, { minCount, trieDepth, ...asked }, how);
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
        seen.spills += Number(job.spill.bytesWritten > 0 && job.stats.trie?.shards > 3);
        seen.rounds += Number(countTree.mock.calls.length > 2);
        seen.projections += Number(project.mock.calls.length > 1);
        vi.clearAllMocks();
      },
    ),
    runs(400),
  );
  vi.restoreAllMocks();
  for (const [what, times] of Object.entries(seen)) expect(times, what).toBeGreaterThan(5);
});

test('agrees with the oracle when projections outgrow the arena', async () => {
  const unwind = vi.spyOn(Search.prototype, 'unwind');
  const rows = fc.array(
    fc.array(fc.constantFrom(['a'], ['a'], ['a'], ['a'], ['b']), { minLength: 12, maxLength: 16 }),
    {
      minLength: 6,
      maxLength: 9,
    },
  );
  await fc.assert(
    fc.asyncProperty(
      rows,
      kernels,
      fc.constantFrom(undefined, 2),
      fc.boolean(),
      async (sequences, kernel, maxGap, closed) => {
        const options = { minCount: 4, maxGap, closed };
        const lines = await mineLines(sequences, options, {
          job: engineJob({ ...TINY, threadBytes: 2950 }),
          tuning: kernel,
        });
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, options)));
      },
    ),
    runs(40),
  );
  expect(unwind.mock.calls.length).toBeGreaterThan(20);
  vi.restoreAllMocks();
});

test('counts exactly when the items outgrow the dictionary', async () => {
  const rare = fc.array(fc.array(fc.nat(4000), { maxLength: 4 }), { minLength: 200, maxLength: 300 });
  await fc.assert(
    fc.asyncProperty(datasets({ most: 30 }), rare, async (common, noise) => {
      const mixed = noise.map((items, row) => [...(common[row] ?? []), ...items.map((item) => [`rare item ${item}`])]);
      const job = engineJob({ threadBytes: 4000 });
      const lines = await mineLines(mixed, { minCount: 12 }, { job });
      const supports = new Map();
      for (const sequence of mixed)
        for (const item of new Set(sequence.flat())) supports.set(item, (supports.get(item) ?? 0) + 1);
      const exclude = [...supports.keys()].filter((item) => supports.get(item) < 12);
      expect(lines.sort()).toEqual(asLines(bruteForce(mixed, { minCount: 12, exclude })));
      expect(job.stats.distinctItems).toBe(supports.size);
      expect(job.spill.bytesWritten).toBeGreaterThan(supports.size * 20);
    }),
    runs(8),
  );
});

test('agrees with the oracle when even the frequent items do not fit', async () => {
  let inParts = 0;
  const item = fc.oneof(fc.constantFrom('a', 'c'), {
    arbitrary: fc.nat(60).map((number) => `item ${number}`),
    weight: 3,
  });
  const row = fc.array(fc.array(item, { maxLength: 2 }), { maxLength: 3 });
  const asked = fc.record(
    { minCount: fc.constantFrom(1, 2), maxGap: fc.constant(1), contains: fc.constant(['a']) },
    { requiredKeys: ['minCount'] },
  );
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 80, maxLength: 100 }), asked, async (sequences, options) => {
      const job = engineJob({ vocabularyBytes: 2600, threadBytes: 20_000 });
      const lines = await mineLines(sequences, options, { job });
      expect(lines.sort()).toEqual(asLines(bruteForce(sequences, options)));
      expect(job.stats.patterns).toBe(lines.length);
      // No one trie is built for a job in parts.
      inParts += Number(job.stats.frequentItems > 20 && !job.stats.trie);
    }),
    runs(15),
  );
  expect(inParts).toBeGreaterThan(5);
});

test('mines in parts where a few items are in every sequence', async () => {
  const sequences = Array.from({ length: 300 }, (_, row) => [[`item ${row >> 1}`], ['x'], ['y']]);
  const job = engineJob({ vocabularyBytes: 2600, threadBytes: 20_000 });
  const lines = await mineLines(sequences, { minCount: 2 }, { job });
  expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 2 })));
  expect(job.stats.trie).toBeUndefined();
});

test.each([
  [2, {}, 40],
  [3, TINY, 40],
  [8, { threadBytes: 6000 }, 25],
  [16, { threadBytes: 1 << 20 }, 15],
  [16, TINY, 10],
])('agrees with the oracle on %i threads', async (threads, shares, times) => {
  const job = engineJob({ ...shares, threads });
  await withPool(job, async (pool) => {
    await pool.startThreads();
    await fc.assert(
      fc.asyncProperty(
        datasets({ most: 60 }),
        fc.integer({ min: 3, max: 20 }),
        fc.oneof(fc.constant({}), questions),
        kernels,
        fc.constantFrom({}, RECKLESS),
        async (sequences, minCount, asked, kernel, tuning) => {
          const how = { tuning: { ...tuning, ...kernel, sliceWork: 100 }, perFile: 7 };
          const lines = await mineIn(job, pool, sequences, { minCount, ...asked }, how);
          expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
        },
      ),
      runs(times),
    );
  }).finally(() => job.spill.remove());
  expect(job.stats.threads).toBe(threads);
});
