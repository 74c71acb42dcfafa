import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { mineLocally, mineSpread } from './in-process.js';

const EVENTS = { id: 'user', item: 'page', time: 'time' };
const lines = (count, lineOf) => Array.from({ length: count }, (_, row) => `${lineOf(row)}\n`).join('');
const table = (pageOf, rows = 60_000) =>
  `user,time,page\n${lines(rows, (row) => `u${(row * 31) % 9001},${(row * 7919) % 50},${pageOf(row)}`)}`;
const page = (row) => `p${(row * row) % 11}`;
const words = (row) => `a${row % 5} b${row % 7} c${row % 3} ${page(row)}`;
const hit = (row) => `10.0.${row % 40}.${row % 31} /${page(row)}`;

/** For each: the file, the options, and whether its parts can be read. */
const CASES = {
  'a CSV': [table(page), { ...EVENTS, keepOrder: true }, true],
  'quoted line ends': [table((row) => (row % 3 ? `"${page(row)}\nu1,2,x"` : page(row)), 40_000), EVENTS, true],
  'bad records and empty cells': [
    `${table((row) => (row === 41_000 ? '' : page(row)))}u1,never,p\n`.replace('u62,38,', 'u62,soon,'),
    { ...EVENTS, maxBadRecords: 5 },
    true,
  ],
  'one bad record too many': [`${table(page)}u1,never,p\n`, EVENTS, true],
  'a field that holds more rows than a cut looks at': [
    table((row) => (row === 10_000 ? `p,"${lines(45_000, () => 'u1,2,x,y')}"` : `${page(row)},`)).replace(
      'page',
      'page,note',
    ),
    EVENTS,
    false,
  ],
  NDJSON: [lines(30_000, (row) => JSON.stringify({ user: row % 5001, time: row % 9, page: page(row) })), EVENTS, true],
  lines: [lines(80_000, words), {}, true],
  'a row a sequence': [
    `n,items\n${lines(60_000, (row) => `${row},${words(row)}`)}`,
    { field: 'items', itemSeparator: ' ' },
    true,
  ],
  'Windows-1252 at the end': [
    Buffer.from(`${lines(80_000, words)}${lines(2000, () => 'caf\xe9')}`, 'latin1'),
    {},
    false,
  ],
  'items with names': [`@ITEM=1=one\n@ITEM=2=two\n${lines(90_000, (row) => `${1 + (row % 2)} -1 2 -1 -2`)}`, {}, false],
  'a log': [
    `#Fields: date time c-ip cs-uri-stem\n${lines(30_000, (row) => `2024-01-01 00:00:0${row % 9} ${hit(row)}`)}`,
    {},
    true,
  ],
  'a log whose fields change': [
    `#Fields: date time c-ip cs-uri-stem\n${lines(15_000, (row) => `2024-01-01 00:00:0${row % 9} ${hit(row)}`)}` +
      `#Fields: time date c-ip cs-uri-stem\n${lines(15_000, (row) => `00:00:0${row % 9} 2024-01-02 ${hit(row)}`)}`,
    {},
    false,
  ],
};

test.each(Object.keys(CASES))('workers share one large file and agree with a local run: %s', async (name) => {
  const [content, options, isCut] = CASES[name];
  const written = {
    input: [join(folderWith({ large: content }), 'large')],
    minSupport: '2%',
    maxLength: 2,
    ...options,
  };
  const local = await mineLocally(written);
  expect(local.lines?.length ?? name.endsWith('too many')).toBeTruthy();
  const submitted = [];
  expect(await mineSpread(written, { leastPart: 200_000, onTask: (task) => submitted.push(task) })).toEqual(local);
  const reading = submitted.filter(({ files }) => files).map(({ files }) => files.bytes !== undefined);
  expect(reading.filter(Boolean).length).toBeGreaterThan(2);
  expect(reading.includes(false)).toBe(!isCut);
});
