import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePattern } from '../../src/formats/choosing/typed-pattern.js';
import { funnel, match } from '../../src/index.js';
import { typedText } from '../../src/results/typed-text.js';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { testRecipes } from '../manual.js';
import { runs } from '../search/mining.js';

testRecipes('docs/funnels.md');

const parse = (text) => parsePattern(text, '--pattern');
const step = (kind, items, isNext = false) => ({ kind, items, isNext });

test('reads $pageview and a quoted "!x" as items', () => {
  expect(parse('^ => $pageview->"!x" -> !{a b, c}->$[within 1h]')).toEqual({
    steps: [
      step('anchor', ['^']),
      step('itemset', ['$pageview'], true),
      step('itemset', ['!x']),
      step('absent', ['a b', 'c']),
      step('anchor', ['$']),
    ],
    within: '1h',
  });
});

test('reads back any item that it spells', () => {
  const piece = fc.constantFrom(...'^$!{},"\\ -=>[]a\né', '->', '=>', '[within', ' 1h]');
  const items = fc.uniqueArray(fc.string({ unit: piece, maxLength: 4 }), { minLength: 1, maxLength: 2 });
  const steps = fc.array(fc.record({ kind: fc.constantFrom('itemset', 'absent'), items, isNext: fc.constant(false) }), {
    minLength: 1,
  });
  fc.assert(
    fc.property(steps, (steps) => void expect(parse(typedText({ steps }))).toEqual({ steps })),
    runs(2000),
  );
});

test.each([
  ['a ->', 'at its end: expected an item'],
  ['a -> -> b', 'at character 6, "-> b": expected an item'],
  ['a, b', 'at character 2, ", b": write {a, b} for an itemset'],
  ['{a, b', 'at its end: expected a comma or }'],
  ['a => !b', 'at character 3, "=> !b": => cannot stand beside a negated step'],
  ['a -> ^', 'at character 6, "^": ^ must come first'],
  ['$ -> a', 'at character 6, "a": nothing can follow $'],
  ['a -> !$', '$ cannot be negated'],
  ['a [within] -> b', 'expected a length of time'],
  ['a [within 1h] -> b', '[within] must come last'],
])('shows where %s is wrong', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

const FILES = {
  'v.txt': 'a b c\na c\nb <i>\na b\n',
  'e.csv': 'id,item,at\n1,a,2024-01-01 10:00\n1,b,2024-01-01 10:30\n2,a,2024-01-01 10:00\n2,b,2024-01-01 12:00\n',
  'p.ndjson': '{"pattern":["b","c"]}\n',
};

test('match takes typed patterns beside a file, and writes lists where they say as much', async () => {
  const cwd = folderWith(FILES);
  const lines = async (flags) =>
    parseLines((await seqmine(cwd, `match v.txt --patterns p.ndjson --count ${flags}`)).stdout);
  expect(await lines('--pattern a->c')).toEqual([
    { pattern: [['a'], ['c']], support: 2 },
    { pattern: [['b'], ['c']], support: 1 },
  ]);
  expect(await lines('--pattern a=>c')).toEqual([
    { pattern: 'a => c', support: 1 },
    { pattern: 'b -> c', support: 1 },
  ]);
});

test.each([
  ['match v.txt --pattern a=>b --count --to spmf', 'spmf has no form'],
  ['funnel v.txt', 'a funnel has one pattern'],
  ['funnel v.txt --pattern a --pattern b', 'a funnel has one pattern'],
  ['funnel v.txt --pattern a->b[within\t1h]', '[within] in --pattern needs times'],
])('refuses %s', async (line, message) => {
  const { code, stderr } = await seqmine(folderWith(FILES), line);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test.each(['ndjson', 'parquet'])('view draws a funnel from %s, with its names as text', async (to) => {
  const cwd = folderWith(FILES);
  await seqmine(cwd, `funnel v.txt --pattern b-><i> --to ${to} -o f`);
  await seqmine(cwd, `funnel e.csv --id id --item item --time at --pattern a->b --to ${to} -o timed`);
  const { stdout } = await seqmine(cwd, 'view f');
  expect(stdout).toMatch(/<bdi>&#60;i&#62;<\/bdi>.*<td>1<\/td><td>33.3%<\/td><td>33.3%<\/td><td>2<\/td>/);
  expect((await seqmine(cwd, 'view timed')).stdout).toContain('<td>30m</td><td>2h</td>');
});

test('the library yields the lines of a funnel, and typed matches', async () => {
  const input = [['a', 'b'], ['a']];
  const all = async (generator) => {
    const values = [];
    for await (const value of generator) values.push(value);
    return values;
  };
  expect(await all(funnel({ input, pattern: 'a => b' }))).toEqual([
    { step: 1, name: 'a', pattern: 'a', support: 2, shareOfFirst: 1, shareOfPrevious: null, lost: 0 },
    { step: 2, name: '=> b', pattern: 'a => b', support: 1, shareOfFirst: 0.5, shareOfPrevious: 0.5, lost: 1 },
  ]);
  expect(await all(match({ input, pattern: 'a -> !b' }))).toEqual([
    { id: 1, patterns: [] },
    { id: 2, patterns: ['a -> !b'] },
  ]);
});

test('a funnel of a large table is the same whether or not it sorts the rows of other items', async () => {
  const rows = Array.from(
    { length: 30_000 },
    (_, row) => `${(row * 5) % 1001},p${((row * row) % 23) % 10},${(row * 13) % 97}\n`,
  );
  const cwd = folderWith({ 'e.csv': `id,item,at\n${rows.join('')}` });
  const line = 'funnel e.csv --id id --item item --time at --pattern p1->!p9->p3->p4 --within 60';
  const [quick, whole] = [await seqmine(cwd, line), await seqmine(cwd, `${line} --report run.json`)];
  expect(quick).toEqual(whole);
  expect(parseLines(whole.stdout)[2].support).toBeGreaterThan(10);
  expect(readJson(cwd, 'run.json').sequences).toBe(1001);
});
