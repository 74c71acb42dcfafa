import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { Search } from '../../src/search/depth-first/search.js';
import { TUNING } from '../../src/search/strategy.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, depths, questions, RECKLESS, TINY } from '../search/mining.js';
import { filesOf, mineLocally, mineSpread, stopAtOnce } from './in-process.js';

const runs = (numRuns) => ({
  seed: Number(process.env.TEST_SEED ?? 7),
  numRuns: numRuns * Number(process.env.TEST_SCALE ?? 1),
});
const { sliceWork } = TUNING;

afterEach(() => {
  vi.restoreAllMocks();
  TUNING.sliceWork = sliceWork;
});

test('agrees with the oracle in rounds over many shards, also when each task runs twice at once', async () => {
  const tasks = {};
  await fc.assert(
    fc.asyncProperty(
      datasets({ most: 60 }),
      fc.integer({ min: 6, max: 30 }),
      fc.oneof(fc.constant({}), questions),
      depths,
      fc.constantFrom({}, RECKLESS),
      fc.boolean(),
      async (sequences, minCount, asked, trieDepth, tuning, twice) => {
        const written = { ...filesOf(sequences), minCount, trieDepth, ...asked };
        const { lines, error } = await mineSpread(written, { shares: TINY, tuning, twice, tasks });
        expect(error).toBeUndefined();
        expect(lines).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
      },
    ),
    runs(40),
  );
  for (const kind of ['sample', 'tally', 'finish']) expect(tasks[kind].count, kind).toBeGreaterThan(10);
});

test('agrees with the oracle when tasks return most of their search', async () => {
  const surrender = vi.spyOn(Search.prototype, 'surrender');
  stopAtOnce();
  await fc.assert(
    fc.asyncProperty(
      datasets(),
      fc.integer({ min: 3, max: 6 }),
      fc.oneof(fc.constant({}), questions),
      async (sequences, minCount, asked) => {
        const { lines, error } = await mineSpread({ ...filesOf(sequences, 1), minCount, ...asked }, { shares: {} });
        expect(error).toBeUndefined();
        expect(lines).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
      },
    ),
    runs(25),
  );
  expect(surrender.mock.results.filter(({ value }) => value?.length > 0).length).toBeGreaterThan(20);
});

test('adds up the counts of more items than a worker holds, by partition', async () => {
  const rows = (file) => Array.from({ length: 400 }, (_, row) => `all f${file} r${row} x${file}-${row}\n`).join('');
  const written = { input: folderWith({ a: rows(0), b: rows(1), c: 'all r7\n' }), format: 'lines', minCount: 3 };
  const tasks = {};
  const spread = await mineSpread(written, { shares: { ...TINY, threadBytes: 16_000 }, tasks });
  expect(spread).toEqual(await mineLocally(written));
  expect(spread.lines).toContain('{"pattern":[["all"],["r7"]],"support":3}');
  expect(spread.stats.distinctItems).toBe(1203);
  expect(tasks.total.count).toBeGreaterThan(1);
});

test('finds every task done when it is run again on the same work folder', async () => {
  const sequences = Array.from({ length: 300 }, (_, row) => [...(row * 7919).toString(4)].map((item) => [item]));
  const written = { ...filesOf(sequences), minCount: 120 };
  const [how, tasks] = [{ shares: { ...TINY, threadBytes: 8000 }, tuning: RECKLESS, workDir: folderWith() }, {}];
  const first = await mineSpread(written, how);
  expect(await mineSpread(written, { ...how, tasks })).toEqual(first);
  expect(first.lines).toEqual(asLines(bruteForce(sequences, { minCount: 120 })));
  expect(Object.keys(tasks)).toEqual(expect.arrayContaining(['count', 'build', 'tally']));
  for (const [kind, { count, reused }] of Object.entries(tasks)) expect(reused, kind).toBe(count);
});
