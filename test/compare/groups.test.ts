import { expect, test } from 'vitest';
import { compare } from '../../src/index.js';
import { folderWith } from '../folders.js';
import { sourceOf } from '../formats/reading.js';
import { compareTexts, spell } from './comparing.js';

const ALL = { all: true, minCount: 1, maxLength: 1 };
const supportsOf = (lines) =>
  Object.fromEntries(lines.map((line) => [spell(line), [line.target.support, line.rest.support]]));
const supports = async (text, options) => supportsOf(await compareTexts([text], { ...ALL, ...options }));

async function inFiles(files, options) {
  const lines = [];
  for await (const line of compare({ input: folderWith(files), ...ALL, ...options })) lines.push(line);
  return supportsOf(lines);
}

const EVENTS = `user,page,at,plan,paid
1,home,2024-01-31T23:59:59.999Z,free,0
1,cart,2024-02-01T00:10:00Z,pro,25
2,home,2024-02-01T00:00:00Z,free,0
2,help,2024-02-01T05:00:00Z,free,
3,sale,2024-01-15T00:00:00Z,pro,5
`;
const TABLE = { id: 'user', item: 'page', time: 'at' };
const FIRST_USER = { home: [1, 1], cart: [1, 0], help: [0, 1], sale: [0, 1] };

test.each([
  ['a value', { group: 'page=cart' }, FIRST_USER],
  ['a number', { group: 'paid>=10' }, FIRST_USER],
  ['a regular expression', { group: 'page~^ca', where: 'plan~.' }, FIRST_USER],
  ['two conditions on one row', { group: ['plan=pro', 'page!=sale'] }, FIRST_USER],
  ['a row that is dropped later', { group: 'page=cart', drop: 'cart' }, { ...FIRST_USER, cart: undefined }],
  [
    'only the rows that are kept',
    { group: 'plan=pro', where: 'paid!=25' },
    { home: [0, 2], help: [0, 1], sale: [1, 0] },
  ],
  [
    'a session, not its id',
    { group: 'page=help', sessionGap: '1h' },
    { home: [0, 2], cart: [0, 1], help: [1, 0], sale: [0, 1] },
  ],
  ['a start', { splitAt: '2024-02-01' }, { home: [1, 1], cart: [0, 1], help: [1, 0], sale: [0, 1] }],
  [
    'a start with a zone',
    { splitAt: '2024-02-01T00:59:59.999+01:00' },
    { home: [2, 0], cart: [1, 0], help: [1, 0], sale: [0, 1] },
  ],
  ['an outcome as rewritten', { outcome: 'X', rewrite: 'cart|sale=>X' }, { home: [1, 1], help: [0, 1] }],
])('parts an event table by %s', async (_, options, expected) => {
  expect(await supports(EVENTS, { ...TABLE, ...options })).toEqual(expected);
});

const A_THEN_B = { a: [1, 0], b: [0, 1] };
const trace = (kind, ...events) => `<trace><string key="kind" value="${kind}"/>${events.join('')}</trace>`;
const event = (name, day) =>
  `<event><string key="concept:name" value="${name}"/><date key="time:timestamp" value="${day}T00:00:00Z"/></event>`;
const XES = `<?xml version="1.0"?><log xes.version="1.0">${trace('x', event('a', '2024-03-01'))}${trace('y', event('b', '2024-01-01'))}${trace('z')}</log>`;
const LISTS = '{"items":["a"],"at":[7],"won":true}\n{"items":["b"],"at":[6]}\n';

test.each([
  ['rows with a list', LISTS, { field: 'items', group: 'won=true' }],
  ['rows with lists of items and times', LISTS, { field: 'items', time: 'at', group: 'won=true' }],
  ['the times of such rows', LISTS, { field: 'items', time: 'at', splitAt: 6.5 }],
  ['cells of text', 'path,won\na,1\nb,0\n', { field: 'path', itemSeparator: '>', group: 'won=1' }],
  ["SPMF's marks", '<10> a -1 -2\n<9> b -1 -2\n', { splitAt: 10 }],
  [
    'marks in a named unit',
    '<1706745600000> a -1 -2\n<1706745599999> b -1 -2\n',
    { splitAt: '2024-02-01', timeFormat: 'ms' },
  ],
  ['Unix times', 'u,p,t\n1,a,1706745600\n2,b,1706745599\n', { id: 'u', item: 'p', time: 't', splitAt: '2024-02-01' }],
  [
    'nanoseconds',
    'u,p,t\n1,a,1706745600000000002\n2,b,1706745600000000001\n',
    { id: 'u', item: 'p', time: 't', splitAt: '1706745600000000002' },
  ],
  [
    'days before months',
    'u,p,t\n1,a,13/02/2024\n2,b,31/01/2024\n',
    { id: 'u', item: 'p', time: 't', splitAt: '01/02/2024' },
  ],
  ["XES, by a trace's attribute", XES, { group: 'case:kind=x' }],
  ['XES, by time', XES, { splitAt: '2024-02-01' }],
])('parts %s', async (_, text, options) => {
  expect(await supports(text, options)).toEqual(A_THEN_B);
});

test('a trace with no events is in the group that its attributes say', async () => {
  const [line] = await compareTexts([XES], { ...ALL, group: 'case:kind!=y', contains: 'a' });
  expect(line.target).toEqual({ support: 1, share: 0.5 });
});

test('folders part any format', async () => {
  expect(await inFiles({ 'arm=b/1.txt': 'a\n', 'arm=c/1.txt': 'b\n' }, { group: 'arm=b', format: 'lines' })).toEqual(
    A_THEN_B,
  );
  const files = { 'arm=b/1.csv': 'u,p\n1,a\n', 'arm=c/1.csv': 'u,p\n2,b\n' };
  expect(await inFiles(files, { group: 'arm=b', id: 'u', item: 'p' })).toEqual(A_THEN_B);
});

test("Criteo's column is no item once it defines the groups, in any chunk", async () => {
  const row = (at) =>
    `${[at % 3 === 0 ? 1 : 0, at % 2, at % 5, ...Array(11).fill(7), ...Array(26).fill('68fd1e64')].join('\t')}\n`;
  const text = Array.from({ length: 3000 }, (_, at) => row(at)).join('');
  const options = { group: 'label=1', columns: 'label,I1' };
  expect(await supports(text, options)).toEqual({ 'I1=0': [500, 1000], 'I1=1': [500, 1000] });
  expect(await supports(text, { ...options, where: 'I2=0' })).toEqual({ 'I1=0': [100, 200], 'I1=1': [100, 200] });
});

test('an id in both inputs is a sequence of each', async () => {
  const lines = await compareTexts(['u,p\n1,a\n', 'u,p\n1,b\n'], { ...ALL, id: 'u', item: 'p' });
  expect(supportsOf(lines)).toEqual(A_THEN_B);
});

test('an outcome takes its whole itemset away, also from a very long sequence', async () => {
  const long = [...Array(9000).fill('a'), ['x', 'out'], 'y'];
  const text = [['b'], long, [['out', 'x']]].map((sequence) => `${JSON.stringify(sequence)}\n`).join('');
  const lines = await compareTexts([text], { ...ALL, outcome: 'out' });
  expect(supportsOf(lines)).toEqual(A_THEN_B);
  expect(lines.find((line) => spell(line) === 'a').target.share).toBe(0.5);
});

test('reads a source twice', async () => {
  const source = sourceOf('a out\nb\n');
  await compareTexts([source], { ...ALL, outcome: 'out', format: 'lines' });
  expect(source.reads).toBe(2);
});

test.each([
  [
    [EVENTS],
    { ...TABLE, group: 'plan=gold' },
    3,
    /^the target is empty: none of the 3 sequences has a row that meets --group "plan=gold"/,
  ],
  [[EVENTS], { ...TABLE, group: 'plan~.' }, 3, /^the rest is empty: each of the 3 sequences has a row/],
  [[EVENTS], { ...TABLE, splitAt: '2023-01-01' }, 3, /^the rest is empty: each of the 3 sequences starts at or after/],
  [
    [EVENTS],
    { ...TABLE, outcome: 'carts' },
    3,
    /^the target is empty: none .* holds --outcome "carts"; did you mean "cart"\?/,
  ],
  [[EVENTS], { ...TABLE, outcome: 'cart', drop: 'cart' }, 3, /since --drop removes it/],
  [[EVENTS, 'user,page,at\n'], TABLE, 3, /^the rest is empty: --against has no sequences/],
  [[EVENTS], { ...TABLE, group: 'page>3' }, 3, /in:2: "home" is not a number, which --group/],
  [[EVENTS], { ...TABLE, group: 'plans=pro' }, 2, /no column "plans"/],
  [[LISTS], { field: 'items', group: 'win=true' }, 2, /"win"/],
  [[EVENTS], { ...TABLE, group: 'plan' }, 2, /--group "plan" is not a condition/],
  [[EVENTS], { ...TABLE, splitAt: 'soon' }, 2, /--split-at "soon" is no time/],
  [[EVENTS], { ...TABLE, splitAt: 2024 }, 2, /is a number, but the time at in:2 is a date/],
  [[EVENTS], { ...TABLE, splitAt: '01/02/2024' }, 2, /can be read in two ways/],
  [[EVENTS], { id: 'user', item: 'page', splitAt: '2024-02-01' }, 2, /--split-at needs times/],
  [['a b\nc d\n'], { splitAt: 3 }, 2, /--split-at needs times/],
  [['<1> a -1 -2\n'], { splitAt: '2024-02-01' }, 2, /name their unit with --time-format/],
  [['a b\nc d\n'], { group: 'x=1' }, 2, /--group does not apply to in, which is lines/],
  [['a -1 -2\n-5\n', 'b -1 -2\n-5\n'], { format: 'spmf', maxBadRecords: 1 }, 3, /2 bad records in all/],
])('says why it cannot compare, case %#', async (texts, options, exitCode, message) => {
  await expect(compareTexts(texts, { ...ALL, ...options })).rejects.toMatchObject({
    exitCode,
    message: expect.stringMatching(message),
  });
});
