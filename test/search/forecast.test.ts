import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { inspect, run } from '../../src/index.js';
import { ladderOf } from '../../src/search/forecast/ladder.js';
import { secondsLeft } from '../../src/search/forecast/watch.js';
import { RUNAWAY, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, engineJob, mineLines, RECKLESS, runs, TINY } from './mining.js';

afterEach(() => vi.restoreAllMocks());

/** Rows of items that grow rarer as a power. */
function skewedRows(count, length, items) {
  let seed = 1;
  const item = () => {
    seed = (seed * 48271) % 0x7fffffff;
    return `p${Math.floor(items * (seed / 0x7fffffff) ** 3)}`;
  };
  return Array.from({ length: count }, () => Array.from({ length }, item));
}
const asText = (rows) => rows.map((row) => `${row.join(' ')}\n`).join('');
const givenOf = ({ forecast }) => forecast.find(({ isGiven }) => isGiven);

test('a ladder has round shares, and each count once', () => {
  expect(ladderOf(30).map(({ minSupport, minCount }) => [minSupport, minCount])).toEqual([
    [0.9, 27],
    [0.7, 21],
    [0.5, 15],
    [0.3, 9],
    [0.2, 6],
    [0.1, 3],
    [0.05, 2],
    [0.02, 1],
  ]);
});

test('the patterns of small data are counted exactly at each threshold, under any filters', async () => {
  const filters = fc.record(
    { minLength: fc.constant(2), maxLength: fc.constant(3), maxGap: fc.constant(1), contains: fc.constant(['9']) },
    { requiredKeys: [] },
  );
  const property = fc.asyncProperty(datasets(), filters, async (input, asked) => {
    const { forecast } = await inspect({ input, ...asked, forecast: true, threads: 1, memory: '128MiB' });
    for (const { minCount, patterns } of forecast) {
      const { length } = bruteForce(input, { ...asked, minCount });
      expect(patterns).toEqual({ low: length, estimate: length, high: length });
    }
    expect(forecast.length > 0).toBe(bruteForce(input, { ...asked, minCount: 1 }).length > 0);
  });
  await fc.assert(property, runs(15));
});

test('a search that would never end is out of reach, and its patterns are told to within a few times', async () => {
  const folder = folderWith({ 'in.txt': RUNAWAY.replace(/ item4\d| item5\d/g, '') });
  const { stdout } = await seqmine(folder, 'inspect in.txt --forecast --min-count 2');
  const { patterns, note } = givenOf(JSON.parse(stdout));
  expect(Math.abs(Math.log2(patterns.estimate ?? patterns.low) - 40)).toBeLessThan(2);
  expect(note ?? '').toMatch(/^(out of reach: longer than a day)?$/);
  const table = await seqmine(folder, 'inspect in.txt --forecast --timeout 1m --to table');
  expect(table.stdout).toMatch(/threshold +count +patterns +time +temporary disk\n +90% +2 .* longer than --timeout\n/);
}, 60_000);

test('a sample is scaled to the whole, and says what it cannot tell', async () => {
  const folder = folderWith({ 'in.txt': asText(skewedRows(40_000, 6, 60)) });
  const options = { input: `${folder}/in.txt`, minCount: 400 };
  const { patterns } = await run({ ...options, countOnly: true });
  const inspection = await inspect({ ...options, forecast: true, sample: 0.25 });
  expect(Math.abs(givenOf(inspection).patterns.estimate / patterns - 1)).toBeLessThan(0.2);
  expect(inspection.forecast.at(-1)).toMatchObject({
    patterns: { estimate: null, high: null },
    note: expect.stringMatching(/^cannot tell: a count of 40 is too low/),
  });
}, 60_000);

test('tells of the disk that stored projections take, though the trie fits', async () => {
  const folder = folderWith({ 'in.txt': asText(skewedRows(200_000, 12, 3000)) });
  const options = { input: `${folder}/in.txt`, minCount: 100, memory: '128MiB', threads: 2, maxGap: 5 };
  const { peakTempBytes } = await run({ ...options, countOnly: true });
  const { estimate } = await inspect(options);
  expect(peakTempBytes).toBeGreaterThan(0);
  expect(estimate.spills).toBe(true);
  expect((await inspect({ ...options, memory: '1GiB' })).estimate.spills).toBe(false);
}, 60_000);

/** Makes each look at the clock take so long. */
function hurry(seconds) {
  let now = 0;
  vi.spyOn(process, 'uptime').mockImplementation(() => {
    now += seconds;
    return now;
  });
  const every = setInterval;
  vi.spyOn(globalThis, 'setInterval').mockImplementation((call) => every(call, 1));
}

test('forecasts that interrupt a search change none of its patterns', async () => {
  hurry(3);
  const plans = fc.constantFrom({}, TINY, { ...TINY, threadBytes: 9000 });
  const property = fc.asyncProperty(datasets(), plans, fc.integer({ min: 1, max: 3 }), async (rows, plan, minCount) => {
    const job = { ...engineJob(plan), warn: () => {} };
    const lines = await mineLines(rows, { minCount }, { job, tuning: { ...RECKLESS, sliceWork: 1 } });
    expect(lines.sort()).toEqual(asLines(bruteForce(rows, { minCount })).sort());
  });
  await fc.assert(property, runs(60));
}, 60_000);

test('a runaway search tells its time left, and warns once with a threshold that fits', async () => {
  const folder = folderWith({ 'in.txt': RUNAWAY + 'a b\n'.repeat(98) });
  const { code, stderr } = await seqmine(folder, 'mine in.txt --min-count 2 --count-only --timeout 12s --log json');
  const events = stderr.trim().split('\n').map(JSON.parse);
  expect(code).toBe(5);
  expect(events.filter(({ event }) => event === 'warning').map(({ message }) => message)).toEqual([
    expect.stringMatching(
      /^the search is on course for .* (days|years) .*; --min-support 5% \(a count of 5\) would fit/,
    ),
  ]);
  const progress = events.find(({ event }) => event === 'progress');
  expect(progress.etaSeconds).toBeGreaterThan(86_400);
  expect(progress.tempBytes).toBe(0);
}, 60_000);

test('the time left goes from the forecast to the pace so far', () => {
  expect(secondsLeft(100, 10, 0)).toBe(90);
  expect(secondsLeft(100, 50, 0.5)).toBeCloseTo(50);
  expect(secondsLeft(100, 810, 0.81)).toBeGreaterThan(50);
  expect(secondsLeft(1000, 81, 0.81)).toBeLessThan(50);
});
