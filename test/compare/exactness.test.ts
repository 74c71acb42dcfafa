import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bruteForce, holds } from '../oracle.js';
import { datasets, depths, engineJob, questions, RECKLESS, runs, TINY } from '../search/mining.js';
import { limits, timed } from '../search/times.js';
import { asNdjson, compareTexts } from './comparing.js';

/** Two builders share a thread, and three sorts the results' share. */
const SPILLING = { ...TINY, threadBytes: 7000, treeBytes: 4000, resultBytes: 4608 };
const BUDGETS = [
  ['in memory', 8, {}],
  ['with all spilled', 40, SPILLING],
] as const;

const filters = questions.map(({ closed, maximal, top, ...kept }) => kept);
const percents = fc.constantFrom(15, 34, 50, 100);

function expected(groups, percent, asked) {
  const found = groups.flatMap((group) =>
    bruteForce(group, { ...asked, minCount: Math.ceil((percent * group.length) / 100) }),
  );
  const lines = found.map(({ pattern }) => {
    const supports = groups.map((group) => group.filter((one) => holds(one, pattern, asked.maxGap, asked)).length);
    return JSON.stringify([pattern, ...supports]);
  });
  return [...new Set(lines)].sort();
}

/** Checks `--all` on the texts, whose sequences come to `groups`. Returns the bytes that were spilled. */
async function check(texts, groups, percent, asked, written, shares, tuning) {
  fc.pre(groups.every((group) => group.length > 0));
  const job = engineJob(shares);
  const options = { ...asked, ...written, minSupport: `${percent}%`, all: true };
  const lines = await compareTexts(texts, options, { job, tuning });
  const found = lines.map(({ pattern, target, rest }) => JSON.stringify([pattern, target.support, rest.support]));
  expect(found.sort()).toEqual(expected(groups, percent, asked));
  expect(job.stats.groups).toMatchObject({ target: { sequences: groups[0].length }, tried: lines.length });
  if (asked.sort)
    expect(lines.map(({ p }) => p.toPrecision(9))).toEqual(
      lines
        .map(({ p }) => p)
        .sort((a, b) => a - b)
        .map((p) => p.toPrecision(9)),
    );
  return job.spill.bytesWritten;
}

const tunings = fc.constantFrom({}, RECKLESS);

test.each(BUDGETS)('two inputs agree with the oracle, %s', async (_, most, shares) => {
  let spilled = 0;
  const group = datasets({ most, longest: 4 });
  await fc.assert(
    fc.asyncProperty(
      group,
      group,
      percents,
      filters,
      depths,
      tunings,
      async (a, b, percent, asked, trieDepth, tuning) => {
        const written = { format: 'ndjson', trieDepth };
        spilled += await check([a, b].map(asNdjson), [a, b], percent, asked, written, shares, tuning);
      },
    ),
    runs(100),
  );
  expect(spilled > 0).toBe(shares === SPILLING);
});

test.each(BUDGETS)('an outcome agrees with the oracle, %s', async (_, most, shares) => {
  const outcomes = fc.constantFrom('9', 'a', 'é');
  await fc.assert(
    fc.asyncProperty(
      datasets({ most }),
      outcomes,
      percents,
      filters,
      tunings,
      async (all, outcome, percent, asked, tuning) => {
        const cutAt = (sequence) => sequence.findIndex((itemset) => itemset.includes(outcome));
        const target = all.filter((one) => cutAt(one) >= 0).map((one) => one.slice(0, cutAt(one)));
        const groups = [target, all.filter((one) => cutAt(one) < 0)];
        await check([asNdjson(all)], groups, percent, asked, { format: 'ndjson', outcome }, shares, tuning);
      },
    ),
    runs(100),
  );
});

const asSpmf = (sequences) =>
  sequences
    .map((one) => `${one.map((itemset, at) => `<${one.times[at]}> ${itemset.join(' ')} -1 `).join('')}-2\n`)
    .join('');

test.each(BUDGETS)('limits in time agree with the oracle, %s', async (_, most, shares) => {
  await fc.assert(
    fc.asyncProperty(timed(most), timed(most), percents, limits, tunings, async (a, b, percent, chosen, tuning) => {
      fc.pre((chosen.minTimeGap ?? 0) <= Math.min(chosen.within ?? 9, chosen.maxTimeGap ?? 9));
      const asked = { ...chosen, maxLength: 4 };
      await check([a, b].map(asSpmf), [a, b], percent, asked, { format: 'spmf' }, shares, tuning);
    }),
    runs(40),
  );
});
