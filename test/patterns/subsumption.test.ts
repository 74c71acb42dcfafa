import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SubsumptionFilter } from '../../src/patterns/closed/subsumption.js';
import { asLines, bruteForce, holds } from '../oracle.js';
import {
  anyNumbering,
  anySequences,
  arenaOf,
  distinctPatterns,
  drained,
  itemNames,
  testWorkspace,
  toBatch,
} from './batches.js';

const anyMode = fc.constantFrom('closed', 'maximal');
const anyArena = fc.constantFrom(2048, 3008, 8192, 1 << 18);

function filtered(mode, given, names, bytes, workspace) {
  const items = itemNames(names);
  const filter = new SubsumptionFilter(mode, arenaOf(bytes), workspace);
  for (let at = 0; at < given.length; at += 7) filter.add(toBatch(given.slice(at, at + 7), items));
  return drained(filter, items);
}

test('keeps the patterns that no longer one contains, in an arena of any size', async () => {
  const workspace = testWorkspace();
  const given = distinctPatterns(fc.constantFrom(1, 2, 2049, 2 ** 30 + 1, 2 ** 45 + 1));
  await fc.assert(
    fc.asyncProperty(anyMode, given, anyNumbering, anyArena, async (mode, patterns, names, bytes) => {
      const expected = patterns.filter(
        (one) =>
          !patterns.some(
            (other) =>
              other !== one &&
              (mode === 'maximal' || other.support === one.support) &&
              holds(other.pattern, one.pattern),
          ),
      );
      expect(asLines(await filtered(mode, patterns, names, bytes, workspace))).toEqual(asLines(expected));
    }),
    { seed: 1, numRuns: 120 },
  );
  expect(workspace.spill.bytesWritten).toBeGreaterThan(0);
  expect(readdirSync(workspace.spill.handle.path)).toEqual([]);
});

test('turns the frequent patterns into the closed or maximal ones of the oracle', async () => {
  const workspace = testWorkspace();
  const anyGap = fc.constantFrom(undefined, 1, 2);
  await fc.assert(
    fc.asyncProperty(
      anyMode,
      anySequences(),
      anyGap,
      anyNumbering,
      anyArena,
      async (mode, data, maxGap, names, bytes) => {
        const options = { minCount: 2, maxGap };
        const found = await filtered(mode, bruteForce(data, options), names, bytes, workspace);
        expect(asLines(found)).toEqual(asLines(bruteForce(data, { ...options, [mode]: true })));
      },
    ),
    { seed: 2, numRuns: 150 },
  );
});

test('tells apart items that share a signature bit', async () => {
  const names = Array.from({ length: 400 }, (_, item) => `${item}`);
  const patterns = [[['1'], ['33'], ['385']], [['1'], ['65']], [['33'], ['385']], [['1', '33']]].map((pattern) => ({
    pattern,
    support: 1,
  }));
  const found = await filtered('closed', patterns, names, 2048, testWorkspace());
  expect(asLines(found)).toEqual(asLines([patterns[0], patterns[1], patterns[3]]));
});

test.each([1 << 20, 1 << 24])('compares patterns 20,000 steps long in %i bytes', async (bytes) => {
  const run = (length, last) => ({ pattern: [...Array(length).fill(['a']), [last]], support: 2 });
  const patterns = [run(20_000, 'b'), run(19_999, 'b'), run(19_998, 'c'), run(19_998, 'b'), run(19_000, 'a')];
  const others = Array.from({ length: 6 }, (_, less) => run(18_000 - less, 'c'));
  const found = await filtered('closed', [...patterns, ...others], ['a', 'b', 'c'], bytes, testWorkspace());
  expect(asLines(found)).toEqual(asLines([patterns[0], patterns[2]]));
});

test('refuses a pattern that its arena cannot hold, and names the remedy', async () => {
  const patterns = [{ pattern: Array(100).fill(['a']), support: 1 }];
  await expect(filtered('closed', patterns, ['a'], 2048, testWorkspace())).rejects.toMatchObject({
    exitCode: 5,
    message: expect.stringContaining('--memory'),
  });
});

test('stops when the job is aborted', async () => {
  const workspace = testWorkspace(AbortSignal.abort(new Error('stop')));
  await expect(filtered('closed', [{ pattern: [['a']], support: 1 }], ['a'], 2048, workspace)).rejects.toThrow('stop');
});
