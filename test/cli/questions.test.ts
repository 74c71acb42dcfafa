import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { match, mine } from '../../src/index.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { anySequences, NAMES } from '../results/batches.js';
import { parseLines, readJson, seqmine, VISITS } from './command.js';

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
    { seed: 8, numRuns: 200 },
  );
});

test('match gives the same bytes on one thread and on three', async () => {
  const word = (at) => `page-${(Math.imul(at, 0x9e3779b1) >>> 9) % 7}-`.repeat(3);
  const lines = Array.from({ length: 60_000 }, (_, line) =>
    Array.from({ length: 1 + (line % 9) }, (_, at) => word(line * line + at)).join(' '),
  );
  const folder = folderWith({ 'in.txt': lines.join('\n') });
  const read = (name) => readFileSync(join(folder, name));
  await seqmine(folder, 'mine in.txt --min-support 10% --max-gap 2 -o mined');
  expect(read('mined').length).toBeGreaterThan(500);
  for (const threads of [1, 3]) {
    const command = `match in.txt --patterns mined --max-gap 2 --threads ${threads}`;
    await seqmine(folder, `${command} --count -o counted`);
    expect(read('counted').equals(read('mined'))).toBe(true);
    await seqmine(folder, `${command} -o listed-${threads} --report run.json`);
    expect(readJson(folder, 'run.json')).toMatchObject({ status: 'done', sequences: 60_000 });
  }
  expect(read('listed-3').equals(read('listed-1'))).toBe(true);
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
