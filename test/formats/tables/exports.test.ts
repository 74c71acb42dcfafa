// Tables as spreadsheets, databases and vendors export them.
import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, written } from '../reading.js';

const COLUMNS = { id: 'user', item: 'page', time: 'time' };
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const csv = (header, ...rows) => `${[header, ...rows.map((row) => row.map(quoted).join())].join('\n')}\n`;
const ndjson = (...objects) => objects.map((object) => `${JSON.stringify(object)}\n`).join('');
/** One visit to p0, p1 and so on at these times. */
const timed = (...times) => csv('user,time,page', ...times.map((time, at) => ['a', time, `p${at}`]));
/** One visit to these pages. */
const visit = (...pages) => csv('user,time,page', ...pages.map((page, at) => ['a', `${at}`, page]));

async function outcome(content, options = COLUMNS) {
  const { sequences, warnings } = await read(content, options);
  return { sequences: written(sequences), warnings };
}
const silently = (...sequences) => ({ sequences, warnings: [] });

describe('times', () => {
  test.each(['Jun 14 15:16:01', '14 Jun 15:16:01', 'Mon Jun 14 15:16:01', 'Jun 14, 15:16:01', '14.06. 15:16:01'])(
    'the hour of %s is no year',
    async (time) => expect(await refusalOf(timed(time), COLUMNS)).toMatch(/^3 in:2: .*--time-format/),
  );

  test('a short year may still come before the time of day', async () => {
    const times = ['14/Jun/16:10:00:00', '14 Jun 15 23:00', 'Jun 15, 15'];
    expect(await sequencesOf(timed(...times), COLUMNS)).toEqual(['p1 p2 p0']);
  });

  test('SSS after a colon counts milliseconds, padded or not', async () => {
    const times = ['606', '98', '7', '098'].map((count) => `10:00:05:${count}`);
    expect(await outcome(timed(...times), { ...COLUMNS, timeFormat: 'HH:mm:ss:SSS' })).toEqual(silently('p2 p1,p3 p0'));
  });
});

describe('cells', () => {
  test('a no-break space around a value is padding', async () => {
    const text = 'user,time,page\n\u00a0a,1,home\u00a0\na\u202f,2\u00a0,"\u00a0café"\na,3,a\u00a0b\n';
    expect(await outcome(text)).toEqual(silently('home café a\u00a0b'));
  });

  test("with a comma as the separator, PostgreSQL's and DuckDB's lists lose their brackets", async () => {
    const text = visit('{tea,"a,b",NULL}', '[milk, egg]', '{jam}', 'x, y');
    expect((await read(text, { ...COLUMNS, itemSeparator: ',' })).sequences).toEqual([
      [['tea', 'a,b'], ['milk', 'egg'], ['jam'], ['x', 'y']],
    ]);
  });

  test('--item-separator none keeps text whole, but not the lists of JSON', async () => {
    const options = { ...COLUMNS, itemSeparator: 'none' };
    expect((await read(visit('[0,10]', "['a']", 'nonevent'), options)).sequences).toEqual([
      [['[0,10]'], ["['a']"], ['nonevent']],
    ]);
    const rows = ndjson({ user: 1, time: 1, page: '[1]' }, { user: 1, time: 2, page: [2, 3] });
    expect(await outcome(rows, options)).toEqual(silently('[1] 2,3'));
  });
});

describe('JSON held as text', () => {
  test('a path enters a string, also inside a list', async () => {
    const message = (user, page) => JSON.stringify({ user, to: { page } }, null, 1).replace('\n ', '');
    const rows = ndjson({ time: 2, message: message('a', 'say "b"') }, { time: 1, message: message('a', 'é') });
    const options = { id: 'message.user', item: 'message.to.page', time: 'time' };
    expect(await outcome(rows, options)).toEqual(silently('é say "b"'));
    const listed = ndjson({ events: [{ message: message('a', 'x') }, { message: message('a', 'y"') }] });
    expect(await outcome(listed, { field: 'events.message.to.page' })).toEqual(silently('x y"'));
    expect(await refusalOf(ndjson({ time: 1, message: '{"user":' }), options)).toMatch(/^3 in:1: .*not valid JSON/);
  });
});
