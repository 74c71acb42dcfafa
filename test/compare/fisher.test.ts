import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FisherTest, Hypergeometric } from '../../src/patterns/compare/fisher.js';

const logOf = (big) => {
  const dropped = Math.max(0, big.toString(16).length - 15);
  return Math.log(Number(big >> BigInt(4 * dropped))) + 4 * dropped * Math.LN2;
};
const sum = (values) => values.reduce((a, b) => a + b, 0n);

/** The log of a quotient of any size, to a double's precision. */
function logQuotient(part, whole) {
  const shift = 4 * (whole.toString(16).length - part.toString(16).length) + 64;
  return logOf((part << BigInt(shift)) / whole) - shift * Math.LN2;
}

/** For each count in the target, the number of ways to draw it. */
function waysOf(holders, { target, rest }) {
  const choices = (size) => {
    const row = [1n];
    for (let taken = 0; taken < holders; taken++) row.push((row[taken] * BigInt(size - taken)) / BigInt(taken + 1));
    return row;
  };
  const others = choices(rest);
  return choices(target).map((ways, count) => ways * others[holders - count]);
}

function exactLogP({ target, rest }, sizes) {
  const ways = waysOf(target + rest, sizes);
  return logQuotient(sum(ways.filter((one) => one <= ways[target])), sum(ways));
}

/** Groups of up to `most` sequences, often of one size, and a pattern that up to 150 of each hold. */
const tables = (most) =>
  fc
    .tuple(fc.integer({ min: 1, max: most }), fc.integer({ min: 1, max: most }), fc.boolean())
    .map(([target, rest, isEven]) => ({ target, rest: isEven ? target : rest }))
    .chain((sizes) =>
      fc.tuple(
        fc.record({ target: fc.nat(Math.min(150, sizes.target)), rest: fc.nat(Math.min(150, sizes.rest)) }),
        fc.constant(sizes),
      ),
    );

test.each([12, 200, 100_000, 2 ** 36])('p agrees with exact arithmetic in groups of up to %d', (most) => {
  fc.assert(
    fc.property(tables(most), ([supports, sizes]) => {
      expect(new FisherTest(sizes).logP(supports)).toBeCloseTo(exactLogP(supports, sizes), 9);
    }),
    { seed: 1, numRuns: 400 },
  );
});

test('each tail agrees with exact arithmetic', () => {
  fc.assert(
    fc.property(tables(300), ([{ target, rest }, sizes]) => {
      const ways = waysOf(target + rest, sizes);
      const counts = new Hypergeometric(target + rest, sizes);
      expect(counts.logTail(target, 1)).toBeCloseTo(logQuotient(sum(ways.slice(target)), sum(ways)), 9);
      expect(counts.logTail(target, -1)).toBeCloseTo(logQuotient(sum(ways.slice(0, target + 1)), sum(ways)), 9);
    }),
    { seed: 1, numRuns: 200 },
  );
});

/** The same sum in fixed point with 400 bits, relative to the observed table. The terms that round to 0 end it. */
function longLogP(supports, sizes) {
  const [count, holders, target, rest] = [
    supports.target,
    supports.target + supports.rest,
    sizes.target,
    sizes.rest,
  ].map(BigInt);
  const own = 1n << 400n;
  const terms = [own];
  for (let at = count, term = own; term > 1n << 300n; at++) {
    term = (term * (target - at) * (holders - at)) / ((at + 1n) * (rest - holders + at + 1n));
    terms.push(term);
  }
  for (let at = count, term = own; term > 1n << 300n; at--) {
    term = (term * at * (rest - holders + at)) / ((target - at + 1n) * (holders - at + 1n));
    terms.push(term);
  }
  return logQuotient(sum(terms.filter((term) => term <= own + (own >> 100n))), sum(terms));
}

test.each([
  [100_003_000, 300_000_000, 1e9, 3e9],
  [100_070_000, 300_000_000, 1e9, 3e9],
  [99_750_000, 300_000_001, 1e9, 3e9],
  [50_040_000, 49_960_000, 5e9, 5e9],
  [3_999_000_000, 3_998_990_000, 4e9, 4e9],
])('p is right for supports of %d and %d among billions', (target, rest, ...sizes) => {
  const given = [
    { target, rest },
    { target: sizes[0], rest: sizes[1] },
  ] as const;
  expect(new FisherTest(given[1]).logP(given[0])).toBeCloseTo(longLogP(...given), 8);
});

test('gives the tea taster 17/35', () => {
  expect(Math.exp(new FisherTest({ target: 4, rest: 4 }).logP({ target: 3, rest: 1 }))).toBeCloseTo(17 / 35, 14);
});
