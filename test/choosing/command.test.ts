import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mine } from '../../src/index.js';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { testRecipes } from '../manual.js';

testRecipes('docs/cohorts.md');

/** Each pattern of a good run as `a b+c: 2`. */
async function supports(cwd, line) {
  const { stderr, code } = await seqmine(cwd, `${line} -o result`);
  expect([code, stderr]).toEqual([0, '']);
  const spell = ({ pattern, support }) => `${pattern.map((items) => items.join('+')).join(' ')}: ${support}`;
  return parseLines(readFileSync(join(cwd, 'result'), 'utf8'))
    .map(spell)
    .sort();
}

const ROWS = [
  { plan: 'pro', path: ['a', 'x', 'b'], at: [1, 2, 3], w: 3 },
  { plan: 'pro', path: ['b'], at: [1], w: 1 },
  { plan: 'free', path: ['a', 'b'], at: [1, 2], w: 5 },
];
const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const criteo = (label) => `${label}${'\t'.repeat(14)}aaaaaaaa\tbbbbbbbb\n`;
const FILES = {
  'rows.ndjson': ndjson(ROWS),
  'events.ndjson': ndjson(ROWS.flatMap(({ plan, path }, id) => path.map((item, at) => ({ id, item, at, plan })))),
  'lake/plan=pro/0.txt': 'a x b\nb\n',
  'lake/plan=free/0.txt': 'a b\n',
  'timed/plan=pro/0.txt': '<1> a -1 <2> x -1 <3> b -1 -2\n<1> b -1 -2\n',
  'timed/plan=free/0.txt': '<1> a -1 <2> b -1 -2\n',
  'clicks.tsv': criteo(1) + criteo(1) + criteo(0),
};

test.each([
  'rows.ndjson --field path',
  'rows.ndjson --field path --time at',
  'events.ndjson --id id --item item --time at',
  'lake',
  'timed --format spmf --durations --checkpoint kept',
])('takes attributes and conditions from %s, with and without the cache', async (input) => {
  const cwd = folderWith(FILES);
  for (const cache of input.includes('checkpoint') ? [''] : ['', '--cache .cache', '--cache .cache']) {
    const line = `mine ${input} ${cache} --min-count 2 --max-gap 1`;
    expect(await supports(cwd, `${line} --attribute plan --drop a`)).toEqual(['b: 3', 'plan=pro b: 2', 'plan=pro: 2']);
    expect(await supports(cwd, `${line} --attribute plan~r --where-any plan!=free`)).toEqual([
      'b: 2',
      'plan~r b: 2',
      'plan~r: 2',
    ]);
  }
});

test("a column of Criteo's that is an attribute is no step", async () => {
  const line = 'mine clicks.tsv --format criteo --min-count 2 --max-gap 1 --min-length 2 --ends-with C2=bbbbbbbb';
  const expected = ['C1=aaaaaaaa C2=bbbbbbbb: 3', 'label=1 C1=aaaaaaaa C2=bbbbbbbb: 2', 'label=1 C2=bbbbbbbb: 2'];
  for (const attribute of ['label', 'label=1'])
    expect(await supports(folderWith(FILES), `${line} --attribute ${attribute}`)).toEqual(expected);
});

test('the report counts the sequences that are left out by their weights, and --from-report repeats the choice', async () => {
  const cwd = folderWith(FILES);
  const line = 'mine rows.ndjson --field path --weight w --lacking x --mark-ends --max-gap 1 --min-support 100%';
  await seqmine(cwd, `${line} --report run.json -o found`);
  expect(readJson(cwd, 'run.json')).toMatchObject({ sequences: 6, leftOut: 3 });
  expect(await supports(cwd, 'match rows.ndjson --from-report run.json --patterns found --count')).toEqual([
    '$: 6',
    '^: 6',
    'b $: 6',
    'b: 6',
  ]);
});

test("--from-report repeats a comparison's cut at its outcome", async () => {
  const cwd = folderWith(FILES);
  await seqmine(cwd, 'compare lake --outcome x --min-count 1 --all --report run.json');
  expect(await supports(cwd, 'match lake --from-report run.json --pattern b --count')).toEqual(['b: 2']);
});

test('match numbers the sequences as if none were left out, and --limit takes its own first', async () => {
  const cwd = folderWith({ 'v.txt': 'a\nb\na\nb\nb\n' });
  const { stdout } = await seqmine(cwd, 'match v.txt --having b --limit 4');
  expect(parseLines(stdout).map(({ id }) => id)).toEqual([2, 4]);
});

test('compare measures the durations of two inputs', async () => {
  const line =
    'compare timed/plan=pro --against timed/plan=free --format spmf --min-count 1 --all --durations --to csv';
  const [header, ...rows] = (await seqmine(folderWith(FILES), line)).stdout.split('\n');
  expect(header).toContain('target_share,target_duration_min,');
  expect(rows).toContainEqual(expect.stringContaining('"{a} -> {b}",2,1,0.5,2,2,2,2,1,1,1,1,1,1,'));
});

test('keeps whole a sequence that is longer than a batch', async () => {
  const cwd = folderWith({ 'v.txt': `s ${'some-long-name '.repeat(40_000)}z\nq\n` });
  for (const flags of ['--until z', '--until z --mark-ends']) {
    const { stdout } = await seqmine(cwd, `match v.txt ${flags} --pattern ^=>s->some-long-name=>$ --count`);
    expect(parseLines(stdout)[0].support).toBe(1);
  }
});

test.each([
  [
    'mine v.txt --top 1 --lacking chekout',
    '"chekout" in --lacking names no item of the data; did you mean "checkout"?',
  ],
  ['mine v.txt --top 1 --until pay --checkpoint kept -o result', '"pay" in --until names no item of the data'],
  ['funnel v.txt --pattern Cart->checkout', '"Cart" in --pattern names no item of the data; did you mean "cart"?'],
])('%s warns of the item', async (line, warning) => {
  const { code, stderr } = await seqmine(folderWith({ 'v.txt': 'cart checkout\n' }), line);
  expect([code, stderr]).toEqual([0, `seqmine: warning: ${warning}\n`]);
});

test.each([
  ['lake --attribute country', '--attribute does not apply to'],
  ['lake --where-any country=fr', '--where-any does not apply to'],
  ['lake --first 1h', '--first needs times'],
  ['lake --having a->', '--having "a->", at its end: expected an item'],
  ['lake --attribute plan --rewrite x=>plan=x', 'the item "plan=x" is spelled like an --attribute'],
])('refuses %s', async (flags, message) => {
  const { code, stderr } = await seqmine(folderWith(FILES), `mine ${flags} --top 1`);
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
});

test('summarize warns that it takes attributes for a step', async () => {
  const { code, stderr } = await seqmine(folderWith(FILES), 'summarize lake --attribute plan');
  expect([code, stderr]).toEqual([0, expect.stringContaining('takes the attributes for a first step')]);
});

test("the library chooses among a program's rows", async () => {
  const found = [];
  const options = {
    input: ROWS,
    field: 'path',
    having: 'a -> b',
    from: 'b',
    attribute: 'plan',
    minCount: 1,
    minLength: 2,
  };
  for await (const { pattern } of mine({ ...options, sort: true })) found.push(pattern);
  expect(found).toEqual([
    [['plan=free'], ['b']],
    [['plan=pro'], ['b']],
  ]);
});
