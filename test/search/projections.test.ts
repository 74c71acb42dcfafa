import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { withPool } from '../../src/parallel/pool.js';
import { LocalExecutor } from '../../src/search/local-executor.js';
import { asLines, bruteForce } from '../oracle.js';
import { engineJob, mineIn, mineLines, questions, runs } from './mining.js';
import { limits, timed, withTimes } from './times.js';

afterEach(() => vi.restoreAllMocks());

const SMALL = { threadBytes: 9000, shardBytes: 1000 };
/** Branches that fit a block, and branches that are too large and have to be projected again. */
const tunings = fc.constantFrom({ leastRoom: 0 }, { leastRoom: 0, branchFill: 8 });

/** Counts the passes that store projections: on a pattern, and of data that is itself such a projection. */
function watchProjections(seen) {
  const project = LocalExecutor.prototype.project;
  vi.spyOn(LocalExecutor.prototype, 'project').mockImplementation(function (branches, cutsRows) {
    seen.onPattern += Number(branches.some(({ prefix }) => prefix.length > 0));
    seen.again += Number(this.data.prefix?.length > 0);
    return project.call(this, branches, cutsRows);
  });
}

test.each([
  ['no limit', fc.constant({}), 9000],
  ['limits in time', limits, 24_000],
])('agrees with the oracle on stored projections, with %s', async (_, timeLimits, threadBytes) => {
  const seen = { onPattern: 0, again: 0 };
  await fc.assert(
    fc.asyncProperty(
      timed(400, 350),
      fc.integer({ min: 5, max: 25 }),
      timeLimits,
      fc.oneof(fc.constant({}), fc.constant({ maxGap: 2 }), questions),
      tunings,
      async (sequences, minCount, chosen, asked, tuning) => {
        watchProjections(seen);
        const how = { job: engineJob({ ...SMALL, threadBytes }), tuning, wrap: withTimes(sequences, chosen) };
        const lines = await mineLines(sequences, { minCount, ...asked }, how).finally(() => vi.restoreAllMocks());
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked, ...chosen })));
      },
    ),
    runs(20),
  );
  for (const [what, times] of Object.entries(seen)) expect(times, what).toBeGreaterThan(3);
});

test('agrees with the oracle on stored projections, on two threads', async () => {
  const seen = { onPattern: 0, again: 0 };
  watchProjections(seen);
  const job = engineJob({ ...SMALL, threads: 2 });
  await withPool(job, async (pool) => {
    await pool.startThreads();
    await fc.assert(
      fc.asyncProperty(
        timed(400, 350),
        fc.constantFrom({}, { maxGap: 1 }, { closed: true }),
        tunings,
        async (sequences, asked, tuning) => {
          const how = { tuning: { ...tuning, sliceWork: 100 }, perFile: 50 };
          const lines = await mineIn(job, pool, sequences, { minCount: 12, ...asked }, how);
          expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 12, ...asked })));
        },
      ),
      runs(5),
    );
  }).finally(() => job.spill.remove());
  expect(seen.onPattern).toBeGreaterThan(3);
});

test('keeps positions that lie far apart in long rows', async () => {
  const seen = { onPattern: 0, again: 0 };
  watchProjections(seen);
  // Only some rows have the pairs, 150 events apart, so that a distance takes more than one symbol.
  const filler = (row) => Array.from({ length: 150 }, (_, at) => [`f${(row * 7 + at * at) % 3}`]);
  const sequences = Array.from({ length: 150 }, (_, row) => [
    ['a'],
    [`b${row % 25}`],
    ...filler(row),
    ['a'],
    [`c${row % 30}`],
  ]);
  const options = { minCount: 5, maxGap: 1, maxLength: 3 };
  const lines = await mineLines(sequences, options, {
    job: engineJob({ threadBytes: 120_000 }),
    tuning: { leastRoom: 0 },
  });
  expect(lines.sort()).toEqual(asLines(bruteForce(sequences, options)));
  expect(seen.onPattern).toBeGreaterThan(0);
});
