import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, sourceOf, written } from './reading.js';

describe('lines', () => {
  test('splits at any white space, keeps spellings, and takes no blank line for a record', async () => {
    expect(await sequencesOf('007 7\t café \n\n  \nb  a-rather-long-item\n#tag b', { format: 'lines' })).toEqual([
      '007 7 café',
      'b a-rather-long-item',
      '#tag b',
    ]);
  });

  test('splits at no-break and ideographic spaces, and at no other character with the same bytes', async () => {
    expect(await sequencesOf('a\u00a0b\u3000日本\u2003à…、\n\u00a0\n')).toEqual(['a b 日本 à…、']);
  });
});

describe('spmf', () => {
  const spmf = { format: 'spmf' };

  test('ends itemsets at -1 and sequences at -2, passing over comments and time marks', async () => {
    const text = '# one\n% two\n@CONVERTED_FROM_TEXT\n<0> 3 1 -1 <12> 214575478 -1 -2\n5\t-1\t6 -2 7 -1 -2\n';
    expect(await sequencesOf(text, spmf)).toEqual(['3,1 214575478', '5 6', '7']);
  });

  test('keeps an empty sequence and an empty itemset', async () => {
    expect(await sequencesOf('-2\n1 -1 -1 2 -1 -2\n-1 -2\n', spmf)).toEqual(['', '1 _ 2', '_']);
  });

  test.each([
    ['1 -1 -2\n2 -1 3\n', '3 in:2: the sequence does not end with -2'],
    ['1 -1 -2\n2 -1 \n', '3 in:2: the sequence does not end with -2'],
    ['1 -1 -25 -1 -2\n', '3 in:1: "-25" is neither an item, -1 nor -2'],
    ['1 -1 -2\n@ITEM=1=a\n', '3 in:2: the first @ITEM line comes after a sequence'],
    ['@ITEM=1=a\n2 -1 -2\n@ITEM=2=b\n', '3 in:2: item "2" is used before line 3 names it'],
    ['@ITEM=1=a\n@ITEM=1=b\n', '3 in:2: item "1" has another name on line 1'],
  ])('refuses %j', async (text, refusal) => {
    expect(await refusalOf(text, spmf)).toContain(refusal);
  });

  test('names items from @ITEM lines, at the top or just before their first use', async () => {
    const text = '@ITEM=1=green tea\n@ITEM=-1=|\n1 -1 9 -1 -2\n@ITEM=2=x=é\n2 1 -1 -2\n';
    expect(await sequencesOf(text)).toEqual(['green tea 9', 'x=é,green tea']);
  });

  test('keeps each input to its own names', async () => {
    const inputs = ['@ITEM=1=a\n1 -1 -2', '@ITEM=1=b\n1 -1 -2', '1 -1 -2'].map((text) => sourceOf(text));
    expect(await sequencesOf(inputs)).toEqual(['a', 'b', '1']);
  });

  test('takes more names than a chunk holds', async () => {
    const names = Array.from({ length: 40_000 }, (_, id) => `@ITEM=${id}=word${id}\n`).join('');
    expect(await sequencesOf(`${names}0 -1 39999 -1 -2\n`)).toEqual(['word0 word39999']);
  });
});

describe('signed', () => {
  const signed = { format: 'signed' };

  test('starts an itemset at each negative number', async () => {
    expect(await sequencesOf('-1 2 3 -2\n\n-10 -10 4 \n', signed)).toEqual(['1,2,3 2', '10 10,4']);
  });

  test.each([
    ['-1\n2 -3\n', '3 in:2: "2" starts the line, where a negative number must'],
    ['-1 2x\n', '3 in:1: "2x" is not a whole number'],
    ['-1 - 2\n', '3 in:1: "-" is not a whole number'],
  ])('refuses %j', async (text, refusal) => {
    expect(await refusalOf(text, signed)).toContain(refusal);
  });
});

describe('msnbc', () => {
  const header = '% Different categories found in input file:\r\n\r\nfrontpage news on-air\r\n\r\n% Sequences:\r\n\r\n';

  test.each([undefined, 'lines', 'msnbc'])('names items from the header with the format %s', async (format) => {
    const { sequences, formats } = await read(`${header}1 1 \r\n3 2 \r\n`, { format });
    expect(written(sequences)).toEqual(['frontpage frontpage', 'on-air news']);
    expect(formats).toEqual(['msnbc']);
  });

  test('refuses an item that the header does not name', async () => {
    expect(await refusalOf(`${header}1\r\n4\r\n`)).toContain('3 in:8: the header names no item "4"');
  });

  test('refuses a file with no header', async () => {
    expect(await refusalOf('1 2\n', { format: 'msnbc' })).toContain('3 in:1: no MSNBC header');
  });
});
