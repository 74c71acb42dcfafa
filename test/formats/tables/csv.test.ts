import fc from 'fast-check';
import { expect, test } from 'vitest';
import { COLUMNS, convert, linesOf, mutated, outcomeOf } from './converting.js';

const CLEAN = 'user,time,page\na,2,y\nb,1,é\na,1,x\n';
const SEQUENCES = ['a: x y', 'b: é'];
const NUMBERS = { id: '1', time: '2', item: '3' };

test.each(
  Object.entries({
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
    'no final line end': CLEAN.trimEnd(),
    semicolons: CLEAN.replaceAll(',', ';'),
    bars: CLEAN.replaceAll(',', '|'),
    'a sep= line': `sep=~\n${CLEAN.replaceAll(',', '~')}`,
    'a title': `Clicks, by user\n"Q1" export;;\n\n${CLEAN}`,
    'empty rows': `\n,,\n${CLEAN.replaceAll('\n', '\n\n  \n,,\n')}`,
    'quotes everywhere': CLEAN.replace(/[^,\n]+/g, '"$&"'),
    'spaces around fields': CLEAN.replaceAll(',', ' , '),
    'other letter case and spaces in names': CLEAN.replace('user,time,page', ' USER ,Ti_me,"Page "'),
    'a separator at the end of each row': CLEAN.replace(/(\d,.)\n/g, '$1,\n'),
    'an unnamed column, and another name twice': CLEAN.replace(/^(?=.)/gm, '1,2,3,').replace('1,2,3,', ',n,n,'),
    'its header again': CLEAN.replace('b,1', '\ufeffuser,time,page\nb,1'),
  }),
)('reads a file with %s as the clean one', async (_, content) => {
  expect(await convert(content, COLUMNS)).toMatchObject({ lines: SEQUENCES, warnings: [] });
});

test('reads quoted separators, quotes, spaces and line breaks, and counts their lines', async () => {
  const table = 'user,time,page\na,1,"x,""y""\r\nz"\na,2," "\na,3,5" nail\n';
  expect(await linesOf(table)).toEqual(['a: x,"y"\nz   5" nail']);
  expect(await outcomeOf(`${table}a,b,c\n`)).toMatch(/^3 t:6: /);
  expect(await linesOf('user\ttime\tpage\na\t1\t"Weird" name\n')).toEqual(['a: "Weird" name']);
});

test('prefers the exact name, and takes a number where a name is there twice', async () => {
  expect(await linesOf('Page,page,user\nX,x,a\n', { id: 'user', item: 'page' })).toEqual(['a: x']);
  const twice = 'user,page,page\na,x,y\n';
  expect(await outcomeOf(twice, { id: 'user', item: 'page' })).toMatch(
    /^2 t:1: columns 2 and 3 are each called "page"/,
  );
  expect(await linesOf(twice, { id: 'user', item: '3' })).toEqual(['a: y']);
});

test('lists the columns when one is missing', async () => {
  const outcome = await outcomeOf(`Title\n${CLEAN.replaceAll(',', ';')}`, { ...COLUMNS, id: 'usr' });
  expect(outcome).toBe('2 t:2: no column "usr"; the columns are user, time, page');
  expect(await outcomeOf([CLEAN, 'user,page\na,b\n'])).toMatch(/^3 t1:1: no column "time"/);
  expect(await outcomeOf(CLEAN, { ...NUMBERS, item: '0' })).toMatch(
    /^2 t:1: no column 0; they are numbered from 1 to 3/,
  );
});

test('takes columns by number, and asks when it cannot tell a header or the separator', async () => {
  const bare = CLEAN.replace(/.*\n/, '');
  expect(await linesOf(bare, NUMBERS)).toEqual(SEQUENCES);
  expect(await linesOf(CLEAN, NUMBERS)).toEqual(SEQUENCES);
  expect(await linesOf('3,2,1\n3,1,2\n', NUMBERS)).toEqual(['3: 2 1']);
  const untimed = { id: '1', item: '3' };
  expect(await linesOf(bare, untimed)).toEqual(['a: y x', 'b: é']);
  expect(await outcomeOf(CLEAN, untimed)).toMatch(/^2 t:1: .* give --header or --no-header/);
  expect(await linesOf(CLEAN, { ...untimed, header: true })).toEqual(['a: y x', 'b: é']);
  expect(await linesOf(CLEAN, { ...untimed, header: false })).toEqual(['a: y x', 'b: é', 'user: page']);
  expect(await outcomeOf('a;x,y\nb;z,w\n', { id: '1', item: '2' })).toMatch(/^2 t:1: .* give --separator/);
  expect(await linesOf('a;x,y\nb;z,w\n', { id: '1', item: '2', separator: ';' })).toEqual(['a: x,y', 'b: z,w']);
});

test('reads an empty file and a lone header as no sequences', async () => {
  expect(await linesOf(['', '\n\n', 'user,time,page'])).toEqual([]);
});

test.each([
  ['c,1,"open', /^3 t:3: a quote is opened and never closed/],
  ['c,1,"a"b', /^3 t:3: a quote is not closed where its field ends/],
  ['c,1,a,b', /^3 t:3: the row has 4 fields, but the header has 3/],
  ['Total,3', /^3 t:3: the row has 2 fields/],
  ['c,soon,a', /^3 t:3: "soon" is not a time/],
])('refuses the row %s, or skips just that one', async (row, message) => {
  const table = CLEAN.replace('b,1', `${row}\nb,1`);
  expect(await outcomeOf(table)).toMatch(message);
  expect(await convert(table, { ...COLUMNS, maxBadRecords: 1 })).toMatchObject({ lines: SEQUENCES, badRecords: 1 });
});

test('warns of rows that lack unneeded fields, and of data above the header', async () => {
  expect(await convert('z,0,w,n\nuser,time,page,note\na,1,x\na,2,y\n', COLUMNS)).toMatchObject({
    lines: ['a: x y'],
    warnings: [expect.stringMatching(/^t:1: .* above the header/), expect.stringMatching(/^t:3: the row has 3 fields/)],
  });
});

test('stops at an open quote or an endless line without holding the rest', async () => {
  const limited = { ...COLUMNS, limits: { recordBytes: 1024 } };
  expect(await outcomeOf(`${CLEAN}c,1,"x\n${'a,1,x\n'.repeat(500)}`, limited)).toMatch(
    /^3 t:5: a quote is still open after 1KiB/,
  );
  expect(await outcomeOf(`${CLEAN}${'x'.repeat(5000)}`, limited)).toMatch(/^5 t:5: a record is longer than 1KiB/);
  expect(await outcomeOf('x'.repeat(5000), limited)).toMatch(/^5 t:1: a record is longer than 1KiB/);
});

test('reads a row that is longer than a chunk', async () => {
  const table = `user,time,page,note\na,2,y,"${'long\n'.repeat(200_000)}"\na,1,x,\n`;
  expect(await linesOf(table)).toEqual(['a: x y']);
  expect(await outcomeOf(`${table}bad\n`)).toMatch(/^3 t:200004: /);
});

const text = fc.string({ unit: fc.constantFrom(...'ab,;\t"\n é😀'), minLength: 1, maxLength: 6 });

test('reads back any fields, wherever pieces and windows end', async () => {
  const cuts = fc.record({
    pieceBytes: fc.integer({ min: 1, max: 40 }),
    recordBytes: fc.integer({ min: 100, max: 200 }),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(text, { maxLength: 40, size: 'max' }),
      fc.constantFrom(...',;\t'),
      cuts,
      async (items, separator, { pieceBytes, recordBytes }) => {
        const field = (item) => (/^[abé😀]+$/u.test(item) ? item : `"${item.replaceAll('"', '""')}"`);
        const rows = [['user', 'page'], ...items.map((item, index) => [index, field(item)])];
        const table = rows.map((row) => row.join(separator)).join('\r\n');
        const lines = await linesOf(table, { id: 'user', item: 'page', pieceBytes, limits: { recordBytes } });
        expect(lines).toEqual(items.map((item, index) => `${index}: ${item}`));
      },
    ),
    { seed: 3, numRuns: 150 },
  );
});

test('gives mutated bytes a result or a refusal, the same in any pieces', async () => {
  const table = 'user,time,page\na,2024-01-15T10:00:00Z,"x,""y"""\nb,13/01/2024 9:00 PM,é\na,2024-01-14,"z\nz"\n';
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",\n\r ;9')));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 4 }),
      fc.nat(1),
      async (changes, maxBadRecords) => {
        const outcome = await outcomeOf(mutated(table, changes), { ...COLUMNS, maxBadRecords });
        // A changed header or date can also make the flags wrong.
        expect(outcome).toMatch(/^(read |3 t|2 t:\d+: (no column|nothing in the time column))/);
        expect(await outcomeOf(mutated(table, changes), { ...COLUMNS, maxBadRecords, pieceBytes: 3 })).toBe(outcome);
      },
    ),
    { seed: 4, numRuns: 250 },
  );
});
