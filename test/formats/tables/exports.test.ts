// Tables as spreadsheets, databases and vendors export them.

import { join } from 'node:path';
import { Readable } from 'node:stream';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { inspect, mine } from '../../../src/index.js';
import { folderWith } from '../../folders.js';
import { read, refusalOf, sequencesOf, sourceOf, written } from '../reading.js';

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
const warning = (pattern, ...sequences) => ({ sequences, warnings: [expect.stringMatching(pattern)] });
const users = (...ids) => csv('user,time,page', ...ids.map((id, at) => [id, `${at}`, 'p']));
const warningsOf = async (...args) => (await outcome(...args)).warnings;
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

  test('names the pattern for a time with no year, and warns if such times may span New Year', async () => {
    const text = timed('Jun 15 09:02:10', 'Jun  4 15:16:01');
    const [, timeFormat] = /no year.*--time-format '(.*)'/.exec(await refusalOf(text, COLUMNS));
    expect(await outcome(text, { ...COLUMNS, timeFormat })).toEqual(silently('p1 p0'));
    const winter = timed('Dec 31 23:00:00', 'Jan  1 01:00:00');
    expect(await outcome(winter, { ...COLUMNS, timeFormat })).toEqual(warning(/^in:3: .*New Year/, 'p1 p0'));
  });

  test('SSS after a point warns of fewer digits, and S does not', async () => {
    const text = timed('10:00:05.98', '10:00:05.606');
    expect(await outcome(text, { ...COLUMNS, timeFormat: 'HH:mm:ss.SSS' })).toEqual(warning(/milliseconds/, 'p1 p0'));
    expect(await outcome(text, { ...COLUMNS, timeFormat: 'HH:mm:ss.S' })).toEqual(silently('p1 p0'));
  });

  test('warns of times that a spreadsheet rounded', async () => {
    expect(await outcome(timed('1.70713E+12', '1.70713E+12'))).toEqual(warning(/^in:2: .*rounded/, 'p0,p1'));
    expect(await outcome(timed('1.70713e+12', '1.707130000001e+12'))).toEqual(silently('p0 p1'));
  });

  test("a spreadsheet's serial dates give the durations of the clean file", async () => {
    const durations = async (times, options) => {
      const warnings = [];
      const input = Readable.from([Buffer.from(timed(...times))]);
      const job = { input, ...COLUMNS, minCount: 1, minLength: 3, durations: true, ...options };
      for await (const { duration } of mine({ ...job, onWarning: (text) => warnings.push(text) })) {
        return [duration.median, ...warnings];
      }
    };
    const serials = ['45327.41667', '45327.4173611111', '45327.4175925926'];
    expect(await durations(serials, { timeFormat: 'serial' })).toEqual([80]);
    for (const timeFormat of [undefined, 'days']) {
      expect((await durations(serials, { timeFormat }))[1]).toContain('serial');
    }
    const options = { ...COLUMNS, timeFormat: 'serial', where: ['time<2024-02-05T10:01:00Z'] };
    expect(await outcome(timed(...serials), options)).toEqual(silently('p0'));
  });

  test('an infinite value is beyond any bound', async () => {
    const text = csv('user,time,page,cost', ['a', '1', 'x', 'INF'], ['a', '2', 'y', '-Infinity'], ['a', '3', 'z', '7']);
    expect(await outcome(text, { ...COLUMNS, where: ['cost>5'] })).toEqual(silently('x z'));
    expect(await outcome(text, { ...COLUMNS, where: ['cost<=5'] })).toEqual(silently('y'));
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

describe('lists', () => {
  test.each([
    ['{home,"size guide",cart}', '{home}', '{{a,b},{c,d}}', '{}'],
    ["[home, size guide, 'cart']", '[home]', '[[a, b], [c, d]]', '[]'],
  ])('%s is a sequence', async (...paths) => {
    const text = csv('path', ...paths.map((path) => [path]));
    for (const itemSeparator of [undefined, ',']) {
      expect((await read(text, { field: 'path', itemSeparator })).sequences).toEqual([
        [['home'], ['size guide'], ['cart']],
        [['home']],
        [
          ['a', 'b'],
          ['c', 'd'],
        ],
        [],
      ]);
    }
  });

  test('their times may be such a list too, and an object is none', async () => {
    const text = csv('path,at', ['{b,a}', '{"2024-02-05 10:01:00","2024-02-05 10:00:00"}']);
    expect(await outcome(text, { field: 'path', time: 'at' })).toEqual(silently('a b'));
    expect(await refusalOf(csv('path', ['{"a":1}']), { field: 'path' })).toContain('not a list');
  });

  test('one bin that is no list, anywhere in the inputs, makes its column one of bins', async () => {
    const closed = csv('user,time,page', ...Array.from({ length: 300 }, (_, at) => [`u${at}`, '1', '[0,10]']));
    const open = ndjson({ user: 'u0', time: 2, page: '(10,20]' });
    for (const texts of [
      [closed, open],
      [open, closed],
    ]) {
      const { sequences, warnings } = await read(
        texts.map((text) => sourceOf(text)),
        COLUMNS,
      );
      expect([sequences[0], sequences[299], warnings]).toEqual([[['[0,10]'], ['(10,20]']], [['[0,10]']], []]);
    }
  });

  test.each([
    [['[0, 10]', '[1,2,3]', '4'], [['0', '10'], ['1', '2', '3'], ['4']], undefined],
    [
      ['[0,10]', '[10,20]'],
      [
        ['0', '10'],
        ['10', '20'],
      ],
      /may be a range/,
    ],
    [['[0,10]', 'over 10'], [['[0,10]'], ['over 10']], /may be a list/],
    [['[1]', 'start'], [['1'], ['start']], /"\[1\]" is read as a list, while "start"/],
    [['{tea,milk}', '{tea}'], [['{tea,milk}'], ['{tea}']], /may be a list/],
    [['[deleted]', '{id}', 'a'], [['[deleted]'], ['{id}'], ['a']], undefined],
  ])('judges the column %j as a whole', async (cells, sequence, warned) => {
    const { sequences, warnings } = await read(visit(...cells), COLUMNS);
    expect([sequences, warnings]).toEqual([[sequence], warned ? [expect.stringMatching(warned)] : []]);
  });

  test('a bin that is a part of an item gets a warning, until it is kept whole', async () => {
    const options = { ...COLUMNS, item: 'user,page' };
    expect(await warningsOf(visit('[0,10]'), options)).toEqual([expect.stringContaining('may be a range')]);
    expect(await outcome(visit('[0,10]'), { ...options, itemSeparator: 'none' })).toEqual(silently('a+[0,10]'));
  });

  test('a name in XES may be a bin too', async () => {
    const events = ['[0,10]', '(10,20]'].map((name) => `<event><string key="concept:name" value="${name}"/></event>`);
    expect((await read(`<log><trace>${events.join('')}</trace></log>`)).sequences).toEqual([[['[0,10]'], ['(10,20]']]]);
  });

  test('a row with a list of ids is in the sequence of each', async () => {
    const rows = [
      [['i1', 'i2'], 'order'],
      [['i1'], 'pick'],
      [['i2'], 'pack'],
    ];
    const json = ndjson(...rows.map(([user, page], time) => ({ user, page, time })));
    expect(await outcome(json)).toEqual(silently('order pick', 'order pack'));
    const text = csv('user,time,page', ...rows.map(([ids, page], at) => [JSON.stringify(ids), `${at}`, page]));
    expect(await outcome(text, { ...COLUMNS, itemSeparator: ',' })).toEqual(silently('order pick', 'order pack'));
    expect(await warningsOf(text)).toEqual([expect.stringMatching(/^in:2: .*may be a list/)]);
    expect(await warningsOf(text, { ...COLUMNS, itemSeparator: 'none' })).toEqual([]);
    expect(await refusalOf(ndjson({ user: [1, 2], time: 1, page: [3, 4] }), COLUMNS)).toContain('both the id and');
  });

  test('a list of one value is that value, also as a part of an id', async () => {
    const rows = ndjson(
      { ip: ['a\tb'], agent: ['x'], time: [2], page: 'q' },
      { ip: 'a\tb', agent: 'x', time: 1, page: 'p' },
    );
    expect(await outcome(rows, { ...COLUMNS, id: 'ip,agent' })).toEqual(silently('p q'));
  });
});

describe('ids that merge sequences', () => {
  test.each([
    [['17', 'NA'], /^in:3: .*--null 'NA'/],
    [['undefined', 'a'], /--null 'undefined'/],
    [['4.61169E+18', '17'], /^in:2: .*rounded/],
    [['4,61169E+18'], /rounded/],
    [['4611686018427380000', '17'], /rounded/],
  ])('%j get a warning', async (ids, pattern) => {
    expect(await warningsOf(users(...ids))).toEqual([expect.stringMatching(pattern)]);
  });

  test.each([[['NA', 'NB']], [['4611686018427380000', '4611686018427387904']], [['1e+05', '12e+34x']]])(
    '%j get none',
    async (ids) => expect(await warningsOf(users(...ids))).toEqual([]),
  );

  test('a rounded item gets one too', async () => {
    expect(await warningsOf(visit('9.78014E+12'))).toEqual([expect.stringContaining('rounded')]);
  });
});

describe('rows that are no data', () => {
  const start = 'user,page,country\na,home,DE\n';
  const options = { id: 'user', item: 'page' };

  test.each(['user,source,page', 'x,y,user,page', 'page,user', 'user,page,country,device'])(
    'a second header %s ends the run',
    async (header) => {
      const refusal = await refusalOf(`${start}${header}\nb,mail,home\n`, { ...options, maxBadRecords: 9 });
      expect(refusal).toMatch(/^3 in:3: a second header/);
    },
  );

  test("passes over the header in another letter case, but not a value that is a column's name", async () => {
    expect(await outcome(`${start}User,Page,Country\na,user,DE\n`, options)).toEqual(silently('home user'));
  });

  test('warns of a last row of totals, until the advised condition leaves it out', async () => {
    const text = `${start}Grand Total,57,\n,,\n`;
    const [, condition] = /^in:3: .*--where '(.*)'/.exec((await warningsOf(text, options))[0]);
    expect(await outcome(text, { ...options, where: [condition] })).toEqual(silently('home'));
  });

  test('warns of the header of a wide table', async () => {
    const rows = '1,school,school,job\n2,school,job,job\n';
    const separated = { itemSeparator: ',' };
    expect(await warningsOf(`"id","m1","m2","m3"\n${rows}`, separated)).toEqual([expect.stringContaining('header')]);
    expect(await warningsOf(`0,job,job,job\n${rows}`, separated)).toEqual([]);
  });

  test.each(['one\\\ttwo', 'one\\\ntwo'])('names the flags that read the escape in %j', async (note) => {
    const text = `1\thome\t1\tx\n1\tcart\t2\t${note}\n2\thome\t1\tx\n2\tpay\t2\tx\n`;
    const numbered = { id: '1', item: '2', time: '3' };
    expect(await refusalOf(text, numbered)).toContain("--quote none --escape '\\'");
    expect(await sequencesOf(text, { ...numbered, quote: 'none', escape: '\\' })).toEqual(['home cart', 'home pay']);
  });
});

describe('JSON held as text', () => {
  test('a path enters a cell of CSV or Parquet', async () => {
    const cells = ['{"$path":"/b","who":{"id":7}}', '{"$path":\n"/a","who":{"id":7}}'];
    const columnData = [
      { name: 'props', data: cells, type: 'STRING' },
      { name: 'time', data: [2, 1], type: 'INT32' },
    ];
    const path = join(folderWith({ 'a.parquet': Buffer.from(parquetWriteBuffer({ columnData })) }), 'a.parquet');
    const options = { id: 'props.who.id', item: 'props.$path', time: 'time' };
    const text = csv('props,time', [cells[0], '2'], [cells[1], '1']);
    expect(await outcome(text, options)).toEqual(silently('/a /b'));
    expect(await refusalOf(text, { ...options, item: 'props.page' })).toMatch(/^2 in:2: no column "props.page"/);
    const { firstSequences } = await inspect({ input: path, ...options, show: 1 });
    expect(firstSequences).toEqual([{ id: '7', sequence: [['/a'], ['/b']] }]);
  });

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
