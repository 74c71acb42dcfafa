import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { produceRules, runRules } from '../../src/job/rules.js';
import { Region } from '../../src/memory/region.js';
import { folderWith } from '../folders.js';
import { bruteForce, holds } from '../oracle.js';
import { anySequences, NAMES, testWorkspace } from '../patterns/batches.js';
import { asNdjson, fromNdjson, testJob, written } from './questions.js';

const rules = (patterns, options = {}, job = testJob()) => written(runRules, job, options, asNdjson(patterns));
const found = (support, ...pattern) => ({ pattern: pattern.map((itemset) => [itemset].flat()), support });

test('gives each rule the figures of the definitions, surest first, in any arena', async () => {
  const workspace = testWorkspace();
  const settings = fc.tuple(fc.constantFrom(undefined, 1), fc.constantFrom(0, 5, 6), fc.constantFrom(4096, 1 << 18));
  await fc.assert(
    fc.asyncProperty(anySequences(), settings, async (data, [maxGap, tenths, bytes]) => {
      const job = {
        ...testJob(undefined, {}, workspace),
        budget: { thread: { region: new Region('thread', new ArrayBuffer(bytes)) } },
      };
      const patterns = bruteForce(data, { minCount: 2, maxGap });
      const supportOf = (pattern) => data.filter((sequence) => holds(sequence, pattern, maxGap)).length;
      const expected = patterns
        .filter(
          ({ pattern, support }) => pattern.length > 1 && 10 * support >= tenths * supportOf(pattern.slice(0, -1)),
        )
        .map(({ pattern, support }) => {
          const [antecedent, consequent] = [pattern.slice(0, -1), pattern.at(-1)];
          const confidence = support / supportOf(antecedent);
          const lift = expect.closeTo(confidence / (supportOf([consequent]) / data.length), 10);
          return { antecedent, consequent, support, confidence, lift };
        });
      const options = { sequences: data.length, minConfidence: { numerator: BigInt(tenths), denominator: 10n } };
      const text = await rules(patterns, options, job);
      const given = fromNdjson(text);
      const byName = (list) =>
        Object.fromEntries(list.map((rule) => [JSON.stringify([rule.antecedent, rule.consequent]), rule]));
      expect(given).toHaveLength(expected.length);
      expect(byName(given)).toEqual(byName(expected));
      expect(given).toEqual(given.toSorted((a, b) => b.confidence - a.confidence || b.support - a.support));
      expect(await rules([...patterns.toReversed(), ...patterns], options, job)).toBe(text);
    }),
    { seed: 6, numRuns: 80 },
  );
  expect(workspace.spill.bytesWritten).toBeGreaterThan(0);
});

test('keeps the rules that pass --ends-with and --min-lift, and of those the top ones with their ties', async () => {
  const filters = fc.record({
    endsWith: fc.subarray(NAMES.slice(0, 3), { maxLength: 2 }),
    quarters: fc.integer({ min: 0, max: 6 }),
    top: fc.integer({ min: 1, max: 12 }),
  });
  let kept = 0;
  await fc.assert(
    fc.asyncProperty(anySequences(), filters, async (data, { endsWith, quarters, top }) => {
      const patterns = bruteForce(data, { minCount: 2 });
      const sequences = data.length;
      const supportOf = (pattern) => data.filter((sequence) => holds(sequence, pattern)).length;
      const passing = fromNdjson(await rules(patterns, { sequences })).filter(
        ({ antecedent, consequent, support }) =>
          endsWith.every((item) => consequent.includes(item)) &&
          4 * support * sequences >= quarters * supportOf(antecedent) * supportOf([consequent]),
      );
      const last = passing[top - 1];
      const expected = passing.filter(
        ({ confidence, support }, at) => at < top || (confidence === last.confidence && support === last.support),
      );
      const minLift = { numerator: BigInt(quarters), denominator: 4n };
      expect(fromNdjson(await rules(patterns, { sequences, endsWith, minLift, top }))).toEqual(expected);
      kept += expected.length;
    }),
    { seed: 16, numRuns: 60 },
  );
  expect(kept).toBeGreaterThan(50);
});

test('needs no support for a rule that --ends-with leaves out, and warns of an item that ends no pattern', async () => {
  const patterns = [found(4, 'cart'), found(5, 'payment'), found(3, 'cart', 'payment'), found(2, 'x', 'y')];
  expect(fromNdjson(await rules(patterns, { sequences: 10, endsWith: ['payment'] }))).toHaveLength(1);
  const job = testJob();
  expect(await rules(patterns, { sequences: 10, endsWith: ['paymnet'] }, job)).toBe('');
  expect(job.warnings).toEqual([expect.stringContaining('did you mean "payment"?')]);
});

test('orders by lift and then support, and keeps the top of that order with its ties', async () => {
  await fc.assert(
    fc.asyncProperty(anySequences(), fc.integer({ min: 1, max: 12 }), async (data, top) => {
      const [patterns, sequences] = [bruteForce(data, { minCount: 2 }), data.length];
      const all = fromNdjson(await rules(patterns, { sequences, sortBy: 'lift' }));
      expect(all).toEqual(all.toSorted((a, b) => b.lift - a.lift || b.support - a.support));
      const usual = fromNdjson(await rules(patterns, { sequences }));
      expect(all.map((rule) => JSON.stringify(rule)).sort()).toEqual(usual.map((rule) => JSON.stringify(rule)).sort());
      const last = all[top - 1];
      expect(fromNdjson(await rules(patterns, { sequences, sortBy: 'lift', top }))).toEqual(
        all.filter(({ lift, support }, at) => at < top || (lift === last.lift && support === last.support)),
      );
    }),
    { seed: 26, numRuns: 60 },
  );
});

test.each([{ minLift: { numerator: 1n, denominator: 1n } }, { sortBy: 'lift' }])(
  'refuses to go by lift without the number of sequences: %#',
  async (options) => {
    await expect(rules([found(4, 'a')], options)).rejects.toMatchObject({ exitCode: 2 });
  },
);

const SHOP = [found(4, 'a'), found(5, ['b', 'c']), found(3, 'a', ['b', 'c'])];

test.each([
  ['ndjson', '{"antecedent":[["a"]],"consequent":["b","c"],"support":3,"confidence":0.75,"lift":1.5}\n'],
  ['csv', 'antecedent,consequent,support,confidence,lift\n"{a}","{b, c}",3,0.75,1.5\n'],
  ['spmf', 'a -1 ==> b c -1 #SUP: 3 #CONF: 0.75 #LIFT: 1.5\n'],
  ['table', '   support  confidence        lift  rule\n         3       75.0%        1.50  a -> {b, c}\n'],
])('writes %s', async (to, text) => {
  expect(await rules(SHOP, { sequences: 10, to })).toBe(text);
});

test('leaves out lift, and warns, without the number of sequences', async () => {
  const job = testJob();
  const given = [];
  await produceRules(job, {}, [SHOP[0], SHOP[2]], async (some) => void given.push(...some));
  expect(given).toStrictEqual([{ antecedent: [['a']], consequent: ['b', 'c'], support: 3, confidence: 0.75 }]);
  expect(job.warnings).toEqual([expect.stringContaining('--sequences')]);
});

test.each([
  [
    'a missing prefix',
    [found(5, 'a'), found(5, 'c'), found(2, 'a', 'b', 'c')],
    'support of [["a"],["b"]], which confidence',
  ],
  ['a missing consequent', [SHOP[0], found(9, 'b'), SHOP[2]], 'support of [["b","c"]], which lift'],
  ['two supports', [...SHOP, found(6, 'a')], '[["a"]] has two supports, 4 and 6'],
  ['a support above that of the prefix', [found(1, 'a'), found(2, 'a', 'a')], 'more support than its prefix'],
  ['a support above that of the consequent', [found(3, 'a'), found(1, 'b'), found(2, 'a', 'b')], 'less support'],
  ['a support above the number of sequences', [found(11, 'a')], 'more than the 10 sequences'],
  ['no support', [{ pattern: [['a']] }], ':1: there is no "support"'],
])('refuses %s', async (_, patterns, message) => {
  await expect(rules(patterns, { sequences: 10 })).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringContaining(message),
  });
});

test("takes the number of sequences from a good run's report only", async () => {
  const fromReport = join(folderWith(), 'report.json');
  writeFileSync(fromReport, '{"version":1,"status":"done","sequences":20}');
  expect(fromNdjson(await rules(SHOP, { fromReport }))[0].lift).toBe(3);
  for (const text of ['{"status":"failed","sequences":20}', '{}', 'null', 'no JSON']) {
    writeFileSync(fromReport, text);
    await expect(rules(SHOP, { fromReport })).rejects.toMatchObject({ exitCode: 3 });
  }
});
