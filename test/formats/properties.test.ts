import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CHUNK_BYTES } from '../../src/formats/dataset.js';
import { cutting, mutated, mutation } from './mutation.js';
import { read } from './reading.js';
import { SAMPLES } from './samples.js';

const RUNS = Number(process.env.PROPERTY_RUNS ?? 45);
const settings = { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: RUNS };
const itemset = fc.array(fc.integer({ min: 1, max: 2_000_000_000 }), { minLength: 1, maxLength: 3 });
const data = fc.array(fc.array(itemset, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 40, size: 'max' });

const outcomeOf = (bytes, options) =>
  read(bytes, options).then(
    ({ sequences, badRecords }) => ({ sequences, badRecords }),
    (error) => ({ exitCode: error.exitCode ?? error.stack }),
  );

describe.each(Object.entries(SAMPLES))('%s', (name, { options, write, readAs }) => {
  // Its table of names is as large as a record may be.
  const cuts = name === 'spmf with names' ? cutting.map(({ pieceBytes }) => ({ pieceBytes })) : cutting;

  test('gives back what was written, wherever pieces and chunks end', () =>
    fc.assert(
      fc.asyncProperty(data, cuts, fc.constantFrom('\n', '\r\n'), async (sequences, cut, lineEnd) => {
        const found = await read(write(sequences).replaceAll('\n', lineEnd), { ...options, ...cut });
        expect(found.sequences).toEqual(sequences.map(readAs));
      }),
      settings,
    ));

  test('takes the same sample and the same first sequences, wherever they end', () =>
    fc.assert(
      fc.asyncProperty(data, cuts, fc.integer({ min: 1, max: 20 }), async (sequences, cut, limit) => {
        const whole = await read(write(sequences), { ...options, sample: 0.5 });
        const found = await read(write(sequences), { ...options, ...cut, sample: 0.5, limit });
        expect(found.sequences).toEqual(whole.sequences.slice(0, limit));
      }),
      { ...settings, numRuns: RUNS / 3 },
    ));

  test('gives mutated bytes a result or exit 3, the same wherever they end', () =>
    fc.assert(
      fc.asyncProperty(data, fc.array(mutation, { minLength: 1, maxLength: 4 }), cuts, fc.nat(4), async (...values) => {
        const [sequences, mutations, cut, maxBadRecords] = values;
        const bytes = mutated(write(sequences), mutations);
        const whole = await outcomeOf(bytes, { ...options, maxBadRecords });
        expect([undefined, 3]).toContain(whole.exitCode);
        const found = await outcomeOf(bytes, { ...options, ...cut, maxBadRecords });
        // Damage can join records into one that is past the lowered limit.
        if (found.exitCode !== 5) expect(found).toEqual(whole);
      }),
      settings,
    ));

  test('is told from mutated bytes, or asked for, and never crashes', () =>
    fc.assert(
      fc.asyncProperty(data, fc.array(mutation, { maxLength: 4 }), async (sequences, mutations) => {
        const { exitCode } = await outcomeOf(mutated(write(sequences), mutations), { ...options, format: undefined });
        expect([undefined, 2, 3]).toContain(exitCode);
      }),
      { ...settings, numRuns: RUNS / 3 },
    ));

  test('reads many full chunks, and a long sequence among them', async () => {
    const sequences = Array.from({ length: 18_000 }, (_, at) => [[1 + (at % 97), 1e9 + (at % 7)], [5]]);
    sequences[9000] = Array.from({ length: 30_000 }, (_, at) => [1e9 + (at % 11)]);
    const found = await read(write(sequences), options);
    expect(JSON.stringify(found.sequences) === JSON.stringify(sequences.map(readAs))).toBe(true);
    expect(found.chunkBytes.filter((bytes) => bytes > CHUNK_BYTES).length).toBeLessThanOrEqual(1);
  });
});
