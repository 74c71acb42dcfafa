import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { ScanKernel } from '../../src/search/kernels/scan-kernel.js';
import { SubtreeCache } from '../../src/search/kernels/subtree-cache.js';
import { asLines, bruteForce } from '../oracle.js';
import { engineJob, mineLines, questions, runs } from './mining.js';

afterEach(() => vi.restoreAllMocks());

const item = fc.noBias(fc.constantFrom('10', '9', 'a', 'c', 'd', 'e', 'f'));

/** Copies of one path, each with a few events changed. */
const similar = (widest) =>
  fc
    .array(fc.array(item, { minLength: 1, maxLength: widest }), { minLength: 7, maxLength: 10 - widest })
    .chain((path) => {
      const change = fc.tuple(fc.nat(path.length), fc.nat(1), item);
      const changed = (changes) => changes.reduce((row, [at, cut, put]) => row.toSpliced(at, cut, [put]), path);
      return fc.array(fc.array(change, { maxLength: 2 }).map(changed), { minLength: 3, maxLength: 7 });
    });

test.each([1 << 20, 16_000])(
  'goes through a known subtree again without counting, in %i bytes',
  async (threadBytes) => {
    const [extend, list] = ['extend', 'listBelow'].map((name) => vi.spyOn(SubtreeCache.prototype, name));
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(1, 1, 2).chain(similar),
        fc.oneof(fc.record({ maxGap: fc.constantFrom(undefined, 2, 4) }), questions),
        fc.constantFrom(0, 128),
        async (sequences, asked, denseItems) => {
          const options = { minCount: 2, ...asked };
          const lines = await mineLines(sequences, options, {
            job: engineJob({ threadBytes }),
            tuning: { denseItems },
          });
          expect(lines.sort()).toEqual(asLines(bruteForce(sequences, options)));
        },
      ),
      runs(25),
    );
    for (const spy of [extend, list]) expect(spy.mock.calls.length).toBeGreaterThan(10);
  },
);

test('counts few events under a gap limit, wide or narrow, as the oracle does', async () => {
  const countFew = vi.spyOn(ScanKernel.prototype, 'countFew');
  const event = fc.oneof(item, fc.noBias(fc.nat(40)).map(String)).map((name) => [name]);
  const row = fc.tuple(fc.array(event, { maxLength: 24, size: 'max' }), fc.constantFrom(1, 1, 3));
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 8, maxLength: 16 }),
      fc.constantFrom(1, 3, 8, 9, 17),
      fc.integer({ min: 3, max: 7 }),
      async (rows, maxGap, minCount) => {
        const sequences = rows.flatMap(([events, copies]) => Array(copies).fill(events));
        const options = { minCount, maxGap, maxLength: 3 };
        expect((await mineLines(sequences, options)).sort()).toEqual(asLines(bruteForce(sequences, options)));
      },
    ),
    runs(12),
  );
  expect(countFew.mock.results.filter(({ value }) => value).length).toBeGreaterThan(200);
});
