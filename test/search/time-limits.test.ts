import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { asLines, bruteForce } from '../oracle.js';
import { depths, engineJob, mineLines, questions, RECKLESS, runs, TINY } from './mining.js';
import { limits, timed, withTimes } from './times.js';

test.each([
  ['in one block', 10, {}],
  ['out of core', 60, { ...TINY, threadBytes: 7000 }],
])('agrees with the oracle on any mix of limits, %s', async (_, most, shares) => {
  await fc.assert(
    fc.asyncProperty(
      timed(most),
      fc.integer({ min: 2, max: (most / 3) | 0 }),
      limits,
      fc.oneof(fc.constant({}), questions),
      depths,
      fc.constantFrom({}, RECKLESS),
      async (sequences, minCount, chosen, asked, trieDepth, tuning) => {
        const how = { job: engineJob(shares), tuning, wrap: withTimes(sequences, chosen) };
        const lines = await mineLines(sequences, { minCount, trieDepth, ...asked }, how).finally(() =>
          vi.restoreAllMocks(),
        );
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked, ...chosen })));
      },
    ),
    runs(120),
  );
});
