import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { openDataset } from '../../../src/prepare/open.js';
import { jobOf, read, refusalOf, sequencesOf, sourceOf } from '../reading.js';

const EVENTS = { id: 'user', item: 'page' };
const OPERATORS = ['=', '!=', '~', '!~', '<', '<=', '>', '>='];

/** The pages of the rows that are kept, whose column `v` has these values. */
function kept(values, where, options = {}) {
  const table = `user\tpage\tv\n${values.map((value, at) => `a\t${at}\t${value}\n`).join('')}`;
  return sequencesOf(table, { ...EVENTS, where: [where].flat(), ...options }).then(
    ([pages = '']) => pages,
    (error) => `${error.exitCode} ${error.message}`,
  );
}

function holds(value, operator, bound) {
  if (operator.endsWith('=') && !/[<>]/.test(operator)) return (value === bound) === (operator === '=');
  if (operator.endsWith('~')) return new RegExp(bound).test(value) === (operator === '~');
  const over = value === '' ? Number.NaN : Number(value) - Number(bound);
  return { '<': over < 0, '<=': over <= 0, '>': over > 0, '>=': over >= 0 }[operator];
}

const csv = (rows) =>
  `user,page,I1,I2,s\n${rows.map((row) => `${Object.values(row).slice(0, 4)},['${row.page}']\n`).join('')}`;
const objects = (rows) => rows.map((row) => JSON.stringify(row));
const parquet = (rows) => {
  const columnData = ['user', 'page', 'I1', 'I2'].map((name) => ({
    name,
    type: 'STRING',
    data: rows.map((row) => row[name] || null),
  }));
  columnData.push({ name: 's', type: 'STRING', data: rows.map(({ s }) => JSON.stringify(s)) });
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 7, pageSize: 40 }));
};
const WRITERS = {
  csv,
  ndjson: (rows) => objects(rows).join('\n'),
  'objects with no line ends': (rows) => objects(rows).join(''),
  json: (rows) => `[${objects(rows)}]`,
  parquet,
  iterable: (rows) => rows,
};

describe('against a plain filter', () => {
  const number = fc.integer({ min: -12, max: 12 }).map(String);
  const value = fc.oneof(number, number, fc.constant(''));
  const rows = fc
    .array(fc.tuple(value, value), { minLength: 1, maxLength: 40, size: 'max' })
    .map((all) => all.map(([I1, I2], at) => ({ user: 'a', page: `p${at}`, I1, I2, s: [`p${at}`] })));
  const conditions = fc.array(fc.tuple(fc.constantFrom('I1', 'I2'), fc.constantFrom(...OPERATORS), number), {
    minLength: 1,
    maxLength: 2,
  });
  const check = (compare) =>
    fc.assert(
      fc.asyncProperty(rows, conditions, fc.integer({ min: 1, max: 200 }), (all, tests, pieceBytes) => {
        const wanted = all.filter((row) =>
          tests.every(([column, operator, bound]) => holds(row[column], operator, bound)),
        );
        const options = { where: tests.map((parts) => parts.join('')), pieceBytes, limits: { recordBytes: 400 } };
        return compare(
          all,
          wanted.map(({ page }) => page),
          options,
        );
      }),
      { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 25) },
    );

  test.each(Object.entries(WRITERS))('keeps the same events and sequences of %s', (_, write) =>
    check(async (all, pages, options) => {
      expect((await sequencesOf(write(all), { ...EVENTS, ...options })).join()).toBe(pages.join(' '));
      expect(await sequencesOf(write(all), { field: 's', ...options })).toEqual(pages);
    }),
  );

  test('keeps the same rows of Criteo, also by columns that are no items', () =>
    check(async (all, pages, options) => {
      const table = all.map(({ I1, I2, page }) => `1\t${I1}\t${I2 && `${I2}.0`}${'\t'.repeat(12)}${page}\n`).join('');
      expect(await sequencesOf(table, { format: 'criteo', columns: 'C1', ...options })).toEqual(
        pages.map((page) => `C1=${page}`),
      );
    }));
});

test.each([
  [['7', '07', '7.0', ''], 'v=7', '0'],
  [['7', ''], 'v=', '1'],
  [['a=b', 'c'], ' V == a=b', '0'],
  [['Bot', 'x'], 'v!~(?i)^bot', '1'],
  [['9007199254740993', '9007199254740992', '1e17', '-1', 'NA'], 'v>9007199254740992', '0 2'],
  [['2024-01-15', '2024-01-15T01:00:00+02:00', '15 Jan 2024 00:00:01'], 'v>=2024-01-15', '0 2'],
  [['1705276799', '1705276800000', '1705276799999999', '20240115', '20240114'], 'v>=2024-01-15', '1 3'],
  [['2024-01-14', '2024-01-15'], 'v<20240115', '0'],
  [['9:30', '14:05:00'], 'v>12:00', '1'],
  [['13/02/2024', '01/03/2024', '02/01/2024'], 'v>2024-02-01', '0 1'],
  [['1,5', '0,5'], 'v>1', '0'],
])('of %j, %s keeps %j', async (values, where, pages) => {
  expect(await kept(values, where)).toBe(pages);
});

test('asks when the reading of a date decides, and takes the answer', async () => {
  expect(await kept(['01/03/2024'], 'v>2024-02-01')).toMatch(/^2 in:2: .*--time-format dmy or mdy/);
  expect(await kept(['01/03/2024'], 'v>2024-02-01', { timeFormat: 'dmy' })).toBe('0');
  expect(await kept(['01/03/2024'], 'v>2023-02-01')).toBe('0');
});

test('takes a value that cannot be compared for a bad record, unless the row fails anyway', async () => {
  expect(await kept(['5', 'many'], 'v>1')).toMatch(/^3 in:3: "many" is not a number, which --where "v>1" needs/);
  expect(await kept(['5', 'many'], ['v>1', 'page~0'])).toBe('0');
  expect(await kept(['5', 'many'], 'v>1', { null: ['many'] })).toBe('0');
  const mixed = '{"user":"a","page":"x","k":1}\n{"user":"a","page":{"a":1},"k":2}\n';
  expect(await sequencesOf(mixed, { ...EVENTS, where: ['k=1'] })).toEqual(['x']);
  expect(await refusalOf(mixed, { ...EVENTS, where: ['k~.'] })).toMatch(/^3 in:2: the field "page" holds an object/);
});

test.each([
  ['v', 'is not a condition'],
  ['v<>1', 'write !='],
  ['v~(', 'no valid regular expression'],
  ['v>soon', 'is no number or time'],
  ['v>01/02/2024', 'can be read in two ways'],
  ['w=1', 'no column "w"'],
])('refuses %s', async (where, cause) => {
  expect(await kept(['1'], where)).toMatch(new RegExp(`^2 .*${cause}`));
});

test('refuses a field that no row has, and a format without columns', async () => {
  expect(await refusalOf('{"s":["a"]}\n', { field: 's', where: ['k!=1'] })).toMatch(/^2 .*no object has the field "k"/);
  expect(await refusalOf('a b\n', { where: ['k=1'] })).toMatch(/^2 --where does not apply/);
  expect(await refusalOf('["a"]\n["b"]\n', { where: ['k=1'] })).toMatch(/^2 --where does not apply/);
});

test('holds for a list if it holds for any of its values', async () => {
  const rows = '{"s":["a"],"e":[{"t":"x"},{"t":"y"}]}\n{"s":["b"],"e":[{"t":"x"}]}\n{"s":["c"],"e":[]}\n';
  expect(await sequencesOf(rows, { field: 's', where: ['e.t=y'] })).toEqual(['a']);
  expect(await sequencesOf(rows, { field: 's', where: ['e.t!~y'] })).toEqual(['b', 'c']);
});

describe("Hive's folders", () => {
  const files = (content) =>
    ['dt=2024-01-14/kind=a%3Ab', 'dt=2024-01-15/kind=c', 'dt=2024-01-16/kind=__HIVE_DEFAULT_PARTITION__'].map(
      (folder, at) => sourceOf(content(at), { name: `logs/${folder}/part=0.txt` }),
    );

  test.each([
    [(at) => `user,page\na,p${at}\n`, EVENTS],
    [(at) => `{"s":["p${at}"]}\n`, { field: 's' }],
    [(at) => `p${at}\n`, { format: 'lines' }],
  ])('decide without a read whether a file counts (%#)', async (content, options) => {
    const sources = files(content);
    expect(await sequencesOf(sources, { ...options, where: ['dt>=2024-01-15', 'kind~.'] })).toEqual(['p1']);
    expect(sources.map(({ reads }) => reads > 0)).toEqual([false, true, false]);
    expect(await sequencesOf(files(content), { ...options, where: ['dt>2030-01-01'] })).toEqual([]);
  });

  test('are columns, unless the file has its own', async () => {
    const options = { id: 'user', item: 'kind', time: 'dt' };
    for (const content of ['user,x\na,1\n', '{"user":"a"}\n'])
      expect(
        await read(
          files(() => content),
          options,
        ),
      ).toMatchObject({ sequences: [[['a:b'], ['c']]], incompleteRows: 1 });
    expect(
      await sequencesOf(
        files((at) => `user,kind\na,${at}\n`),
        options,
      ),
    ).toEqual(['0 1 2']);
  });
});

test('stops in an expression that would run for years', async () => {
  const job = jobOf({}, AbortSignal.timeout(200));
  const source = sourceOf(`user,page\na,${'a'.repeat(80)}!\n`);
  await expect(openDataset([source], { ...EVENTS, where: ['page~^(a+)+$'] }, job)).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  job.spill.remove();
});
