import { expect, test } from 'vitest';
import { inspect } from '../../src/index.js';
import { parseLines, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { read, refusalOf, sequencesOf, written } from './reading.js';

const BASKETS = '1 10 2 tea milk\n1 20 1 cake\n2 10 1 tea\n2 30 2 cake jam\n3 5 1 jam\n';
const itemsOf = async (text, itemSeparator) => (await read(text, { itemSeparator })).sequences.map((one) => one.flat());

test.each([
  [
    '>',
    'home > cart\nPaid Search>home >\n',
    [
      ['home', 'cart'],
      ['Paid Search', 'home'],
    ],
  ],
  ['->', 'a-b -> c>d\n', [['a-b', 'c>d']]],
  ['tab', 'home page\tcart\t\t\n\t\t\nx\n', [['home page', 'cart'], ['x']]],
  [',', '"a,b", "say ""hi""" ,c,,\n', [['a,b', 'say "hi"', 'c']]],
  [',', '"open,12" nail,5"\n', [['"open', '12" nail', '5"']]],
  ['>', '"a" > b\n', [['"a"', 'b']]],
])('parts items at %s (%#)', async (separator, text, items) => {
  expect(await itemsOf(text, separator)).toEqual(items);
});

test('drops no-break spaces around a separator, in a line and in a cell', async () => {
  const path = 'à\u00a0>\u3000b\u00a0c\u202f>\u00a0\n';
  expect(await itemsOf(path, '>')).toEqual([['à', 'b\u00a0c']]);
  expect(await sequencesOf(`path\n${path}`, { field: 'path', itemSeparator: '>' })).toEqual(['à b\u00a0c']);
});

test('refuses --item-separator for a format that has its own', async () => {
  expect(await refusalOf('1 -1 -2\n', { itemSeparator: ',' })).toContain('2 --item-separator does not apply');
});

test.each([
  BASKETS,
  BASKETS.replaceAll(' ', '\t'),
  `"sequenceID" "eventID" "SIZE" "items"\n${BASKETS}`,
  BASKETS.replace('1 10 2 tea milk', '1 10 1 tea\n\n1 10 1 milk'),
])('tells cspade from the content (%#)', async (text) => {
  const { formats, sequences, ids, warnings } = await read(text);
  expect([formats, ids, warnings]).toEqual([['cspade'], ['1', '2', '3'], []]);
  expect(written(sequences)).toEqual(['tea,milk cake', 'tea cake,jam', 'jam']);
});

test('takes ids that rise as numbers or as text, and a basket with no items as a gap', async () => {
  expect(await sequencesOf('9 1 1 a\n10 1 1 b\n10 2 0\n10 3 1 c\n', { format: 'cspade' })).toEqual(['a', 'b _ c']);
  expect(await sequencesOf('10 1 1 a\n9 1 1 b\nann 1 1 c\n', { format: 'cspade' })).toEqual(['a', 'b', 'c']);
});

test.each([
  ['1 5 2 x', 'a size of 2, but the number of items after it is 1'],
  ['1 5 x', '"1 5 x" is not a sequence id and two whole numbers'],
  ['1', 'is not a sequence id'],
  ['1 3 1 x', 'the time "3" is earlier than the one before it; sort the file'],
  ['0 5 1 x', 'out of order: "0" follows "1"; sort the file'],
])('takes the basket %j for a bad record, which costs its sequence nothing else', async (line, cause) => {
  const text = `1 4 1 a\n${line}\n1 6 1 b\n2 1 1 c\n`;
  const refusal = await refusalOf(text, { format: 'cspade' });
  expect(refusal).toContain('3 in:2: ');
  expect(refusal).toContain(cause);
  expect(await sequencesOf(text, { format: 'cspade', maxBadRecords: 1 })).toEqual(['a b', 'c']);
});

test('takes event ids for times', async () => {
  const line = 'mine in --min-count 1 --min-length 2 --within 10 --starts-with tea --ends-with cake --max-length 2';
  const { stdout } = await seqmine(folderWith({ in: BASKETS }), line);
  expect(parseLines(stdout)).toEqual([{ pattern: [['tea'], ['cake']], support: 1 }]);
});

test.each([
  ['1 10 1 tea\n1 20 1 cake\n', '--format cspade'],
  ['2 1 1 5\n1 1 2 6 7\n2 2 1 8\n1 2 1 9\n', '--format cspade'],
  ['home > search > cart\nPaid Search\nDirect\n', "--item-separator '>'"],
  ['a->b->c\nb->c\n', "--item-separator '->'"],
  ['a → b\nb → c\n', "--item-separator '→'"],
  ['home,cart\nhome\nhome\nsearch\n', "--item-separator ','"],
  ['home page\tcart\nhome page\nsearch\n', '--item-separator tab'],
  ['1::10::5::978300100\n1::20::3::978300200\n', "--separator '::'"],
  ['ann\x01home\nbob\x01cart\n', "--separator '\\x01'"],
  ['user page time\nann home 2024-01-05\nann cart 2024-01-06\n', "--separator ' '"],
  ['Lab export\n>s1\nMKV\n>s2\nMKL\n', '--format fasta'],
  ['Run 7\n@r1\nACGT\n+r1\nIIII\n', '--format fastq'],
  ['3 5 1:30:5 10 15\n3 5:8:3 5\n', 'utilities'],
])('reads %j as lines, and names %s unless the format is given', async (text, flag) => {
  const told = await read(text);
  expect([told.formats, told.warnings]).toEqual([['lines'], [expect.stringContaining(flag)]]);
  expect(await read(text, { format: 'lines' })).toMatchObject({ sequences: told.sequences, warnings: [] });
});

test.each([
  '1 2 1 3\n1 3 1 2\n',
  '1 2 3\n4 5 6\n7 8 9\n',
  'std::sort std::find\nmain std::sort exit\nstd::find\n',
  'the <b>cat</b> sat\non the mat\n',
  'well, I never saw that\nnor did she\nnor he\n',
])('has no doubts about %j', async (text) => {
  expect(await read(text)).toMatchObject({ formats: ['lines'], warnings: [] });
});

test('names --item-separator for sessions with commas, and the remedies for a title work', async () => {
  expect(await refusalOf('home,search,cart\nhome,cart\n')).toContain("--item-separator ','");
  expect(await sequencesOf('Lab\nexport\n>s1\nMKV\n', { format: 'fasta', maxBadRecords: 1 })).toEqual(['M K V']);
  expect(await sequencesOf('Run 7\n@r1\nAC\n+r1\nII\n', { format: 'fastq', maxBadRecords: 1 })).toEqual(['A C']);
});

test("passes over SPMF's utilities, and says so", async () => {
  const { sequences, warnings } = await read(
    '# in [1] pence\n1[4] 2[1] -1 3[10] -1 -2 SUtility:15\n2[3] -1 -2 SUtility: 3\n',
  );
  expect([written(sequences), warnings]).toEqual([['1,2 3', '2'], [expect.stringContaining('SUtility')]]);
  const weighted = '1[4] -1 2(3) -1 -2\n';
  expect((await read(weighted)).warnings).toEqual([expect.stringContaining("--rewrite '[[(].*=>'")]);
  expect(await read(weighted, { rewrite: ['[[(].*=>'] })).toMatchObject({ sequences: [[['1'], ['2']]], warnings: [] });
});

test('refuses in a single pass a name that comes chunks after its item', async () => {
  const start = `@ITEM=1=tea\n1 -1 7 -1 -2\n${'1 -1 8 -1 -2\n'.repeat(60_000)}`;
  const folder = folderWith({ late: `${start}@ITEM=7=jam\n`, good: `${start}@ITEM=9=jam\n9 -1 -2\n` });
  await expect(inspect({ input: `${folder}/late` })).rejects.toThrow(
    'late:2: item "7" is used before line 60003 names it',
  );
  expect((await inspect({ input: `${folder}/good` })).distinctItems).toBe(4);
});
