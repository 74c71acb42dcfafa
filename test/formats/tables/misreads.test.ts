import { describe, expect, test } from 'vitest';
import { valuesOf } from '../../../src/formats/parquet/values.js';
import { Cell } from '../../../src/formats/tables/row.js';
import { COLUMNS, convert, linesOf, outcomeOf } from './converting.js';

const timed = (...times) => `user,time,page\n${times.map((time, at) => `a,${time},p${at}\n`).join('')}`;

describe('quotes', () => {
  const stray = 'user\ttime\tpage\tq\na\t1\tx\t"red\na\t2\ty\t\nb\t1\tx\ttv 55"\nb\t2\ty\t\n';
  const spark = 'user,time,page\na,1,"say \\"hi\\", \\\\"\na,2,C:\\dir\\\na,3,"""\\N"\n';

  test('warns of two stray quotes that swallow rows, until --quote says what they are', async () => {
    expect(await convert(stray, COLUMNS)).toMatchObject({
      lines: ['a: x', 'b: y'],
      warnings: [expect.stringMatching(/^t:2: .*closes at line 4.*--quote none/)],
    });
    expect(await convert(stray, { ...COLUMNS, quote: 'none' })).toMatchObject({
      lines: ['a: x y', 'b: x y'],
      warnings: [],
    });
    expect((await convert(stray, { ...COLUMNS, quote: 'double' })).warnings).toEqual([]);
  });

  test('does not warn of prose that spans lines', async () => {
    expect((await convert('user,time,page,note\na,1,x,"Dear all,\nwell, yes\nbye"\n', COLUMNS)).warnings).toEqual([]);
  });

  test('names the flag that reads a refused quote', async () => {
    expect(await outcomeOf(spark)).toMatch(/^3 t:2: .*--escape/);
    expect(await outcomeOf('user,time,page\na,1,"5 inch\n')).toMatch(/^3 t:2: .*--quote none/);
  });

  test('takes an escape inside quotes, or everywhere if there are none', async () => {
    expect(await linesOf(spark, { ...COLUMNS, escape: '\\' })).toEqual(['a: say "hi", \\ C:\\dir\\ "\\N']);
    const hive = 'user,time,page\na,1,x\\,y\na,2,"two\\\nlines\n';
    expect(await linesOf(hive, { ...COLUMNS, escape: 'backslash', quote: 'none' })).toEqual(['a: x,y "two\nlines']);
    expect(await linesOf("user,time,page\na,1,'it''s, \"so\"'\n", { ...COLUMNS, quote: "'" })).toEqual([
      'a: it\'s, "so"',
    ]);
  });
});

describe('times that are numbers', () => {
  test.each([
    ['YYYYMMDD', [20240131, 20240201, 20240209], '7d'],
    ['YYYYMMDDHH', [2024013123, 2024020100, 2024020103], '2h'],
    ['YYYYMMDDHHmm', [202401312359, 202402010001, 202402010100], '30m'],
    ['YYYYMMDDHHmmss', [20240131235950, 20240201000010, 20240201010000], '30m'],
    ['YYYYMMDDHHmmssSSS', ['20240131235959999', '20240201000000001', '20240201000001000'], '5ms'],
  ])('asks for %s before it measures a pause, and that remedy works', async (timeFormat, times, sessionGap) => {
    const table = timed(...times);
    expect(await outcomeOf(table, { ...COLUMNS, sessionGap })).toMatch(new RegExp(`^2 .*--time-format ${timeFormat} `));
    expect(await convert(table, { ...COLUMNS, sessionGap, timeFormat })).toMatchObject({
      lines: ['a: p0 p1', 'a: p2'],
      warnings: [],
    });
    expect(await convert(table, COLUMNS)).toMatchObject({ lines: ['a: p0 p1 p2'], warnings: [] });
  });

  test.each([{ sessionGap: '7' }, { sessionGap: '7d', timeFormat: 'days' }])(
    'warns that %j counts 20240131 as a number',
    async (options) => {
      const { warnings } = await convert(timed(20240131, 20240201), { ...COLUMNS, ...options });
      expect(warnings).toEqual([expect.stringContaining('--time-format YYYYMMDD ')]);
    },
  );

  test('takes Unix times for what they are once one is no date, or once told', async () => {
    const options = { ...COLUMNS, sessionGap: '1m' };
    expect(await convert(timed(2024011510, 2024011560), options)).toMatchObject({ lines: ['a: p0 p1'], warnings: [] });
    expect((await convert(timed(2024011510), { ...options, timeFormat: 's' })).warnings).toEqual([]);
  });

  test('warns of seconds among milliseconds, and orders them when told', async () => {
    const table = timed(1705312800000, 1705312810, '1705312820000000', '2024-01-15T10:00:15Z');
    const numbers = timed(1705312800000, 1705312810, 0);
    expect((await convert(numbers, COLUMNS)).warnings).toEqual([
      expect.stringMatching(/^t:3: .*seconds.*milliseconds.*mixed-epoch/),
    ]);
    expect(await outcomeOf(numbers, { ...COLUMNS, sessionGap: '1h' })).toMatch(/^2 .*mixed-epoch/);
    expect(await linesOf(table, { ...COLUMNS, timeFormat: 'mixed-epoch' })).toEqual(['a: p0 p1 p3 p2']);
    expect((await convert(timed(1e9, 1e11, 1e12), COLUMNS)).warnings).toEqual([]);
  });
});

describe('words for no value', () => {
  const table = 'user,time,page\nNA,1,x\n\\N,2,x\nNA,3,\\N\nNA,4,-\n';

  test('warns of \\N as an id, and takes it as empty under --null', async () => {
    expect((await convert(table, COLUMNS)).warnings.slice(0, 1)).toEqual([
      expect.stringMatching(/^t:3: .*--null '\\N'/),
    ]);
    expect(await convert(table, { ...COLUMNS, null: ['\\N', '-'] })).toMatchObject({
      lines: ['NA: x'],
      incompleteRows: 3,
    });
  });

  test.each(['NA', 'NaT', 'NULL', '\\N', 'nan', 'None', '#N/A', '0000-00-00 00:00:00'])(
    'takes the time %s as empty',
    async (time) => {
      expect(await convert(timed('2024-01-15', time), COLUMNS)).toMatchObject({ lines: ['a: p0'], incompleteRows: 1 });
    },
  );
});

describe('missing columns', () => {
  const [whole, sparse] = ['{"user":"a","time":1,"page":"x"}\n', '{"anon":"b","time":1,"page":"x"}\n'];

  test('takes a field that some input has as empty in the others, in either order', async () => {
    for (const files of [
      [whole, sparse],
      [sparse, '[]', whole],
    ])
      expect(await convert(files, COLUMNS)).toMatchObject({ lines: ['a: x'], incompleteRows: 1 });
    expect(await outcomeOf([sparse, '[]', sparse])).toMatch(/^2 t:1: no object has the field "user"/);
  });

  test.each([
    ['a lost separator', 'usertime,page'],
    ['a new separator', 'us,er,time,page'],
    ['a stray quote', '"user,time,page'],
    ['a control character', 'us\x07r,time,page'],
    ['a line end', 'us\ner,time,page'],
    ['a lost line end', 'user,time,pagea,0,x'],
  ])('takes a header with %s for damage, not for a wrong flag', async (_, header) => {
    expect(await outcomeOf(`${header}\na,1,x\na,2,y\nb,1,x\n`)).toMatch(/^3 t:\d: no column .*damaged/);
  });

  test('takes a changed name for damage if another input has the right one', async () => {
    const changed = timed(1).replace('user', 'usxr');
    expect(await outcomeOf([changed, timed(1)])).toMatch(/^3 t:1: no column "user"/);
    expect(await outcomeOf([changed, changed])).toMatch(/^2 t:1: no column "user"/);
  });
});

test('reads unsigned 32-bit values whose first is written in 33 bits', () => {
  // Blocks of 128 in 4 parts; 2 values; the first, 3,000,000,000, doubled; a least step of 1; no bits for the rest.
  const page = Uint8Array.of(0x80, 1, 4, 2, 0x80, 0xf8, 0x82, 0xad, 0x16, 2, 0, 0, 0, 0);
  const values = valuesOf(page, 'DELTA_BINARY_PACKED', { name: 'n', type: 'INT32' }, undefined, 2, () => {});
  const cell = new Cell();
  const next = () => {
    values.next(cell);
    return Buffer.from(cell.bytes).readUInt32LE(cell.start);
  };
  expect([next(), next()]).toEqual([3_000_000_000, 3_000_000_001]);
});
