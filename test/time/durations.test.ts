import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elapsedNumber } from '../../src/formats/time/time-limits.js';
import { Arena } from '../../src/memory/arena.js';
import { spellDuration } from '../../src/patterns/duration-text.js';
import { DurationTable, MEASUREMENT_WORDS, putMeasurement } from '../../src/patterns/match/duration-table.js';
import { testWorkspace } from '../patterns/batches.js';
import { runs } from '../search/mining.js';

test('finds exact quantiles however little memory there is', async () => {
  const workspace = testWorkspace();
  const duration = fc.oneof(fc.nat(5), fc.double({ min: 1e-15, max: 1e15, noNaN: true }));
  const patterns = fc.array(fc.oneof(fc.array(duration), fc.array(duration, { maxLength: 400, size: 'max' })), {
    maxLength: 12,
  });
  await fc.assert(
    fc.asyncProperty(patterns, fc.constantFrom(1024, 4096, 1 << 20), async (all, scratchBytes) => {
      const table = new DurationTable(new Arena(new ArrayBuffer(4096)), workspace);
      table.begin(Float64Array.from(all, (durations) => durations.length));
      const measurements = all.flatMap((durations, pattern) => durations.filter(Boolean).map((one) => [pattern, one]));
      const words = new Int32Array(MEASUREMENT_WORDS * measurements.length);
      for (const [at, [pattern, one]] of measurements.entries())
        putMeasurement(words, MEASUREMENT_WORDS * at, pattern, one);
      table.add(words);
      await table.finish(new Arena(new ArrayBuffer(scratchBytes)));
      for (const [pattern, durations] of all.entries()) {
        const sorted = durations.toSorted((a, b) => a - b);
        const at = (tenths) => sorted.find((_, index) => 10 * (index + 1) >= tenths * sorted.length);
        expect(table.of(pattern)).toEqual(
          sorted.length ? { min: at(0), median: at(5), p90: at(9), max: at(10) } : null,
        );
      }
    }),
    runs(60),
  );
  expect(workspace.spill.bytesWritten).toBeGreaterThan(100_000);
});

test('gives the double that is nearest to the exact duration', () => {
  const fraction = fc.tuple(fc.bigInt(0n, 10n ** 15n - 1n), fc.constantFrom(1n, 10n ** 6n, 10n ** 13n, 10n ** 15n));
  const time = fc.tuple(fc.oneof(fc.bigInt(0n, 100n), fc.bigInt(0n, 10n ** 12n)), fraction);
  const exact = time.map(([whole, [digits, step]]) => whole * 10n ** 15n + digits - (digits % step));
  const span = (value) => [Number(value / 10n ** 15n), Number(value % 10n ** 15n)];
  fc.assert(
    fc.property(exact, exact, (start, elapsed) => {
      const times = Float64Array.of(...span(start), ...span(start + elapsed));
      expect(elapsedNumber(times, 0, 1)).toBe(Number(`${elapsed}e-15`));
    }),
    runs(1000),
  );
});

test.each([
  [0, '0s'],
  [3e-9, '3ns'],
  [0.0009996, '1ms'],
  [0.25, '250ms'],
  [1.14, '1.14s'],
  [59.99, '1m'],
  [61, '1m 1s'],
  [3599.6, '1h'],
  [5523, '1h 32m'],
  [86_399, '1d'],
  [96_508, '1d 3h'],
  [400 * 86_400, '400d'],
])('spells %s seconds as %s', (seconds, text) => {
  expect(spellDuration(seconds, true)).toBe(text);
});

test('leaves a duration in an unknown unit as a number', () => {
  expect([5523, 0.1 + 0.2, 1_234_567.5].map((value) => spellDuration(value, false))).toEqual([
    '5523',
    '0.3',
    '1234568',
  ]);
});
