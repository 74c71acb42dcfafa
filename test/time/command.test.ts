import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { match, mine, rules } from '../../src/index.js';
import { seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

const VISITS = `user,page,at
ann,home,2024-05-01T10:00:00Z
ann,cart,2024-05-01T10:00:08Z
ann,home,2024-05-02T10:00:00Z
bob,home,2024-05-01T10:00:00Z
bob,cart,2024-05-01T11:32:03Z
`;
const COLUMNS = { id: 'user', item: 'page', time: 'at' };
const TABLE = 'in --id user --item page --time at';
const HOME_CART = [{ pattern: ['home', 'cart'] }];

async function all(call, text, options) {
  const results = [];
  const input = typeof text === 'string' || Buffer.isBuffer(text) ? join(folderWith({ in: text }), 'in') : text;
  for await (const result of call({ input, threads: 1, ...options })) results.push(result);
  return results;
}

const pairs = (text, options) => all(mine, text, { minCount: 1, minLength: 2, durations: true, ...options });
const once = (time) => ({ min: time, median: time, p90: time, max: time });

test.each([
  ['ndjson', '{"pattern":[["home"],["cart"]],"support":2,"duration":{"min":8,"median":8,"p90":5523,"max":5523}}\n'],
  [
    'csv',
    'pattern,support,length,duration_min,duration_median,duration_p90,duration_max\n"{home} -> {cart}",2,2,8,8,5523,5523\n',
  ],
  [
    'table',
    '   support       min    median       p90       max  pattern\n         2        8s        8s    1h 32m    1h 32m  home -> cart\n',
  ],
])('writes durations as %s', async (to, stdout) => {
  const line = `mine ${TABLE} --min-count 2 --min-length 2 --durations --to ${to}`;
  expect(await seqmine(folderWith({ in: VISITS }), line)).toEqual({ code: 0, stdout, stderr: '' });
});

test.each([
  ['ndjson', '{"id":"ann","session":1,"patterns":[[["home"],["cart"]]]}\n{"id":"ann","session":2,"patterns":[]}\n'],
  ['csv', 'id,pattern,session\n"ann","{home} -> {cart}",1\n"ann",,2\n'],
  ['table', 'ann, session 1\n  home -> cart\nann, session 2\n'],
])("tells an id's sessions apart in %s", async (to, stdout) => {
  const folder = folderWith({ in: VISITS, wanted: JSON.stringify(HOME_CART[0]) });
  const line = `match ${TABLE} --session-gap 2h --limit 2 --patterns wanted --to ${to}`;
  expect(await seqmine(folder, line)).toEqual({ code: 0, stdout, stderr: '' });
});

test('gives a program durations, and none for a pattern that nothing holds', async () => {
  expect(await pairs(VISITS, { ...COLUMNS, within: '1h' })).toEqual([
    { pattern: [['home'], ['cart']], support: 1, duration: once(8) },
  ]);
  const options = { ...COLUMNS, patterns: HOME_CART, count: true, durations: true, minTimeGap: '2h' };
  expect(await all(match, VISITS, options)).toEqual([{ pattern: [['home'], ['cart']], support: 0, duration: null }]);
});

const timed = (...times) => `user,page,at\n${times.map((time, at) => `ann,p${at},${time}\n`).join('')}`;

test.each([
  ['a b\n', {}, /needs times, and .*which is lines, has none/],
  ['1 -1 2 -1 -2\n', {}, /needs times, and .*which is spmf, has none/],
  [[['a', 'b']], {}, /an iterable of sequences has none/],
  ['{"pages":["a"]}\n', { field: 'pages' }, /needs times/],
  [VISITS, { id: 'user', item: 'page' }, /an event table without .*time.* has none/],
  [VISITS, { ...COLUMNS, within: 5 }, /needs a unit/],
  [VISITS, { ...COLUMNS, within: '5 parsecs' }, /is not a length of time/],
  [VISITS, { ...COLUMNS, within: '1h', minTimeGap: '61m' }, /61m.* is above .*1h/],
  [timed(1, 2), { ...COLUMNS, maxTimeGap: '1h' }, /has a unit, but times such as "1" have none/],
  ['<1> 1 -1 -2\n', { within: '1h' }, /has a unit, but times such as these have none/],
  ['<1> 1 -1 -2\n', { timeFormat: 'dmy' }, /the times are plain numbers/],
])('refuses input that does not suit the options (%#)', async (text, options, message) => {
  await expect(pairs(text, options)).rejects.toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });
});

test.each([
  [`mine ${TABLE} --top 1 --durations --to spmf`, 'spmf has no form for --durations'],
  [`match ${TABLE} --patterns in --durations`, '--durations needs --count'],
])('refuses %s', async (line, message) => {
  expect(await seqmine(folderWith({ in: VISITS }), line)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test.each([
  ['<5> 1 -1 <4> 2 -1 -2', ':2: the time "4" is earlier than the one before it'],
  ['<5> 1 -1 2 -1 -2', ':2: an itemset does not start with a time'],
  ['<1.2.3> 1 -1 -2', ':2: the time "1.2.3" is not a number'],
  ['<0.0000000000000001> 1 -1 -2', 'has more than 15 decimals'],
])('takes %s for a bad record', async (line, message) => {
  const text = `<7> 1 -1 <9> 2 -1 -2 <1> 3 -1 -2\n${line}\n`;
  await expect(pairs(text, { format: 'spmf' })).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringContaining(message),
  });
  const warnings = [];
  const skipping = { format: 'spmf', maxBadRecords: 1, onWarning: (warning) => warnings.push(warning) };
  expect(await pairs(text, skipping)).toEqual([{ pattern: [['1'], ['2']], support: 1, duration: once(2) }]);
  expect(warnings).toEqual([expect.stringContaining(message)]);
});

test.each([
  [['1700000000000', '1700000001140'], {}, 1.14],
  [['9000000000000000001', '9000000000000000004'], {}, 3],
  [['-0.25', '0.5'], {}, 0.75],
  [['1', '3'], { timeFormat: 'minutes' }, 120],
  [['1969-12-31T23:59:59.9Z', '2100-01-01T00:00:00Z'], {}, 4_102_444_800.1],
])('measures from %j', async (times, options, time) => {
  expect((await pairs(timed(...times), { ...COLUMNS, ...options }))[0].duration).toEqual(once(time));
});

test('rounds times past 15 decimals with a warning, and refuses a sequence too long to keep exactly', async () => {
  const warnings = [];
  const options = { ...COLUMNS, within: '0.2', onWarning: (warning) => warnings.push(warning) };
  expect((await pairs(timed('0.1', '0.30000000000000004'), options))[0].duration).toEqual(once(0.2));
  expect(warnings).toEqual([expect.stringContaining('rounded to 15')]);
  await expect(pairs(timed('1', '1e17'), COLUMNS)).rejects.toThrow(
    /the id "ann": a time is more than 2\^52 units after/,
  );
});

test("warns that .NET's ticks pass for nanoseconds", async () => {
  const warnings = [];
  const options = { ...COLUMNS, onWarning: (warning) => warnings.push(warning) };
  await pairs(timed('638500000000000001', '638500000000000004'), options);
  await pairs(timed('638500000000000001', '638500000000000004'), { ...options, timeFormat: 'ns' });
  expect(warnings).toEqual([expect.stringContaining(".NET's ticks")]);
});

const list = (name, element) => [
  { name, converted_type: 'LIST', repetition_type: 'OPTIONAL', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  { name: 'element', repetition_type: 'OPTIONAL', ...element },
];
const PARQUET = Buffer.from(
  parquetWriteBuffer({
    columnData: [
      { name: 'pages', data: [['b', 'a'], []] },
      { name: 'at', data: [[1_700_000_090_000n, 1_700_000_000_000n], []] },
    ],
    schema: [
      { name: 'root', num_children: 2 },
      ...list('pages', { type: 'BYTE_ARRAY', converted_type: 'UTF8' }),
      ...list('at', { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' }),
    ],
  }),
);

test.each([
  ['NDJSON', '{"pages":["b","a"],"at":[1700000090,1700000000]}\n{"pages":[],"at":[]}\n', {}],
  ['a JSON array', '[{"pages":[["a"],["b"]],"at":["10:00:00","10:01:30"]},{"pages":[],"at":[]}]', {}],
  ['CSV', 'pages,at\na|b,1700000000|1700000090\n[],[]\n', { itemSeparator: '|' }],
  ['Parquet', PARQUET, {}],
  [
    'objects',
    [
      { pages: ['a', 'b'], at: [new Date(0), new Date(90_000)] },
      { pages: [], at: [] },
    ],
    {},
  ],
])('takes times from a list beside --field in %s', async (_, input, more) => {
  const options = { field: 'pages', time: 'at', ...more };
  expect(await pairs(input, options)).toEqual([{ pattern: [['a'], ['b']], support: 1, duration: once(90) }]);
  expect(await all(match, input, { ...options, within: '90s', patterns: [{ pattern: ['a', 'b'] }] })).toEqual([
    { id: 1, patterns: [[['a'], ['b']]] },
    { id: 2, patterns: [] },
  ]);
});

test.each([
  ['{"pages":["a","b"],"at":[1]}', ':1: "pages" has 2 elements and "at" has 1'],
  ['{"pages":["a"],"at":5}', ':1: "at" is "5", not a list'],
  ['{"pages":["a"],"at":["soon"]}', ':1: "soon" is not a time'],
])('takes the row %s for a bad record', async (row, message) => {
  await expect(pairs(`${row}\n`, { field: 'pages', time: 'at' })).rejects.toThrow(message);
});

test('names a number in a pattern as it is spelled, as in a sequence', async () => {
  const items = '1.0,[12345678901234567891,"q\\"2\\\\"],-1e3';
  const folder = folderWith({ wanted: `{"pattern":[${items}],"support":1.0}\n{"pattern":[1]}\n` });
  expect(await all(match, `[${items}]\n`, { format: 'ndjson', patterns: join(folder, 'wanted'), count: true })).toEqual(
    [
      { pattern: [['1.0'], ['12345678901234567891', 'q"2\\'], ['-1e3']], support: 1 },
      { pattern: [['1']], support: 0 },
    ],
  );
  const [rule] = await all(rules, '{"pattern":[1.50],"support":2}\n{"pattern":[1.50,2],"support":1}\n', {});
  expect(JSON.stringify(rule)).toContain('"1.50"');
});
