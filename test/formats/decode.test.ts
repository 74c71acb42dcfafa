import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, written } from './reading.js';

const TEXT = 'café €5 b\nnaïve 😀\n';
const SEQUENCES = ['café €5 b', 'naïve 😀'];
const utf16 = (text) => Buffer.from(text, 'utf16le');
const bytesOf = (text) => Buffer.from(text, 'latin1');

describe.each([1, 3, 1000])('in pieces of %i bytes', (pieceBytes) => {
  const padding = '\n'.repeat(70);

  test.each([
    ['UTF-8', padding + TEXT],
    ['a byte-order mark', `\ufeff${padding}${TEXT}`],
    ['two marked files joined', `\ufeff${padding}${TEXT.replace('\n', '\r\n\ufeff')}`],
    ['UTF-16LE', utf16(`\ufeff${padding}${TEXT}`)],
    ['UTF-16BE', utf16(`\ufeff${padding}${TEXT}`).swap16()],
    ['UTF-16LE with no mark', utf16(TEXT)],
    ['UTF-16BE with no mark', utf16(TEXT).swap16()],
    ['CRLF', padding + TEXT.replaceAll('\n', '\r\n')],
    ['lone CR', padding + TEXT.replaceAll('\n', '\r')],
    ['no final line end', TEXT.trimEnd()],
  ])('reads text with %s as the clean text', async (_, content) => {
    const { sequences, warnings } = await read(content, { pieceBytes });
    expect(written(sequences)).toEqual(SEQUENCES);
    expect(warnings).toEqual([]);
  });

  test('counts CRLF as one line end', async () => {
    expect(await refusalOf(`${'1 -1 -2\r\n'.repeat(20)}1 -1\r\n`, { pieceBytes })).toContain('3 in:21:');
  });

  test('reads Windows-1252 with one warning, and with none once it is confirmed', async () => {
    const content = bytesOf(`${padding}caf\xe9 \x805\n\x9cuf \xe9`);
    const { sequences, warnings } = await read(content, { pieceBytes });
    expect(written(sequences)).toEqual(['café €5', 'œuf é']);
    expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*--encoding/)]);
    expect(await read(content, { pieceBytes, encoding: 'cp1252' })).toMatchObject({ sequences, warnings: [] });
  });

  test.each([
    ['UTF-8 and then another encoding', 'caf\xc3\xa9\ncaf\xe9 b\n'],
    ['another encoding and then UTF-8', 'caf\xe9\ncaf\xc3\xa9\n'],
    ['another script', 'a\n\xef\xf0\xe8\xe2\xe5\xf2\n'],
    ['a NUL', 'a\nb\0c\n'],
  ])('asks for --encoding at the line with %s', async (_, text) => {
    expect(await refusalOf(bytesOf(padding + text), { pieceBytes })).toMatch(/^3 in:72: .*--encoding/);
  });

  test.each([
    ['windows-1251', '\xef\xf0\xe8\xe2\xe5\xf2', 'привет'],
    ['shift_jis', '\x93\xfa\x96\x7b', '日本'],
  ])('reads %s when told', async (encoding, text, item) => {
    expect(await sequencesOf(bytesOf(padding + text), { pieceBytes, encoding })).toEqual([item]);
  });
});

test('lets a byte-order mark overrule --encoding', async () => {
  expect(await sequencesOf(`\ufeff${TEXT}`, { encoding: 'windows-1252' })).toEqual(SEQUENCES);
});

test.each([
  [bytesOf('caf\xe9 b\n'), { encoding: 'utf-8' }, '3 in:1: byte 0xE9 is not UTF-8'],
  [utf16('\ufeffa\nb').subarray(0, -1), {}, '3 in:2: the UTF-16 text has half a character'],
  [bytesOf('\xff\xfe\0\0a\0\0\0'), {}, 'iconv -f UTF-32'],
  [bytesOf('a'), { encoding: 'klingon' }, '2 no encoding is called "klingon"'],
])('refuses what it cannot decode (%#)', async (content, options, refusal) => {
  expect(await refusalOf(content, options)).toContain(refusal);
});
