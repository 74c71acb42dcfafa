import fc from 'fast-check';
import { expect, test } from 'vitest';
import { match, mine } from '../../src/index.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { anySequences, NAMES } from '../patterns/batches.js';
import { parseLines, seqmine, VISITS } from './command.js';

async function all(values) {
  const list = [];
  for await (const value of values) list.push(value);
  return list;
}

const sometimes = (value) => fc.option(value, { nil: undefined, freq: 2 });
const someItems = sometimes(fc.subarray(NAMES.slice(0, 4), { maxLength: 1 }));
const anyQuestion = fc.record({
  minCount: fc.integer({ min: 2, max: 3 }),
  maxGap: sometimes(fc.integer({ min: 1, max: 3 })),
  maxLength: sometimes(fc.integer({ min: 2, max: 5 })),
  minLength: sometimes(fc.constant(2)),
  top: sometimes(fc.integer({ min: 1, max: 20 })),
  closed: fc.boolean(),
  maximal: sometimes(fc.boolean()),
  sort: fc.boolean(),
  startsWith: someItems,
  endsWith: someItems,
  contains: someItems,
  exclude: someItems,
});

test('mine answers any combination of options as the oracle does, and match reproduces every support', async () => {
  await fc.assert(
    fc.asyncProperty(anySequences(), anyQuestion, async (input, options) => {
      const patterns = await all(mine({ input, ...options }));
      expect(asLines(patterns)).toEqual(asLines(bruteForce(input, options)));
      expect(await all(match({ input, patterns, count: true, maxGap: options.maxGap }))).toEqual(patterns);
    }),
    { seed: 8, numRuns: 80 },
  );
});

test('rules reads the patterns from a pipe, and the number of sequences from the report', async () => {
  const folder = folderWith({ 'in.txt': VISITS });
  const { stdout: stdin } = await seqmine(folder, 'mine in.txt --min-count 2 --report run.json');
  const { stdout, stderr } = await seqmine(folder, 'rules --from-report run.json --min-confidence 60%', { stdin });
  expect(stderr).toBe('');
  expect(parseLines(stdout)[0]).toEqual({
    antecedent: [['a']],
    consequent: ['b'],
    support: 2,
    confidence: 2 / 3,
    lift: 8 / 9,
  });
});

test('rules writes nothing when closed patterns lack a support that it needs', async () => {
  const folder = folderWith({ 'in.txt': 'a b\na b\n' });
  const { stdout: stdin } = await seqmine(folder, 'mine in.txt --min-count 2 --closed');
  expect(await seqmine(folder, 'rules --sequences 2', { stdin })).toEqual({
    code: 3,
    stdout: '',
    stderr: expect.stringContaining('lacks the support of [["a"]]'),
  });
});

test('match refuses to take both the sequences and the patterns from standard input', async () => {
  expect(await seqmine(folderWith(), 'match - --patterns -', { stdin: VISITS })).toMatchObject({ code: 2 });
});
