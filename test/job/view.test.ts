import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runView } from '../../src/job/view.js';
import { folderWith } from '../folders.js';
import { bruteForce } from '../oracle.js';
import { anySequences } from '../patterns/batches.js';
import { asNdjson, testJob, written } from './questions.js';

const found = (support, ...pattern) => ({ pattern: pattern.map((itemset) => [itemset].flat()), support });
const timed = (line, median) => ({ ...line, duration: { min: 1, median, p90: 80, max: 90 } });
const compared = (item, target, rest, p, sizes = [100, 200]) => ({
  ...found(target + rest, item),
  target: { support: target, share: target / sizes[0] },
  rest: { support: rest, share: rest / sizes[1] },
  p,
});

const GROUPS = { target: { sequences: 100 }, rest: { sequences: 200 }, tried: 40 };

async function dataOf(lines, options = {}, job = testJob()) {
  const page = await written(runView, job, options, asNdjson(lines));
  return JSON.parse(/id="data">(.*?)<\/script>/s.exec(page)[1]);
}

function reportWith(fields) {
  const path = join(folderWith(), 'run.json');
  writeFileSync(path, JSON.stringify({ version: 1, command: 'mine', status: 'done', sequences: 300, ...fields }));
  return path;
}

test('takes any part of one run, in any order and repeated, and refuses it with one support changed', async () => {
  const job = testJob();
  const question = fc.record({ maxGap: fc.constantFrom(undefined, 1, 2), closed: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(anySequences(), question, fc.nat(), async (data, options, pick) => {
      const patterns = bruteForce(data, { minCount: 2, ...options });
      fc.pre(patterns.length > 0);
      const once = await dataOf(patterns, {}, job);
      expect([once.total, once.patterns.length]).toEqual([patterns.length, patterns.length]);
      expect(await dataOf([...patterns.toReversed(), ...patterns], {}, job)).toEqual(once);
      const { pattern, support } = patterns[pick % patterns.length];
      await expect(dataOf([...patterns, { pattern, support: support - 1 }], {}, job)).rejects.toThrow('two supports');
    }),
    { seed: 12, numRuns: 30 },
  );
});

test.each([
  ['two supports', [found(4, 'a'), found(6, 'a')], '[["a"]] has two supports, 4 and 6'],
  ['more support than a far prefix', [found(1, 'a'), found(2, 'a', 'b', 'c')], 'than its prefix [["a"]], 2 against 1'],
  [
    'more support than a suffix',
    [found(1, 'b', 'c'), found(2, 'a', 'b', 'c')],
    '[["a"],["b"],["c"]] has more support than its suffix [["b"],["c"]]',
  ],
  ['two durations', [timed(found(2, 'a', 'b'), 5), timed(found(2, 'a', 'b'), 6)], 'with different figures'],
  ['a broken duration', [{ ...found(2, 'a'), duration: { min: 1 } }], ':1: "duration" lacks a number'],
  ['a comparison and a mining run', [compared('a', 1, 2, 1), found(3, 'b')], ':2: the lines of a comparison are mixed'],
  ['a mining run and a comparison', [found(3, 'b'), compared('a', 1, 2, 1)], ':2: the lines of a comparison are mixed'],
  [
    'two comparisons',
    [compared('a', 1, 2, 1), compared('b', 1, 2, 1, [100, 201])],
    ':2: the rest has 201 sequences here and 200 before',
  ],
  ['groups that do not add up', [{ ...compared('a', 1, 2, 1), support: 4 }], 'do not add up'],
])('refuses %s', async (_, lines, message) => {
  await expect(dataOf(lines)).rejects.toMatchObject({ exitCode: 3, message: expect.stringContaining(message) });
});

test('states the limits of the report, and takes the unit of durations from it', async () => {
  const lines = [timed(found(15, 'a', 'b'), 5)];
  const options = { within: '1h', maxGap: 1, minSupport: 0.07, exclude: ['x', 'y'], id: 'user' };
  expect(await dataOf(lines, { fromReport: reportWith({ options, timeUnit: 'own' }) })).toMatchObject({
    patterns: [[15, 1, 5, 80, 90, 0, 2]],
    timeUnit: 'own',
    limits: [
      'first to last step within 1h',
      'steps directly after one another',
      'support of 7% or more',
      'without x',
      'without y',
    ],
  });
  expect((await dataOf(lines, { fromReport: reportWith({ options: {} }) })).limits).toEqual(['any gap between steps']);
  const unrecorded = await dataOf(lines, { fromReport: reportWith({}) });
  expect([unrecorded.limits, unrecorded.timeUnit]).toEqual([undefined, 'assumed']);
});

test.each([
  [{ patterns: 1 }, "there are 2 patterns, and the report's run found 1"],
  [{ command: 'compare', groups: GROUPS }, 'the lines are not those of a comparison'],
  [{ minCount: 4 }, "a pattern has support 3, below the report's threshold of 4"],
])('warns of the report of another run, %j, and states none of its limits', async (fields, warning) => {
  const job = testJob();
  const fromReport = reportWith({ options: { maxGap: 1 }, ...fields });
  expect((await dataOf([found(3, 'a'), found(5, 'b')], { fromReport }, job)).limits).toBeUndefined();
  expect(job.warnings).toEqual([expect.stringContaining(warning)]);
});

test("tells a comparison's groups from its shares, and orders it by p, also where that is too small for a double", async () => {
  const lines = [
    compared('d', 50, 100, 1),
    compared('b', 90, 20, 0),
    compared('c', 0, 30, 1e-9),
    compared('a', 99, 1, 0),
  ];
  expect(await dataOf(lines)).toMatchObject({
    items: ['a', 'b', 'c', 'd'],
    sequences: 300,
    groups: { sizes: { target: 100, rest: 200 } },
  });
  await expect(dataOf(lines, { sequences: 301 })).rejects.toThrow('groups have 300 sequences, not 301');
  const fromReport = reportWith({ command: 'compare', groups: GROUPS, options: { group: 'label=1' } });
  expect((await dataOf([lines[2]], { fromReport })).groups).toEqual({
    sizes: { target: 100, rest: 200 },
    tried: 40,
    labels: { target: 'with label=1', rest: 'without', rate: 'with label=1' },
    isShortList: true,
  });
});
