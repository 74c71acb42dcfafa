import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { produceRules, runRules } from '../../src/job/rules.js';
import { Region } from '../../src/memory/region.js';
import { folderWith } from '../folders.js';
import { bruteForce, holds } from '../oracle.js';
import { anySequences, testWorkspace } from '../patterns/batches.js';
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
