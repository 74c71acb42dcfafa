import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { openDataset } from '../../src/prepare/open.js';
import { SeqmineError } from '../../src/runtime/errors.js';
import { jobOf, pass, read, refusalOf, sequencesOf, sourceOf, written } from './reading.js';
import { SAMPLES } from './samples.js';

const numbers = (count) => Array.from({ length: count }, (_, at) => `${at}`);

describe.each(Object.entries(SAMPLES))('%s', (name, { options, write }) => {
  const text = write([[[1]], [[2]], [[3]]]);

  test('does not fail for damage after --limit', async () => {
    // A FASTA record, or a sequence of baskets, runs until the next begins.
    const next = { fasta: '>\n', cspade: '99 1 1 x\n' }[name] ?? '';
    for (const damage of ['-7 ] \t x\n>\n!\n', '\0']) {
      expect((await read(text + next + damage, { ...options, limit: 3 })).sequences).toHaveLength(3);
    }
  });

  test('hands over what precedes a failure of the source, and then the failure', async () => {
    const cutShort = () => [sourceOf(text, { failure: new SeqmineError('input', 'in: the gzip is cut short') })];
    expect((await read(cutShort(), { ...options, limit: 2 })).sequences).toHaveLength(2);
    expect(await refusalOf(cutShort(), options)).toBe('3 in: the gzip is cut short');
  });

  test.each([20, 20_000])('takes a sequence of %i events when that is the limit, and refuses more', async (events) => {
    const sequence = Array(events).fill([1]);
    const length = (await read(write([sequence]), options)).sequences[0].length;
    const within = (sequenceEvents) => ({ ...options, limits: { sequenceEvents }, maxBadRecords: 9 });
    expect((await read(write([[[1]], sequence]), within(length))).sequences[1]).toHaveLength(length);
    expect(await refusalOf(write([[[1]], sequence]), within(length - 1))).toMatch(/^5 in:\d+: a sequence.*--memory/);
  });
});

test.each(['lines', 'spmf', 'spmf with names', 'signed', 'ndjson', 'json', 'criteo'])(
  '%s refuses an item that is past the limit',
  async (name) => {
    const { options, write } = SAMPLES[name];
    const refusal = await refusalOf(write([[[1]], [[1234567890123]]]), { ...options, limits: { itemBytes: 12 } });
    expect(refusal).toMatch(/^5 in:\d: an item is longer than 12B/);
  },
);

test.each([
  ['', 'a', {}],
  ['', 'a,', {}],
  ['', ' ', {}],
  ['', '1 -1 ', {}],
  ['', '-1 ', {}],
  ['a b\n', 'a ', {}],
  ['>r\n', 'ACGT\n', {}],
  ['@r\n', 'ACGT', {}],
  ['["', 'a', {}],
  ['[\n["', 'a', {}],
  ['', '[', {}],
  ['', '0\t', { format: 'criteo' }],
])('refuses %j and then %j without end, having read little more than the limit', async (start, filler, options) => {
  const source = sourceOf(start + filler.repeat(4_000_000 / filler.length));
  expect(await refusalOf([source], { ...options, limits: { recordBytes: 600_000 } })).toMatch(/^5 in:\d: /);
  expect(source.bytesRead).toBeLessThan(1_000_000);
  expect(source.openReads).toBe(0);
});

test('looks for Parquet within the first read, and leaves none open', async () => {
  const source = sourceOf('{"s":["a"]}\n{"s":["b"]}\n', { pieceBytes: 2 });
  expect(await sequencesOf([source], { field: 's' })).toEqual(['a', 'b']);
  expect(source).toMatchObject({ reads: 2, openReads: 0 });
});

test('hands Parquet and event tables to their reader, and refuses flags that they do not take', async () => {
  const parquet = new Uint8Array(
    parquetWriteBuffer({
      columnData: [
        { name: 'user', data: ['ann'] },
        { name: 'page', data: ['a'] },
      ],
    }),
  );
  expect(await refusalOf(parquet)).toMatch(/^2 in is Parquet; give --id and --item/);
  const job = jobOf();
  await expect(
    pass(await openDataset([sourceOf(Buffer.from('PAR1\x15\xff\xfe more', 'latin1'))], {}, job)),
  ).rejects.toThrow('is Parquet');
  expect(job.warnings).toEqual([]);
  expect(await refusalOf(parquet, { field: 'page' })).toMatch(/^2 .*not a list/);
  const events = { id: 'user', item: 'page' };
  expect(await read(parquet, events)).toMatchObject({ sequences: [[['a']]], ids: ['ann'], formats: ['parquet'] });
  const csv = 'user,page\nann,a\nann,\nann,b\n';
  expect(await read(csv, events)).toMatchObject({ sequences: [[['a'], ['b']]], formats: ['csv'], incompleteRows: 1 });
  expect(await refusalOf(csv, { format: 'csv' })).toMatch(/^2 .*--id and --item/);
  expect(await refusalOf(csv, { ...events, translate: true })).toContain('2 --translate does not apply');
});

test('--limit stops reading, and leaves later inputs unopened', async () => {
  const sources = [sourceOf('a b\n'.repeat(1_000_000)), sourceOf('c\n')];
  expect(await sequencesOf(sources, { limit: 2 })).toEqual(['a b', 'a b']);
  expect(sources[0].bytesRead).toBeLessThan(1_000_000);
  expect(sources[0].openReads).toBe(0);
  expect(sources[1].reads).toBe(0);
});

test('--sample takes its share, another with another seed, and a smaller share from within a larger', async () => {
  const text = numbers(20_000).join('\n');
  const tenth = await sequencesOf(text, { sample: 0.1 });
  const within = (sample) => sample.filter((one) => tenth.includes(one)).length / sample.length;
  expect(tenth.length / 20_000).toBeCloseTo(0.1, 2);
  expect(within(await sequencesOf(text, { sample: 0.1, seed: 1 }))).toBeCloseTo(0.1, 1);
  expect(within(await sequencesOf(text, { sample: 0.01 }))).toBe(1);
});

test('--max-bad-records skips that many over all inputs, counts them once, and names the first ten', async () => {
  const inputs = () => ['a', 'b'].map((name) => sourceOf('1 -1 -2\n2 -1\n'.repeat(6), { name }));
  const { sequences, badRecords, warnings } = await read(inputs(), { maxBadRecords: 12 });
  expect([sequences.length, badRecords, warnings.length]).toEqual([12, 12, 11]);
  expect(warnings[0]).toBe('a:2: the sequence does not end with -2; skipped');
  expect(await refusalOf(inputs(), { maxBadRecords: 11 })).toMatch(/^3 b:12: .*--max-bad-records 11/);
});

test('a message shows no control character of the input', async () => {
  expect(await refusalOf('-1 2\x7f\u009b\n', { format: 'signed' })).toContain('"2\\u007f\\u009b"');
});

describe('an iterable', () => {
  test('has bare items, numbers, itemsets and empty ones, and stays off the disk when small', async () => {
    const { sequences, spilled } = await read([['a', [2, 1.5], [], 10n ** 20n], [], ['é'.repeat(200)]]);
    expect(written(sequences)).toEqual(['a 2,1.5 _ 100000000000000000000', '', 'é'.repeat(200)]);
    expect(spilled).toBe(0);
  });

  test('may be empty', async () => {
    expect(await sequencesOf([])).toEqual([]);
  });

  test('is gone through once, and spills when large', async () => {
    async function* generate() {
      for (const number of numbers(30_000)) yield { pages: [number] };
    }
    const { sequences, spilled } = await read(generate(), { field: 'pages', limits: { recordBytes: 1000 } });
    expect(written(sequences)).toEqual(numbers(30_000));
    expect(spilled).toBeGreaterThan(0);
  });

  test('is closed at --limit, though it has no end', async () => {
    let isClosed = false;
    function* endless() {
      try {
        for (;;) yield ['a'];
      } finally {
        isClosed = true;
      }
    }
    expect(await sequencesOf(endless(), { limit: 2, sample: 0.5 })).toEqual(['a', 'a']);
    expect(isClosed).toBe(true);
  });

  test.each([
    ['ab', 'a sequence must be an array, not a string'],
    [[Number.NaN], 'an item must be a string or a number, not NaN'],
    [['a', undefined], 'an item must be a string or a number, not undefined'],
  ])('has %j refused by its number, or skipped', async (bad, cause) => {
    expect(await refusalOf([['a'], bad])).toContain(`3 sequence 2 of the input: ${cause}`);
    expect(await sequencesOf([['a'], bad, ['b']], { maxBadRecords: 1 })).toEqual(['a', 'b']);
  });

  test('takes no option of text', async () => {
    expect(await refusalOf([['a']], { encoding: 'utf-8' })).toContain('2 --encoding does not apply');
  });

  test.each([
    ['never ends', { [Symbol.iterator]: () => ({ next: () => ({ value: [] }) }) }],
    ['never answers', { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }],
  ])('that %s does not hold up an abort', async (_, sequences) => {
    const job = jobOf({}, AbortSignal.timeout(10));
    await expect(openDataset(sequences, {}, job)).rejects.toMatchObject({ name: 'TimeoutError' });
    job.spill.remove();
  });
});
