import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { PlaceKernel } from '../../src/search/kernels/place-kernel.js';
import { engineJob, mineLines, runs } from './mining.js';

afterEach(() => vi.restoreAllMocks());

function generated(seed, count, items, longest) {
  let state = seed;
  const below = (bound) => {
    state = (state * 48_271) % 2_147_483_647;
    return (state >> 8) % bound;
  };
  return Array.from({ length: count }, () => {
    const row = Array.from({ length: 1 + below(below(10) ? 16 : longest) }, () => [`${below(1 + below(items))}`]);
    return Array(below(200) ? 1 : 1 + below(400)).fill(row);
  }).flat();
}

// The oracle is too slow for tables of many stripes. It checks the scan kernel, and small tables, in exactness.test.ts.
test('gives what the scan kernel gives, on rows that are many, heavy, or as long as a byte allows', async () => {
  const extend = vi.spyOn(PlaceKernel.prototype, 'extend');
  await fc.assert(
    fc.asyncProperty(
      fc.noBias(fc.integer({ min: 1, max: 1e6 })),
      fc.constantFrom(300, 6000),
      fc.constantFrom(5, 40),
      fc.constantFrom(30, 126, 128),
      fc.record({ closed: fc.boolean(), maxLength: fc.constantFrom(3, 4) }),
      async (seed, count, items, longest, asked) => {
        const sequences = generated(seed, count, items, longest);
        const mine = (denseItems) =>
          mineLines(
            sequences,
            { minSupport: '8%', ...asked },
            { job: engineJob({ threadBytes: 1 << 23 }), tuning: { denseItems } },
          );
        expect((await mine(128)).sort()).toEqual((await mine(0)).sort());
      },
    ),
    { ...runs(12), endOnFailure: true },
  );
  expect(extend.mock.calls.length).toBeGreaterThan(500);
});
