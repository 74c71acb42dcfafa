import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { BatchBuilder } from '../../src/formats/batch-builder.js';
import { refusalOf, sequencesOf } from './reading.js';

afterEach(() => vi.restoreAllMocks());

const word = fc.oneof(
  fc.constantFrom('a', '!', 'é', '\x7f'),
  fc.nat(140).map((length) => 'w'.repeat(length + 1)),
);
const blank = fc.constantFrom(' ', ' ', '\t', '  ', '\x0b');
const line = fc.tuple(fc.constantFrom('', ' '), fc.array(fc.tuple(word, blank), { maxLength: 12 }), fc.boolean());
const textOf = ([indent, words, isPadded]) =>
  indent +
  words
    .flat()
    .slice(0, isPadded ? undefined : -1)
    .join('');

test('splits lines as a regular expression does, wherever they lie in a block, a batch or a chunk', async () => {
  const keepBatch = vi.spyOn(BatchBuilder.prototype, 'keepBatch');
  await fc.assert(
    fc.asyncProperty(
      fc.array(line, { minLength: 1, maxLength: 20 }),
      fc.constantFrom(1, 40, 400),
      async (lines, times) => {
        const texts = Array(times).fill(lines.map(textOf)).flat();
        const expected = texts.map((text) => text.trim().split(/\s+/).join(' ')).filter(Boolean);
        expect(await sequencesOf(`${texts.join('\n')}\n`, { format: 'lines' })).toEqual(expected);
      },
    ),
    { seed: 1, numRuns: 40 },
  );
  expect(keepBatch.mock.calls.length).toBeGreaterThan(40);
});

test('takes the shortest lines, and one too long for it between them', async () => {
  const lines = [...Array(9000).fill('a'), Array(20_000).fill('b').join(' '), Array(8192).fill('c').join(' '), 'd'];
  expect(await sequencesOf(lines.join('\n'), { format: 'lines' })).toEqual(lines);
});

test('counts blank lines too, for the place of a later refusal', async () => {
  const text = `${'a b\n\n \n'.repeat(5000)}${'x'.repeat(70_000)}\n`;
  expect(await refusalOf(text, { format: 'lines' })).toMatch(/in:15001: /);
});
