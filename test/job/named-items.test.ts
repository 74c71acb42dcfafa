import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../src/index.js';
import { parseLines, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

const VISITS = 'home cart pay\nhome ping cart\nping home\n';
const lines = (...patterns) =>
  patterns.map((items) => `${JSON.stringify({ pattern: items.map((item) => [item]), support: 1 })}\n`).join('');

async function warningsOf(options, patterns = '') {
  const folder = folderWith({ in: VISITS, patterns });
  const matching = patterns && { command: 'match', patterns: join(folder, 'patterns'), count: true };
  return (await run({ input: join(folder, 'in'), output: join(folder, 'out'), ...matching, ...options })).warnings;
}

test.each([{}, { rewrite: 'home=>start' }])('warns of a dropped item that is nowhere in the data: %o', async (more) => {
  expect(await warningsOf({ minCount: 1, drop: ['ping', 'carts', 'ping'], ...more })).toEqual([
    '"carts" in `drop` names no item of the data; did you mean "cart"?',
  ]);
});

test('an item counts as there if a rewrite makes it', async () => {
  expect(await warningsOf({ minCount: 1, rewrite: 'p.*=>other', drop: 'other' })).toEqual([]);
});

test("warns of a pattern's item that is nowhere in the data, and of many in few lines", async () => {
  expect(await warningsOf({}, lines(['home', 'cart'], ['home', 'Cart']))).toEqual([
    '"Cart" in `patterns` names no item of the data; did you mean "cart"?',
  ]);
  const many = await warningsOf({}, lines(...Array.from({ length: 30 }, (_, item) => [`other${item}`])));
  expect(many.slice(8)).toEqual(['at least 22 more items are not in the data either']);
  expect(await warningsOf({ markEnds: true }, lines(['^', 'home'], ['pay', '$']))).toEqual([]);
});

test('match repeats the cut of the comparison whose report it is given', async () => {
  const folder = folderWith({ in: 'a pay b\na b\nb pay a\nb\n', patterns: lines(['b'], ['a', 'b']) });
  await seqmine(folder, 'compare in --outcome pay --min-count 1 --all --report report');
  const { stdout, stderr } = await seqmine(folder, 'match in --patterns patterns --count --from-report report');
  expect([parseLines(stdout).map(({ support }) => support), stderr]).toEqual([[3, 1], '']);
});

test.each(['', '--cache cache'])("--split-at parts cSPADE's sequences by their first event id %s", async (flags) => {
  const folder = folderWith({ in: '1 10 1 a\n1 30 1 b\n2 20 1 a\n2 21 1 c\n3 25 2 a c\n' });
  const line = `compare in --format cspade --split-at 20 --min-count 1 --max-length 1 --all ${flags}`;
  const found = parseLines((await seqmine(folder, line)).stdout);
  expect(
    Object.fromEntries(found.map(({ pattern, target, rest }) => [pattern, [target.support, rest.support]])),
  ).toEqual({
    a: [2, 1],
    b: [0, 1],
    c: [2, 0],
  });
});
