import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BestPatterns } from '../../../src/patterns/view/best-patterns.js';
import { arenaOf, distinctPatterns, testWorkspace } from '../batches.js';

test('picks the highest supports, shorter patterns first, whatever the order of the input', () => {
  const workspace = testWorkspace();
  fc.assert(
    fc.property(distinctPatterns(fc.integer({ min: 0, max: 12 })), fc.integer({ min: 1, max: 30 }), (all, wanted) => {
      const picked = (patterns) => {
        const chosen = new BestPatterns(wanted, arenaOf(4096), workspace);
        for (const pattern of patterns) chosen.add(pattern, pattern.support);
        return [...chosen.patterns()].filter(Boolean);
      };
      const stats = (patterns) => patterns.map(({ pattern, support }) => [support, pattern.flat().length]);
      const best = stats(all).sort((a, b) => b[0] - a[0] || a[1] - b[1]);
      expect(stats(picked(all))).toEqual(best.slice(0, wanted));
      expect(picked(all.toReversed())).toEqual(picked(all));
    }),
    { seed: 7, numRuns: 50 },
  );
});
