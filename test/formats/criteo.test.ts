import { expect, test } from 'vitest';
import { COLUMNS } from '../../src/formats/criteo/columns.js';
import { read, refusalOf, sequencesOf, written } from './reading.js';

const rowOf = (values) => COLUMNS.map((column) => values[column] ?? '');
const ROW = rowOf({ label: 1, I1: 0, I3: 5, I13: -1, C1: '68fd1e64', C10: 'a73ee510' });
const SEQUENCE = 'label=1 I1=0 I3=4-7 I13=-1 C1=68fd1e64 C10=a73ee510';
const criteo = { format: 'criteo' };

test('makes an itemset of each field that is not empty, and needs no trailing tabs', async () => {
  const { sequences, formats } = await read(`${ROW.join('\t')}\n${ROW.join('\t').trimEnd()}`);
  expect(written(sequences)).toEqual([SEQUENCE, SEQUENCE]);
  expect(formats).toEqual(['criteo']);
});

test.each([
  ['-2', '-2'],
  ['1', '1'],
  ['2', '2-3'],
  ['3', '2-3'],
  ['4', '4-7'],
  ['260.0', '256-511'],
  ['1.0', '1'],
  ['999999999', '536870912-1073741823'],
  ['4294967296', '4294967296-8589934591'],
  ['18014398509481983', '9007199254740992-18014398509481983'],
])('reads the integer %s as %s', async (value, range) => {
  expect(await sequencesOf(`0\t${value}\n`, criteo)).toEqual([`label=0 I1=${range}`]);
});

test.each([
  ['a header with Id', `Id,Label,${COLUMNS.slice(1)}\n7,${ROW}\n`],
  ['semicolons, a sep= line and a title', `sep=;\nClicks;;\n\n${COLUMNS.join(';')}\n${ROW.join(';')}\n;;;\n`],
  ['quotes and spaces', `${COLUMNS.map((name) => `" ${name.toUpperCase()}"`)}\n${ROW.map((field) => ` "${field}"`)}`],
  ['columns in another order', `${COLUMNS.toReversed()}\n${ROW.toReversed()}\n`],
  ['whole numbers with a point', `${ROW.map((field, at) => (at < 14 && field !== '' ? `${field}.0` : field))}\n`],
  ['commas and no header', `${ROW}\n`],
])('reads the CSV form with %s', async (_, text) => {
  expect(await sequencesOf(text)).toEqual([SEQUENCE]);
});

test('keeps the columns that --columns names, in column order', async () => {
  expect(await sequencesOf(ROW.join('\t'), { columns: 'c10, I2-I13,Label' })).toEqual([
    'label=1 I3=4-7 I13=-1 C10=a73ee510',
  ]);
});

test('passes over a column of another name when --columns leaves it out', async () => {
  expect(await sequencesOf('label,note,I1\n1,fine,2\n', { ...criteo, columns: 'I1' })).toEqual(['I1=2-3']);
});

test('counts a row whose chosen columns are all empty', async () => {
  expect(await sequencesOf(ROW.join('\t'), { columns: 'C2' })).toEqual(['']);
});

test.each(['I14', 'I5-I2', 'label,', 'I1-I2-I3'])('refuses --columns %s', async (columns) => {
  expect(await refusalOf(ROW.join('\t'), { columns })).toMatch(/^2 --columns has/);
});

test.each([
  ['0\t1\n2\t1\n', '3 in:2: label is "2", not 0 or 1'],
  ['0\t1\t1.5\n', '3 in:1: I2 is "1.5", not a whole number'],
  [`${ROW.join('\t')}\textra\n`, '3 in:1: the row has more than 40 fields'],
  ['label,C1\n1,"68fd\n', '3 in:2: C1 has an open quote'],
  ['label,I1,clicks\n', '3 in:1: column "clicks" is not one of'],
])('refuses %j', async (text, refusal) => {
  expect(await refusalOf(text, criteo)).toContain(refusal);
});

test('keeps the items of many rows apart, and a field longer than its usual room', async () => {
  const values = Array.from({ length: 9000 }, (_, row) => (row === 4000 ? 'f'.repeat(60_000) : row.toString(16)));
  const text = `label,C26\n${values.map((value) => `0,${value}\n`).join('')}`;
  expect(await sequencesOf(text, criteo)).toEqual(values.map((value) => `label=0 C26=${value}`));
});
