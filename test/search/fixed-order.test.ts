import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { withPool } from '../../src/parallel/pool.js';
import { SetKernel } from '../../src/search/kernels/set-kernel.js';
import { orderOf } from '../../src/trie/item-order.js';
import { asLines, bruteForce } from '../oracle.js';
import { depths, engineJob, mineIn, mineLines, questions, RECKLESS, runs } from './mining.js';

afterEach(() => vi.restoreAllMocks());

const FIELDS = [['c', 'x'], ['10'], ['é', 'y', 'z'], ['a'], ['9', 'b"'], ['w']];

/** Rows of a table, some of whose fields are empty. */
const rows = (least, most) =>
  fc.array(
    fc
      .tuple(...FIELDS.map((values) => fc.constantFrom(values[0], ...values, undefined)))
      .map((row) => row.filter(Boolean).map((item) => [item])),
    { minLength: least, maxLength: most, size: 'max' },
  );

test.each([
  ['in one block', rows(5, 60), {}],
  ['out of core', rows(250, 300), { threadBytes: 7000, shardBytes: 500 }],
])('agrees with the oracle on rows with a fixed order, %s', async (_, data, shares) => {
  const merge = vi.spyOn(SetKernel.prototype, 'merge');
  const tunings = fc.constantFrom({}, RECKLESS, { leastRoom: 0 });
  await fc.assert(
    fc.asyncProperty(
      data,
      fc.integer({ min: 2, max: 20 }),
      fc.oneof(fc.constant({}), questions),
      depths,
      tunings,
      async (sequences, minCount, asked, trieDepth, tuning) => {
        const lines = await mineLines(sequences, { minCount, trieDepth, ...asked }, { job: engineJob(shares), tuning });
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
      },
    ),
    runs(40),
  );
  expect(merge.mock.calls.length).toBeGreaterThan(100);
});

test.each([{}, { closed: true }])(
  'agrees with the oracle where a block has no room beside a list, with %j',
  async (asked) => {
    const { results } = vi.spyOn(SetKernel.prototype, 'extend').mock;
    const sequences = Array.from({ length: 511 }, (_, row) =>
      [...'abcdefghi'].filter((_, bit) => ((row + 1) >> bit) & 1).map((item) => [item]),
    );
    const expected = asLines(bruteForce(sequences, { minCount: 9, ...asked }));
    for (let threadBytes = 12_000; threadBytes < 20_000; threadBytes += 1000) {
      const lines = await mineLines(sequences, { minCount: 9, ...asked }, { job: engineJob({ threadBytes }) });
      expect(lines.sort()).toEqual(expected);
    }
    expect(results.filter(({ value }) => !value).length).toBeGreaterThan(5);
  },
);

test('agrees with the oracle on more items than one word has bits, on two threads', async () => {
  const merge = vi.spyOn(SetKernel.prototype, 'merge');
  const field = (name) => fc.oneof(fc.constant(0), fc.noBias(fc.nat(24))).map((value) => [`${name}${value}`]);
  const wide = fc.array(fc.tuple(...[...'abcde'].map(field)), { minLength: 300, maxLength: 300 });
  const job = engineJob({ threads: 2 });
  await withPool(job, async (pool) => {
    await pool.startThreads();
    await fc.assert(
      fc.asyncProperty(wide, fc.boolean(), async (sequences, closed) => {
        const lines = await mineIn(
          job,
          pool,
          sequences,
          { minCount: 4, closed },
          { tuning: { sliceWork: 100 }, perFile: 40 },
        );
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount: 4, closed })));
        expect(job.stats.frequentItems).toBeGreaterThan(64);
      }),
      runs(4),
    );
  }).finally(() => job.spill.remove());
  expect(merge).toHaveBeenCalled();
});

test.each([
  ['a repeated item', ['aba']],
  ['a pair both ways', ['ab', 'ba']],
  ['a longer circle', ['ab', 'bc', 'ca']],
])('does not take rows for sets if they have %s', async (_, words) => {
  const follow = vi.spyOn(SetKernel.prototype, 'follow');
  const sequences = words.map((word) => [...word].map((letter) => [letter]));
  expect((await mineLines(sequences, { minCount: 1 })).sort()).toEqual(asLines(bruteForce(sequences, {})));
  expect(follow).not.toHaveBeenCalled();
});

test('orders items by their successors', () => {
  expect(orderOf([[2], [0], []])).toEqual([1, 0, 2]);
  expect(orderOf([[0]])).toBeUndefined();
});
