import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { sourceOf } from '../reading.js';
import { COLUMNS, convert, linesOf, mutated, outcomeOf } from './converting.js';

function parquet(columnData, options = {}) {
  return Buffer.from(parquetWriteBuffer({ columnData, ...options }));
}

/** A file from schema elements, in preorder, and each top-level column's data. */
function shaped(elements, data, options = {}) {
  const schema = [{ name: 'root', num_children: Object.keys(data).length }, ...elements];
  return parquet(
    Object.entries(data).map(([name, values]) => ({ name, data: values })),
    { schema, ...options },
  );
}

const text = (name) => ({ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' });
const list = (name) => [
  { name, converted_type: 'LIST', repetition_type: 'OPTIONAL', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
];
const timestamp = (unit) => ({ type: 'INT64', logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC: true } });

const ROWS = Array.from({ length: 600 }, (_, n) => ({
  user: n % 97 === 0 ? null : `user-${(n * 7) % 31}`,
  time: BigInt(((n * 7919) % 600) - 300),
  page: `é${n % 11}`,
}));
const CSV = `user,time,page\n${ROWS.map(({ user, time, page }) => `${user ?? ''},${time},${page}\n`).join('')}`;

function events([user, time, page] = [], options = {}) {
  const column = (name, type, encoding) => ({ name, type, encoding, data: ROWS.map((row) => row[name]) });
  const columns = [column('user', 'STRING', user), column('time', 'INT64', time), column('page', 'STRING', page)];
  return parquet(columns, { rowGroupSize: 250, pageSize: 300, ...options });
}

test.each([
  [['PLAIN', 'PLAIN', 'PLAIN'], { codec: 'UNCOMPRESSED' }],
  [['RLE_DICTIONARY', 'RLE_DICTIONARY', 'RLE_DICTIONARY'], { codec: 'SNAPPY' }],
  [
    ['DELTA_BYTE_ARRAY', 'DELTA_BINARY_PACKED', 'DELTA_LENGTH_BYTE_ARRAY'],
    { codec: 'GZIP', compressors: { GZIP: gzipSync } },
  ],
  [['PLAIN', 'BYTE_STREAM_SPLIT', 'RLE_DICTIONARY'], {}],
])('reads %j over pages and row groups as the same table in text', async (encodings, options) => {
  const { lines, incompleteRows } = await convert(CSV, COLUMNS);
  expect(await convert(events(encodings, options), COLUMNS)).toMatchObject({
    lines,
    incompleteRows,
    formats: ['parquet'],
  });
});

test.each([
  [
    { type: 'INT64' },
    [2n ** 63n - 1n, -(2n ** 63n), 0n, -1000000n],
    '9223372036854775807 -9223372036854775808 0 -1000000',
  ],
  [{ type: 'INT64', converted_type: 'UINT_64' }, [2n ** 64n - 1n], '18446744073709551615'],
  [{ type: 'INT32' }, [-(2 ** 31), 7], '-2147483648 7'],
  [{ type: 'INT32', converted_type: 'UINT_32' }, [2 ** 32 - 1], '4294967295'],
  [{ type: 'INT32', converted_type: 'DECIMAL', scale: 2, precision: 9 }, [-5n, 1250n], '-0.05 12.50'],
  [
    { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, converted_type: 'DECIMAL', scale: 3, precision: 38 },
    [-(10n ** 24n) - 1n],
    '-1000000000000000000000.001',
  ],
  [{ type: 'FLOAT' }, [0.1, 3], '0.1 3'],
  [{ type: 'DOUBLE' }, [0.1, Number.NaN, -2], '0.1 -2'],
  [{ type: 'BOOLEAN' }, [true, false, true], 'true false true'],
  [{ type: 'INT32', converted_type: 'DATE' }, [new Date('1969-12-31')], '1969-12-31'],
  [
    timestamp('NANOS'),
    [1700000000000000001n, -1n, 0n],
    '2023-11-14T22:13:20.000000001 1969-12-31T23:59:59.999999999 1970-01-01T00:00:00',
  ],
  [
    { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } },
    [new Uint8Array(16).fill(0xab)],
    'abababab-abab-abab-abab-abababababab',
  ],
])('spells the items of %j exactly', async (element, items, expected) => {
  const file = shaped([text('user'), { name: 'page', repetition_type: 'REQUIRED', ...element }], {
    user: items.map(() => 'a'),
    page: items,
  });
  expect(await linesOf(file, { id: 'user', item: 'page' })).toEqual([`a: ${expected}`]);
});

test('orders timestamps of each unit, dates and text on one time line', async () => {
  const file = (element, time, page) =>
    shaped([text('user'), { name: 'time', repetition_type: 'REQUIRED', ...element }, text('page')], {
      user: page.map(() => 'a'),
      time,
      page,
    });
  const files = [
    file(timestamp('NANOS'), [86_400_000_000_001n], ['ns']),
    file(timestamp('MICROS'), [86_399_999_999n, 86_400_000_005n], ['us', 'later']),
    file(timestamp('MILLIS'), [86_400_000n], ['ms']),
    file({ type: 'INT32', converted_type: 'DATE' }, [new Date('1970-01-02')], ['day']),
    'user,time,page\na,1970-01-02T01:00:00+01:00,text\n',
  ];
  expect(await linesOf(files)).toEqual(['a: us day,ms,text ns later']);
  expect(await linesOf(files[1], { ...COLUMNS, sessionGap: '6' })).toEqual(['a: us later']);
  expect(await linesOf(files[1], { ...COLUMNS, sessionGap: '5' })).toEqual(['a: us', 'a: later']);
});

test('follows dotted paths, and fetches no other column', async () => {
  const who = [{ name: 'who', repetition_type: 'OPTIONAL', num_children: 1 }, text('id')];
  const data = {
    who: [{ id: 'a' }, null, { id: 'a' }],
    note: ['1', '2', '3'].map((n) => n.repeat(100_000)),
    page: ['x', 'y', 'z'],
  };
  const file = shaped([...who, text('note'), text('page')], data, { codec: 'UNCOMPRESSED', statistics: false });
  let fetched = 0;
  const read = async (start, end) => {
    fetched += end - start;
    return file.subarray(start, end);
  };
  const source = { ...sourceOf(file), ranges: async () => ({ size: file.length, read }) };
  expect(await convert(source, { id: 'Who.ID', item: 'page' })).toMatchObject({ lines: ['a: x z'], incompleteRows: 1 });
  expect(fetched).toBeLessThan(1000);
  expect(await outcomeOf(file, { id: 'id', item: 'page' })).toBe(
    '2 t: no column "id"; the columns are who.id, note, page',
  );
});

const nested = (sequence, options = {}) =>
  shaped([...list('sequence'), ...list('element'), text('element')], { sequence }, options);

test('reads a row a sequence from any lists of lists', async () => {
  const rows = fc.array(fc.array(fc.array(fc.constantFrom('a', 'b', 'long item'), { maxLength: 4 })), {
    minLength: 1,
    maxLength: 30,
  });
  await fc.assert(
    fc.asyncProperty(rows, async (sequences) => {
      const expected = sequences.map((sequence) => sequence.map((itemset) => itemset.join() || '_').join(' '));
      const file = nested(sequences, { rowGroupSize: 7, pageSize: 40 });
      expect(await linesOf(file, { field: 'sequence' })).toEqual(expected);
      expect(await linesOf([file, file], { field: 'sequence', limit: 9 })).toEqual(
        [...expected, ...expected].slice(0, 9),
      );
    }),
    { seed: 9, numRuns: 60 },
  );
});

test('reads a list of items with its id, and a field of a list of structs', async () => {
  const struct = [{ name: 'element', repetition_type: 'OPTIONAL', num_children: 1 }, text('name')];
  const file = shaped([text('user'), ...list('pages'), text('element'), ...list('events'), ...struct], {
    user: ['b', 'a'],
    pages: [['x', 'y'], []],
    events: [[{ name: 'p' }], [{ name: 'q' }, { name: 'r' }]],
  });
  expect(await linesOf(file, { field: 'pages', id: 'user' })).toEqual(['b: x y', 'a: ']);
  expect(await linesOf(file, { field: 'events.name' })).toEqual(['p', 'q r']);
  expect(await outcomeOf(file, {})).toMatch(
    /^2 t: this is Parquet, with the columns user, pages, events.name; give --id and --item/,
  );
  expect(await outcomeOf(file, { field: 'user' })).toMatch(/^2 t: the column "user" is not a list/);
  expect(await outcomeOf(file, { id: 'pages', item: 'user' })).toBe('read x: b | y: b');
  expect(await outcomeOf(file, { id: 'user', item: 'user', time: 'pages' })).toMatch(
    /^2 t: the column "pages" holds lists/,
  );
});

test('takes a null sequence, itemset or item for a bad record', async () => {
  const file = nested([[['a']], null, [['b'], null], [['c', null]], [['d']]]);
  expect(await outcomeOf(file, { field: 'sequence' })).toMatch(/^3 t:2: "sequence" is null/);
  expect(await convert(file, { field: 'sequence', maxBadRecords: 3 })).toMatchObject({
    lines: ['a', 'd'],
    badRecords: 3,
  });
});

test('refuses a cut file, and a page that the budget has no room for', async () => {
  expect(await outcomeOf(events().subarray(0, -100))).toMatch(/^3 t: the file does not end as Parquet does/);
  const large = shaped(
    [text('user'), text('page')],
    { user: ['a'], page: ['x'.repeat(5 << 20)] },
    { statistics: false },
  );
  const outcome = await outcomeOf(large, { id: 'user', item: 'page', limits: { recordBytes: 1024 } });
  expect(outcome).toMatch(/^5 t: reading a page of "page" takes .* raise --memory/);
});

test('takes a changed size for damage, not for a lack of memory', async () => {
  const pages = Array.from({ length: 30 }, (_, n) => String(n).padEnd(20_000, 'x'));
  const options = { id: 'user', item: 'page', limits: { recordBytes: 100_000 } };
  const data = { user: pages.map((_, n) => `${n}`), page: pages };
  const file = shaped([text('user'), text('page')], data, { codec: 'UNCOMPRESSED', statistics: false });
  expect(await outcomeOf(file, options)).toMatch(/^read/);
  expect(await outcomeOf(mutated(file, [[file.length - 6, 8]]), options)).toMatch(/^3 t: .*footer has no valid length/);
  // The first page's header: its type, then its size unpacked, for which 128MiB is written.
  const sizeEnd = 8 + file.subarray(7).findIndex((byte) => byte < 0x80);
  const size = Buffer.of(0x80, 0x80, 0x80, 0x80, 1);
  const larger = Buffer.concat([file.subarray(0, 7), size, file.subarray(sizeEnd)]);
  expect(await outcomeOf(larger, options)).toMatch(/^3 t: .*page has no valid size/);
});

test('gives mutated bytes a result or a refusal, never a crash or a hang', async () => {
  const files = [
    [events(['RLE_DICTIONARY', 'PLAIN', 'RLE_DICTIONARY']), COLUMNS],
    [
      events(['DELTA_BYTE_ARRAY', 'DELTA_BINARY_PACKED', 'DELTA_LENGTH_BYTE_ARRAY'], { codec: 'UNCOMPRESSED' }),
      COLUMNS,
    ],
    [nested([[['a', 'b'], []], [], [['c']]], { codec: 'UNCOMPRESSED' }), { field: 'sequence' }],
  ];
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...files), changes, async ([file, options], edits) => {
      const outcome = await outcomeOf(mutated(file, edits), { ...options, format: 'parquet' });
      // A changed schema can make the flags wrong.
      expect(outcome).toMatch(/^(read |3 t|2 t: .*column)/);
    }),
    { seed: 10, numRuns: 500 },
  );
});
