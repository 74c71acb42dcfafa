import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Row, TIME } from '../../../src/formats/tables/row.js';
import { EXACT_SCALE, exact, keyEnd, writeKey } from '../../../src/formats/time/decimal.js';
import { TimeReader } from '../../../src/formats/time/time-reader.js';
import { COLUMNS, convert, outcomeOf } from './converting.js';

/** A time in thousandths of its unit, which for a date is the second. */
function thousandths(text, format = undefined) {
  const reader = new TimeReader(format);
  const row = new Row('t', 0);
  row.cells[TIME].point(Buffer.from(`${text}0-00`), 0, Buffer.byteLength(text));
  return reader.read(row) ?? Number((exact(reader.keys, 0, reader.ends[0]) * 1000n) / EXACT_SCALE);
}

/** One id's rows at these times, with the items 0, 1, 2 and so on. */
function timed(times, options = {}, separator = ',') {
  const rows = times.map((time, index) => ['a', `"${time}"`, index].join(separator));
  return outcomeOf([['user', 'time', 'page'].join(separator), ...rows].join('\n'), { ...COLUMNS, ...options });
}

test('makes keys that order as their numbers do, and give them back exactly', () => {
  const number = fc.tuple(fc.oneof(fc.bigInt(-120n, 120n), fc.bigInt(-(10n ** 30n), 10n ** 30n)), fc.nat(20));
  const keyOf = ([digits, places]) => {
    const [text, key] = [Buffer.from(`${digits}e-${places}`), new Uint8Array(40)];
    const end = writeKey(text, 0, text.length, 0, key, 0);
    expect(keyEnd(key, 0)).toBe(end);
    expect(exact(key, 0, end)).toBe((digits * EXACT_SCALE) / 10n ** BigInt(places));
    return key.subarray(0, end);
  };
  fc.assert(
    fc.property(number, number, (a, b) => {
      const difference = a[0] * 10n ** BigInt(b[1]) - b[0] * 10n ** BigInt(a[1]);
      expect(Buffer.compare(keyOf(a), keyOf(b))).toBe(Math.sign(Number(difference)));
    }),
    { seed: 7, numRuns: 2000 },
  );
});

test('reads ISO 8601 as Date does, before 1970 too', () => {
  const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-30'), noInvalidDate: true });
  fc.assert(
    fc.property(date, fc.constantFrom('Z', '+05:30', '-08:00', '+0100'), (moment, zone) => {
      const text = moment.toISOString().replace('Z', zone);
      expect(thousandths(text)).toBe(Date.parse(text));
    }),
    { seed: 8, numRuns: 1000 },
  );
});

test.each([
  ['2024-01-15 14:05:00'],
  ['2024-01-15T14:05'],
  ['2024/01/15 14:05:00.000'],
  ['2024-1-15 2:05 pm'],
  ['2024-01-15 14:05:00 UTC'],
  ['2024-01-15 15:05:00+01'],
  ['2024-01-15 19:35:00,0 +0530'],
  ['2024-01-15T15:05:00+01:00[Europe/Paris]'],
  ['20240115T140500Z'],
  ['15.01.2024 14:05'],
  ['15.01.24, 14:05'],
  ['1/15/2024 2:05:00 PM'],
  ['1/15/24 14:05'],
  ['15-Jan-24 14:05'],
  ['15 January 2024 14:05'],
  ['Jan 15, 2024 2:05\u202fPM'],
  ['Monday, January 15th, 2024 at 2:05 p.m.'],
  ['Mon, 15 Jan 2024 14:05:00 GMT'],
  ['Mon Jan 15 14:05:00 UTC 2024'],
  ['15/Jan/2024:06:05:00 -0800'],
  ['15JAN2024:14:05:00'],
  ['24/01/15 14:05', 'ymd'],
  ['15/01/2024 14:05', 'DD/MM/YYYY'],
  ['15/01/2024 14.05.00', 'dd/mm/yyyy HH.MM.SS'],
  ['01 15 2024 02:05 PM', 'MM dd yyyy hh:mm a'],
  ['20240115140500', '%Y%m%d%H%M%S'],
  ['2024-01-15T14:05:00.000+00:00', "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"],
  ['2024年1月15日 14:05', '%Y年%m月%d日'],
])('reads %s', (text, format = undefined) => {
  expect(thousandths(text, format)).toBe(Date.UTC(2024, 0, 15, 14, 5));
});

test('reads midnight and noon on a twelve-hour clock, and a time of day alone', () => {
  expect(['12:30 AM', '12:30 PM', '0:00:01.5', '24:00'].map((text) => thousandths(text))).toEqual([
    1800e3, 45_000e3, 1500, 86_400e3,
  ]);
});

test.each([
  '2023-02-29',
  '2024-13-01',
  '2024-01-15 25:00:00',
  '2024-01-15 10:00:00 CET',
  '2024-01-15T10:00:00+25:00',
  '13/13/2024',
  '15 Foo 2024',
  '1e99',
  '1.2.3.4',
  '-',
  'NaN',
  '0x10',
  '12 34',
])('refuses %s', (text) => expect(thousandths(text)).toContain('is not a time'));

test('tells day from month by any row of the column, or asks', async () => {
  const times = ['02/01/2024', '01/02/2024', '03/03/2024'];
  expect(await timed([...times, '13/01/2024'])).toBe('read a: 0 3 1 2');
  expect(await timed([...times, '01/13/2024'])).toBe('read a: 1 3 0 2');
  expect(await timed(times)).toBe(
    '2 t:2: nothing in the time column tells day, month and year apart in "02/01/2024"; give --time-format dmy or mdy',
  );
  expect(await timed(times, { timeFormat: 'mdy' })).toBe('read a: 1 0 2');
  expect(await timed(['03/03/2024', '02/02/2024'])).toBe('read a: 1 0');
  expect(await timed(['15-07-18'])).toMatch(/give --time-format dmy or ymd$/);
  expect(await timed(['13/01/2024', '01/13/2024'])).toMatch(/^3 t:3: .* at t:2 put day and month in different orders/);
  expect(await timed(['01/13/2024'], { timeFormat: 'dmy' })).toMatch(/^3 t:2: .* fits --time-format "dmy"/);
});

test('tells a decimal mark from a thousands mark by the column, or asks', async () => {
  expect(await timed(['1.234', '987'])).toBe('read a: 0 1');
  expect(await timed(['1.234', '987', '0,5'], {}, ';')).toBe('read a: 2 1 0');
  expect(await timed(['1.234', '987', '0.5'], {}, ';')).toBe('read a: 2 0 1');
  expect(await timed(['1,234', '987', '1,000,000.5'])).toBe('read a: 1 0 2');
  expect(await timed(['1\u00a0234,5', '987'], {}, ';')).toBe('read a: 1 0');
  expect(await timed(['1.234', '987'], {}, ';')).toMatch(/^2 t:2: .* decimal-point or decimal-comma$/);
  expect(await timed(['1,234', '987'])).toMatch(/^2 t:2: .* decimal-point or decimal-comma$/);
  expect(await timed(['1,234', '987'], { timeFormat: 'decimal-comma' })).toBe('read a: 0 1');
});

test('refuses a number among dates, and warns of zones on only some times', async () => {
  expect(await timed(['2024-01-15', '45306'])).toMatch(
    /^3 t:3: the time "45306" is a number, but "2024-01-15" at t:2 is a date/,
  );
  const { warnings } = await convert('user,time,page\na,2024-01-15T10:00:00+01:00,x\na,2024-01-15T09:00:00,y', COLUMNS);
  expect(warnings).toEqual([expect.stringMatching(/^t:3: .* taken as UTC$/)]);
});

test('compares pauses exactly, where doubles would not', async () => {
  const nanoseconds = ['1700000000000000001', '1700003600000000001', '1700007200000000002'];
  expect(await timed(nanoseconds, { sessionGap: '1h' })).toBe('read a: 0 1 | a: 2');
  expect(await timed(['0.1', '0.4', '0.7000000000000000001'], { itemsetWindow: '0.3' })).toBe('read a: 0,1 2');
  const dates = ['2024-01-15T10:00:00.5Z', '2024-01-15T12:30:00.5+01:00', '2024-01-15T13:00:00.500000001Z'];
  expect(await timed(dates, { itemsetWindow: '1h30m' })).toBe('read a: 0,1 2');
});

test('needs a unit on both a span and its column, or on neither', async () => {
  expect(await timed(['1700000000000', '1700000060000', '1700000120001'], { sessionGap: '1m' })).toBe(
    'read a: 0 1 | a: 2',
  );
  expect(await timed(['0', '60000'], { sessionGap: '1m' })).toMatch(
    /^2 t:2: --session-gap 1m has a unit, .* --time-format/,
  );
  expect(await timed(['0', '60000', '120001'], { sessionGap: '1m', timeFormat: 'ms' })).toBe('read a: 0 1 | a: 2');
  expect(await timed(['45306', '45306,5', '45307,01'], { sessionGap: '12h', timeFormat: 'days+decimal-comma' })).toBe(
    'read a: 0 1 | a: 2',
  );
  expect(await timed(['2024-01-15'], { sessionGap: '30' })).toMatch(/^2 t:2: --session-gap 30 needs a unit/);
});
