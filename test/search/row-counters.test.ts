import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { ColumnCounter } from '../../src/search/rounds/column-counter.js';
import { PairCounter } from '../../src/search/rounds/pair-counter.js';
import * as strategy from '../../src/search/strategy.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, depths, mineLines, questions, RECKLESS, runs } from './mining.js';

afterEach(() => vi.restoreAllMocks());

/** Counts in rounds whatever the data's size, and returns how many bytes of rows the row counters have taken. */
function inRounds(sampleRate) {
  vi.spyOn(strategy, 'strategyFor').mockReturnValue({
    kind: 'rounds',
    sampleRate,
    projectedSupport: 0,
    branchSupport: 0,
  });
  let taken = 0;
  for (const { prototype } of [ColumnCounter, PairCounter]) {
    const { add } = prototype;
    vi.spyOn(prototype, 'add').mockImplementation(function (rows) {
      const { from } = rows;
      const answer = add.call(this, rows);
      taken += rows.from - from;
      return answer;
    });
  }
  return () => taken;
}

const ALWAYS = { tuning: { ...RECKLESS, rowCounters: 'always' } };
const singles = datasets({ most: 30 }).map((rows) => rows.map((row) => row.map((itemset) => itemset.slice(0, 1))));
const ordered = fc.array(
  fc.subarray(['c', '10', 'é', 'a', '9', 'b"']).map((row) => row.map((item) => [item])),
  { maxLength: 40, size: 'max' },
);

test.each([
  ['pairs', singles],
  ['columns', ordered],
])('agrees with the oracle in %s', async (_, data) => {
  const taken = inRounds(0.5);
  const asking = fc.oneof(fc.constant({}), questions);
  await fc.assert(
    fc.asyncProperty(
      data,
      fc.integer({ min: 1, max: 6 }),
      asking,
      depths,
      async (sequences, minCount, asked, trieDepth) => {
        const lines = await mineLines(sequences, { minCount, trieDepth, ...asked }, ALWAYS);
        expect(lines.sort()).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
      },
    ),
    runs(60),
  );
  expect(taken()).toBeGreaterThan(1000);
});

function generated(count, row) {
  let state = 1;
  const below = (bound) => {
    state = (state * 48_271) % 2_147_483_647;
    return (state >> 8) % bound;
  };
  return Array.from({ length: count }, () => row(below).map((item) => [`${item}`]));
}

test.each([
  // Some rows are too long for a byte.
  [
    'pairs',
    6000,
    (below) => Array.from({ length: below(20) ? below(24) : 230 + below(40) }, () => below(3 + below(28))),
  ],
  ['columns', 30_000, (below) => Array.from({ length: 20 }, (_, field) => 4 * field + below(1 + below(4)))],
])('turns to %s after the first block, and gives what one block gives', async (_, count, row) => {
  const sequences = [...generated(count, row), ...Array(9).fill([['0']])];
  const written = { minSupport: '20%' };
  const expected = await mineLines(sequences, written);
  const taken = inRounds(0.2);
  expect((await mineLines(sequences, written)).sort()).toEqual(expected.sort());
  expect(expected.length).toBeGreaterThan(50);
  expect(taken()).toBeGreaterThan(2 * count);
});
