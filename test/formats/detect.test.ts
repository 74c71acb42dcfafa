import { expect, test } from 'vitest';
import { read, refusalOf, sourceOf, written } from './reading.js';

test.each([
  ['lines', '1 2 3\n4\n'],
  ['lines', 'home cart\nhome\tsearch\nhome search cart\nhome\n'],
  ['lines', 'a\tb\tc\nd\te\nf\tg\th\ti\n'],
  ['lines', '#rain #sun\n#sun\n'],
  ['lines', '@ann @bob\n@bob\n'],
  ['lines', '3 -5 2\n4 7\n'],
  ['spmf', '1 2 -1 3 -1 -2'],
  ['spmf', '# generated\n-2\n1 -1 -2\n'],
  ['spmf', `${'1 -1 '.repeat(100_000)}-2\n`],
  ['signed', '-1 2 3 -2\n-4 5\n'],
  ['ndjson', '["a","b"]'],
  ['ndjson', '[["a"],"b"]'],
  ['ndjson', '[["a"],["b"]]\n[["c"]]\n'],
  ['ndjson', `[${'["a"],'.repeat(100_000)}["a"]]\n[]\n`],
  ['json', '[[["a"],["b"]]]'],
  ['json', '[\n  ["a"],\n  ["b"]\n]\n'],
  ['json', '[["a"],\n["b"]]\n'],
  ['json', '[["a"]\n,["b"]]\n'],
  ['fastq', '\n@r\nACGT\n+\nIIII\n'],
  ['fastq', `@r\n${'ACGT'.repeat(40_000)}\n+\n${'IIII'.repeat(40_000)}\n`],
  ['fasta', '>r\nACGT\n'],
])('tells %s from the content (%#)', async (format, text) => {
  expect((await read(text)).formats).toEqual([format]);
});

test.each([
  ['-1 2 3 -2\n', '--format spmf, signed or lines'],
  ['1 -1 2 -1\n3 -1\n', '--format spmf, signed or lines'],
  ['-3 5\n4 -7\n', '--format spmf, signed or lines'],
  ['[["a"],["b"]]\n', '--format ndjson or json'],
  ["['a', 'b']\n['c']\n", '--format ndjson, json or lines'],
  ['```json\n[\n  [\n    "a"\n  ]\n]\n```\n', '--format ndjson, json or lines'],
  ['user,page\nann,home\n', '--id and --item'],
  ['Visits\n\nuser;page\nann;home\nbob;cart\n', '--id and --item'],
  ['user\tpage\nann\thome\n', '--id and --item'],
  ['add to cart\tpay\nhome\tsearch\tpay\n', '--id and --item'],
  ['a,b,c\nb,c\nd\n', '--format lines'],
  ['# exported today\na b\n', '--format'],
  ['%header\n1 2\n3\n', '--format'],
  ['AC\n+\nII\n@r\nAC\n+\nII\n', '--format'],
  ['<!DOCTYPE html>\n<html>\n', '--format'],
])('asks about %j', async (text, remedy) => {
  expect(await refusalOf(text)).toMatch(new RegExp(`^2 cannot tell how to read in: .*${remedy}`));
});

test.each([
  ['1 -1 -2\n2 -1 3\n', 2],
  ['1 -1 2\n3 -1 -2\n4 -1 -2\n', 1],
  ['1 -1 -2\n3 -7 -1 -2\n', 2],
  ['-1 2\n-3 x\n-4\n', 2],
  ['[["a"],["b"\n[["a"]]\n[["b"]]\n', 1],
  ['["a","b\n["a"]\n', 1],
  ['@r\nACGTACGT\n', 1],
])('takes %j for a damaged file, not for another format', async (text, line) => {
  expect(await refusalOf(text)).toContain(`3 in:${line}:`);
});

test('settles each input on its own, within its two reads', async () => {
  const sources = ['a b\n', '', '1 2 -1 -2\n', ' \n', '["c"]\n'].map((text) => sourceOf(text));
  const { sequences, formats } = await read(sources);
  expect(written(sequences)).toEqual(['a b', '1,2', 'c']);
  expect(formats).toEqual(['lines', 'spmf', 'ndjson']);
  expect(sources.map(({ reads }) => reads)).toEqual([2, 2, 2, 2, 2]);
});

test.each([
  [{ translate: true }, '--translate does not apply to in, which is lines'],
  [{ columns: 'I1' }, '--columns does not apply'],
  [{ field: 'x' }, 'in:1: no column "x"'],
  [{ sessionGap: '1h' }, '--session-gap does not apply'],
  [{ header: false }, '--no-header does not apply'],
  [{ format: 'fasta', columns: 'I1' }, '--columns does not apply to --format fasta'],
])('refuses %j for a format that it does not apply to', async (options, refusal) => {
  expect(await refusalOf('a b\n', options)).toContain(`2 ${refusal}`);
});
