import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf } from '../reading.js';
import { COLUMNS, convert, linesOf, mutated, outcomeOf } from './converting.js';

const settings = { seed: 3, numRuns: Number(process.env.PROPERTY_RUNS ?? 40) };
const changes = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(...Buffer.from('"\'\\{}[],:0e \n'))), {
  minLength: 1,
  maxLength: 3,
});

describe('several columns', () => {
  test('make an id that no other key gives, an item and a time', async () => {
    const table =
      'u,s,a,b,d,t\nx+y,z,k,l,2024-01-16,00:00:10\nx+y,z,m,,2024-01-15,23:59:50\nx,y+z,k,l,2024-01-15,1:00\nx,,k,l,2024-01-15,1:00\n';
    const expected = { lines: ['x+y\\+z: k+l', 'x\\+y+z: m+ k+l'], incompleteRows: 1 };
    expect(await convert(table, { id: 'u,s', item: 'a, b', time: 'd,t' })).toMatchObject(expected);
    expect(await convert(table, { id: '1,2', item: '3,4', time: '5,6' })).toMatchObject(expected);
  });

  test('give way to a column whose name is the whole text', async () => {
    for (const table of ['u,a,b,"a,b"\nx,1,2,3\n', '{"u":"x","a":1,"b":2,"a,b":3}'])
      expect(await linesOf(table, { id: 'u', item: 'a,b' })).toEqual(['x: 3']);
    expect(await outcomeOf('{"u":"x","a":1}', { id: 'u', item: 'a,b' })).toMatch(/^2 .*field "b"/);
  });

  test('join lists value by value', async () => {
    const row = '{"u":"x","do":"buy","l":[{"a":1,"b":2},{"a":3}],"m":[1,2,3]}';
    expect(await linesOf(row, { id: 'u', item: 'do,l.a,l.b' })).toEqual(['x: buy+1+2,buy+3+']);
    expect(await outcomeOf(row, { id: 'u', item: 'l.a,m' })).toMatch(/^3 t:1: .*lists of 2 and 3/);
  });
});

test('--keep-order leaves rows of equal time apart and in file order, also within one line', async () => {
  const files = [
    '{"user":"a","time":2,"page":"z"}{"user":"a","time":2,"page":["y","b"]}',
    'user,time,page\na,2,c\na,1,x\n',
  ];
  expect(await linesOf(files, { ...COLUMNS, keepOrder: true })).toEqual(['a: x z y,b c']);
  expect(await linesOf(files)).toEqual(['a: x c,y,z,b']);
});

test.each(['::', '||', ' | ', '§', '\t\t'])('reads back any fields that %j parts', (separator) => {
  const field = fc
    .string({ unit: fc.constantFrom(...':|§"\\,a\n'), minLength: 1, maxLength: 5 })
    .map((text) => `a${text}`);
  return fc.assert(
    fc.asyncProperty(
      fc.array(field, { minLength: 1 }),
      fc.boolean(),
      fc.integer({ min: 1, max: 50 }),
      async (pages, isEscaped, pieceBytes) => {
        const quoted = (page) => `"${isEscaped ? page.replace(/["\\]/g, '\\$&') : page.replaceAll('"', '""')}"`;
        const table = [['user', 'page', 'n'], ...pages.map((page) => ['u', quoted(page), 1])]
          .map((row) => row.join(separator))
          .join('\n');
        const options = {
          id: 'user',
          item: 'page',
          separator,
          escape: isEscaped ? '\\' : undefined,
          pieceBytes,
          limits: { recordBytes: 150 },
        };
        expect(await linesOf(table, options)).toEqual([`u: ${pages.join(' ')}`]);
      },
    ),
    { ...settings, numRuns: settings.numRuns / 4 },
  );
});

describe('a cell', () => {
  const table = (cell) => `user,s\nu,"${cell.replaceAll('"', '""')}"\n`;

  test.each([
    ['["a", 1.50, ["b","c"], []]', 'a 1.50 b,c _'],
    [`['it\\'s', "\\xe9\\U0001f600", ('b',), {'c', 'd'}]`, "it's é😀 b c,d"],
    ["['a' 'b'\n 'c']", 'a b c'],
    ['[]', ''],
  ])('that holds %s is a list', async (cell, sequence) => {
    expect(await sequencesOf(table(cell), { field: 'S' })).toEqual([sequence]);
  });

  test.each(['[deleted]', '[1] and [2]', "['a'", "[{'a': 1}]", '[1 2 ... 9]', '[007]'])(
    'that holds %s is text',
    async (cell) => {
      expect(await linesOf(table(cell), { id: 'user', item: 's' })).toEqual([`u: ${cell}`]);
      const asField = ['[deleted]', '[007]'].includes(cell)
        ? `read as ["${cell.slice(1, -1)}"]`
        : /^3 in:2: .*--item-separator/;
      expect(await refusalOf(table(cell), { field: 's' })).toMatch(asField);
    },
  );

  test('is parted by --item-separator into a sequence, or under --item an itemset', async () => {
    const cell = table('Paid Search -> a->-> b');
    expect(await read(cell, { field: 's', id: 'user', itemSeparator: '->' })).toMatchObject({
      sequences: [[['Paid Search'], ['a'], ['b']]],
      ids: ['u'],
    });
    expect(await linesOf(`${cell}u,c\n`, { id: 'user', item: 's', itemSeparator: '->' })).toEqual([
      'u: Paid Search,a,b c',
    ]);
  });

  test('gives a list or a bad record when mutated', () =>
    fc.assert(
      fc.asyncProperty(changes, async (edits) => {
        const cell = mutated(`['a', ("b\\n", 1e3), [None], {2}]`, edits).toString();
        expect(await refusalOf(table(cell), { field: 's' })).toMatch(/^(read as|3 in:2)/);
      }),
      settings,
    ));
});

const text = (name) => ({ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' });
const group = (name, num_children, more = {}) => ({ name, repetition_type: 'OPTIONAL', num_children, ...more });
const list = (name) => [group(name, 1, { converted_type: 'LIST' }), group('list', 1, { repetition_type: 'REPEATED' })];
const SCHEMA = [
  { name: 'root', num_children: 5 },
  text('user'),
  ...[...list('items'), group('element', 1), text('sku')],
  ...[...list('baskets'), ...list('element'), text('element')],
  ...[group('props', 1, { converted_type: 'MAP' }), group('key_value', 2, { repetition_type: 'REPEATED' })],
  ...[{ ...text('key'), repetition_type: 'REQUIRED' }, text('value')],
  ...[...list('params'), group('element', 2), text('key'), group('value', 2), text('string_value'), text('int_value')],
];

function parquet(rows) {
  const columnData = Object.keys(rows[0]).map((name) => ({ name, data: rows.map((row) => row[name]) }));
  return Buffer.from(
    parquetWriteBuffer({ columnData, schema: SCHEMA, rowGroupSize: 5, pageSize: 30, codec: 'UNCOMPRESSED' }),
  );
}

const WRITERS = {
  ndjson: (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
  'objects with no line ends': (rows) => rows.map((row) => JSON.stringify(row)).join(''),
  'indented objects': (rows) => rows.map((row) => JSON.stringify(row, null, 1)).join('\n'),
  'a JSON array': (rows) => JSON.stringify(rows),
  parquet,
  'an iterable': (rows) => rows,
};

const rowOf = ([skus, baskets, page, isNumber]) => ({
  user: 'u',
  items: skus.map((sku) => ({ sku })),
  baskets,
  props: page ? { other: 'no', 'a.page': page } : {},
  params: [['other', 'no'], ...(page ? [['value', page]] : [])].map(([key, value]) => ({
    key,
    value: { string_value: isNumber ? null : value, int_value: isNumber ? value : null },
  })),
});

describe.each(Object.entries(WRITERS))('nested values in %s', (name, write) => {
  const word = fc.constantFrom('a', 'é', '"}{"', '\\');
  const words = fc.array(word, { maxLength: 3 });
  const first = rowOf([['a'], [['a']], 'a', false]);
  const rows = fc
    .array(fc.tuple(words, fc.array(words, { maxLength: 2 }), fc.option(word), fc.boolean()).map(rowOf), {
      maxLength: 12,
    })
    .map((rest) => [first, ...rest]);

  test('are reached by dotted paths, wherever pieces, chunks and pages end', () =>
    fc.assert(
      fc.asyncProperty(
        rows,
        fc.integer({ min: 1, max: 300 }),
        fc.integer({ min: 800, max: 1100 }),
        async (all, pieceBytes, recordBytes) => {
          const input = write(all);
          const cut = { pieceBytes, limits: { recordBytes } };
          const found = async (options) => (await read(input, { ...options, ...cut })).sequences;
          const itemsets = async (item) => (await found({ id: 'user', item }))[0].map((itemset) => itemset.toSorted());
          const skus = all.map(({ items }) => items.map(({ sku }) => sku));
          const pages = all.filter(({ props }) => props['a.page']).map(({ props }) => [props['a.page']]);
          expect(await itemsets('Items.SKU')).toEqual(
            skus.filter(({ length }) => length > 0).map((set) => set.toSorted()),
          );
          expect(await itemsets('props.a.page')).toEqual(pages);
          expect(await itemsets('params.value')).toEqual(pages);
          expect(await found({ field: 'ITEMS.sku' })).toEqual(skus.map((set) => set.map((sku) => [sku])));
          expect(await found({ field: 'baskets', where: ['user=u'] })).toEqual(all.map(({ baskets }) => baskets));
        },
      ),
      { ...settings, numRuns: settings.numRuns / 5 },
    ));

  test('can be named down to the type, and a key that no row has is refused', async () => {
    expect(await sequencesOf(write([first]), { id: 'user', item: 'params.other.string_value' })).toEqual(['no']);
    expect(await refusalOf(write([first]), { id: 'user', item: 'params.nope' })).toMatch(/^2 .*"params.nope"/);
  });

  test.skipIf(name === 'an iterable')('give a result or a refusal when mutated, the same in any pieces', () =>
    fc.assert(
      fc.asyncProperty(changes, async (edits) => {
        const bytes = mutated(write([first, first, first, first]), edits);
        const format = { parquet: 'parquet', 'a JSON array': 'json' }[name] ?? 'ndjson';
        const options = { id: 'user,params.value', item: 'items.sku', format, maxBadRecords: 1 };
        const outcome = await outcomeOf(bytes, options);
        // A name in a Parquet schema that became another name cannot be told from a wrong flag.
        expect(outcome).toMatch(name === 'parquet' ? /^(read |3 t|2 t: (no column|the column))/ : /^(read |3 t:\d)/);
        const cut = await outcomeOf(bytes, { ...options, pieceBytes: 7, limits: { recordBytes: 800 } });
        expect(cut.startsWith('3') ? '3' : cut).toBe(outcome.startsWith('3') ? '3' : outcome);
      }),
      settings,
    ),
  );
});

test('loses only the damaged object of a line of many', async () => {
  const table = '{"user":"a","page":"x"}{"user":"a","page":?}{"user":"a","page":"y"}';
  expect(await outcomeOf(table, { id: 'user', item: 'page' })).toMatch(/^3 t:1: record 2: /);
  expect(await linesOf(table, { id: 'user', item: 'page', maxBadRecords: 1 })).toEqual(['a: x y']);
});

test('takes the columns that older Parquet files lack as empty, with a warning', async () => {
  const file = (data) =>
    Buffer.from(
      parquetWriteBuffer({ columnData: Object.entries(data).map(([name, value]) => ({ name, data: [value] })) }),
    );
  const [older, newer] = [file({ user: 'a' }), file({ user: 'a', page: 'x' })];
  expect(await convert([older, newer], { id: 'user', item: 'page' })).toMatchObject({
    lines: ['a: x'],
    incompleteRows: 1,
    warnings: [expect.stringMatching(/^t: no column "page"/), expect.anything()],
  });
});

test('reads row objects with dates, bigints, maps and members that JSON could not hold', async () => {
  async function* rows() {
    for (const [day, page] of [
      [2, 'y'],
      [1, 'x'],
    ]) {
      const row = { user: { id: 2n ** 63n }, at: new Date(Date.UTC(2024, 0, day)), props: new Map([['page', page]]) };
      row.user.row = row;
      yield row;
    }
    yield 'text';
  }
  const options = { id: 'user.id', item: 'props.page', time: 'at' };
  expect(await refusalOf(rows(), options)).toMatch(/^3 row 3 of the input: the record is a string/);
  expect(await read(rows(), { ...options, maxBadRecords: 1 })).toMatchObject({
    sequences: [[['x'], ['y']]],
    ids: ['9223372036854775808'],
  });
});
