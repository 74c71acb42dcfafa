import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { Journal } from '../../src/job/journal.js';
import { engineJob, mineLines } from './mining.js';

afterEach(() => vi.restoreAllMocks());

const rowsOf = (numRuns, length) =>
  fc.sample(fc.array(fc.constantFrom(...'abcdefgh'), { minLength: length, maxLength: length }), {
    seed: 1,
    numRuns,
    unbiased: true,
  });

test.each([
  ['depth first', {}, rowsOf(100, 40), { minCount: 35 }],
  ['on stored projections', { threadBytes: 9000, shardBytes: 1000 }, rowsOf(600, 10), { minCount: 12 }],
])('the estimate of a search %s rises through its middle, and stays within the whole', async (_, plan, rows, asked) => {
  const every = setInterval;
  vi.spyOn(globalThis, 'setInterval').mockImplementation((call) => every(call, 1));
  const shares = [];
  const job = { ...engineJob(plan), estimate: (share) => shares.push(share) };
  await mineLines(rows, asked, { job, tuning: { leastRoom: 0 } });
  expect(shares.some((share) => share > 0.1 && share < 0.9)).toBe(true);
  expect(Math.min(...shares)).toBeGreaterThanOrEqual(0);
  expect(Math.max(...shares)).toBeLessThan(1.001);
  for (const [at, share] of shares.entries()) expect(share).toBeGreaterThan((shares[at - 1] ?? 0) - 0.01);
});

test('only a search that has run for a second tells its estimate, and never that it is done', () => {
  const clock = vi.spyOn(process, 'uptime').mockReturnValue(10);
  const told = [];
  const journal = new Journal({ onProgress: ({ share }) => told.push(share) });
  journal.progress('mine', 0);
  for (const [seconds, share] of [
    [10.5, 0.1],
    [11.5, 0.25],
    [12, 1],
  ]) {
    clock.mockReturnValue(seconds);
    journal.estimate(share);
  }
  journal.progress('write', 0);
  expect(told).toEqual([undefined, 0.25, 0.99, undefined, undefined]);
});
