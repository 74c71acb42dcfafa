import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { Miner } from '../../src/search/depth-first/miner.js';
import { LocalExecutor } from '../../src/search/local-executor.js';
import { TreeCounter } from '../../src/search/rounds/tree-counter.js';
import * as strategy from '../../src/search/strategy.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, engineJob, mineLines, RECKLESS, runs, TINY } from './mining.js';
import { limits, timed, withTimes } from './times.js';

afterEach(() => vi.restoreAllMocks());

const inRounds = (sampleRate) =>
  vi
    .spyOn(strategy, 'strategyFor')
    .mockReturnValue({ kind: 'rounds', sampleRate, projectedSupport: 0, branchSupport: 0 });

const path = Array.from({ length: 14 }, (_, step) => [`step ${step}`]);
const withRobot = [
  ...Array(40).fill(path),
  ...Array.from({ length: 60 }, (_, row) => [[`${row % 7}`], path[row % 14]]),
];

test.each([
  ['in rounds under a gap limit', { maxGap: 5 }, TreeCounter],
  ['in the trie kernel', { kernel: 'trie' }, Miner],
])('does not go through every subsequence of a repeated path for closed patterns %s', async (_, asked, visitor) => {
  if (asked.maxGap) inRounds(0.5);
  const visit = vi.spyOn(visitor.prototype, 'visit');
  const lines = await mineLines(withRobot, { minCount: 30, closed: true, ...asked });
  const steps = path.map((itemset, step) => ({ pattern: [itemset], support: step < 4 ? 45 : 44 }));
  expect(lines.sort()).toEqual(asLines([{ pattern: path, support: 40 }, ...steps]));
  expect(visit.mock.calls.length).toBeLessThan(500);
});

const only = fc.constantFrom({ closed: true }, { closed: true, maxLength: 3 }, { maximal: true });

test('agrees with the oracle on closed patterns in rounds of small blocks, under any limit', async () => {
  const cases = fc.oneof(
    fc.tuple(datasets({ most: 60 }), fc.record({ maxGap: fc.integer({ min: 1, max: 3 }) }), fc.constant(undefined)),
    fc.tuple(timed(60), fc.constant({}), limits),
  );
  await fc.assert(
    fc.asyncProperty(cases, only, fc.integer({ min: 2, max: 8 }), async ([sequences, gap, times], kind, minCount) => {
      inRounds(0.15);
      const options = { minCount, ...gap, ...kind };
      const how = {
        job: engineJob({ ...TINY, threadBytes: 5000 }),
        tuning: RECKLESS,
        wrap: times && withTimes(sequences, times),
      };
      const lines = await mineLines(sequences, options, how).finally(() => vi.restoreAllMocks());
      expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { ...options, ...times })));
    }),
    runs(80),
  );
});

test.each(['startsWith', 'endsWith', 'contains'])('searches only the sequences with the item of %s', async (filter) => {
  const sequences = Array.from({ length: 200 }, (_, row) =>
    [row % 3, row % 5, ...(row % 20 === 0 ? ['x'] : []), row % 7, row % 2].map((item) => [`${item}`]),
  );
  const finish = vi.spyOn(LocalExecutor.prototype, 'finish');
  const [job, options] = [engineJob(), { minCount: 2, [filter]: ['x'] }];
  expect((await mineLines(sequences, options, { job })).sort()).toEqual(asLines(bruteForce(sequences, options)));
  expect(finish.mock.contexts.map(({ data }) => data.set.weight)).toEqual([10]);
  expect(job.spill.bytesWritten).toBe(0);
});
