import fc from 'fast-check';
import { expect, test } from 'vitest';
import { produceMatches, runMatch } from '../../src/job/match/match.js';
import { LocalMatchPasses } from '../../src/job/match/match-passes.js';
import { MatchRun } from '../../src/job/match/match-run.js';
import { withPool } from '../../src/parallel/pool.js';
import { openDataset } from '../../src/prepare/open.js';
import { holds } from '../oracle.js';
import { anyPattern, NAMES, testWorkspace } from '../patterns/batches.js';
import { asNdjson, fromNdjson, ROOMY, testJob, textSources, written } from './questions.js';

const CRAMPED = { threads: 1, threadBytes: 1 << 16, shardBytes: 1024, vocabularyBytes: 1024, treeBytes: 1024 };

const asRecords = (patterns) => patterns.map((pattern) => ({ pattern }));
const match = (text, patterns, options = {}, job = testJob()) =>
  written(runMatch, job, options, text, { patterns: asRecords(patterns) });

test('agrees with the definition for any gap, limit and number of passes', async () => {
  const workspace = testWorkspace();
  const itemset = fc.array(fc.constantFrom(...NAMES, 'other'), { maxLength: 4 });
  const sequences = fc.array(fc.array(itemset, { maxLength: 24, size: 'max' }), { minLength: 1, maxLength: 12 });
  const patterns = fc.array(fc.oneof(anyPattern(NAMES, 2), anyPattern(['a', 'b'], 6)), { maxLength: 60, size: 'max' });
  const options = fc.record({ maxGap: fc.constantFrom(undefined, 1, 2, 5), limit: fc.constantFrom(undefined, 3) });
  let passes = 0;
  await fc.assert(
    fc.asyncProperty(sequences, patterns, options, fc.boolean(), async (all, wanted, { maxGap, limit }, isCramped) => {
      const job = testJob(isCramped ? CRAMPED : { ...ROOMY, threadBytes: 1 << 18 }, { sequenceEvents: 100 }, workspace);
      const run = async (count) =>
        fromNdjson(await match(asNdjson(all), wanted, { format: 'ndjson', maxGap, limit, count }, job));
      const data = all.slice(0, limit);
      expect(await run(true)).toEqual(
        wanted.map((pattern) => ({ pattern, support: data.filter((one) => holds(one, pattern, maxGap)).length })),
      );
      passes += job.stats.spillPasses;
      const listed = await run(false);
      expect(listed).toEqual(
        data.map((one, at) => ({ id: at + 1, patterns: wanted.filter((pattern) => holds(one, pattern, maxGap)) })),
      );
    }),
    { seed: 5, numRuns: 70 },
  );
  expect(passes).toBeGreaterThan(50);
});

test('finds a few patterns among many siblings, as itemsets and as later steps', async () => {
  const items = Array.from({ length: 50 }, (_, item) => `${item + 10}`);
  const patterns = items.flatMap((item) => [[[item]], [['1', item]], [['1'], [item]]]);
  const [line] = fromNdjson(await match('[["12"],["1","20"],["30"]]\n', patterns, { format: 'ndjson' }));
  expect(line.patterns).toEqual([[['12']], [['20']], [['1', '20']], [['30']], [['1'], ['30']]]);
});

test('matches a pattern thousands of steps long with a gap limit', async () => {
  const patterns = [Array(3000).fill('a'), [...Array(3000).fill('a'), 'b'], Array(4001).fill('a')];
  const job = testJob({ ...ROOMY, threadBytes: 1 << 21 }, { sequenceEvents: 5000 });
  const text = await match(`${'a '.repeat(4000)}b\n`, patterns, { format: 'lines', count: true, maxGap: 1 }, job);
  expect(fromNdjson(text).map(({ support }) => support)).toEqual([1, 1, 0]);
});

test('takes patterns written by hand, with bare items, numbers and unsorted itemsets', async () => {
  const text = await match('[["10","9"],"x"]\n', [[[10, '9', 10], 'x']], { format: 'ndjson', count: true });
  expect(text).toBe('{"pattern":[["9","10"],["x"]],"support":1}\n');
});

const EVENTS = 'user,page\n=1+1,a\n=1+1,b\n007,b\nNA,c\n';
const COLUMNS = { format: 'csv', id: 'user', item: 'page' };

test.each([
  [
    'ndjson',
    '{"id":"NA","patterns":[]}\n{"id":"007","patterns":[[["b"]]]}\n{"id":"=1+1","patterns":[[["a"],["b"]],[["b"]]]}\n',
  ],
  ['csv', 'id,pattern\n"NA",\n"007","{b}"\n"""=1+1""","{a} -> {b}"\n"""=1+1""","{b}"\n'],
  ['table', 'NA\n007\n  b\n=1+1\n  a -> b\n  b\n'],
])('lists the sequences of an event table by id as %s', async (to, expected) => {
  expect(await match(EVENTS, [['a', 'b'], ['b']], { ...COLUMNS, to })).toBe(expected);
});

test('keeps the ids when the patterns take several passes', async () => {
  const patterns = [['a', 'b'], ...Array.from({ length: 99 }, (_, item) => [`${item}`]), ['b']];
  const job = testJob({ ...ROOMY, treeBytes: 1024 });
  expect(await match(EVENTS, patterns, COLUMNS, job)).toBe(await match(EVENTS, patterns, COLUMNS));
  expect(job.stats.spillPasses).toBeGreaterThan(1);
});

test('writes counts in the formats of mine', async () => {
  expect(await match(EVENTS, [['a', 'b']], { ...COLUMNS, count: true, to: 'spmf' })).toBe('a -1 b -1 #SUP: 1\n');
  await expect(match(EVENTS, [['a']], { ...COLUMNS, to: 'spmf' })).rejects.toMatchObject({ exitCode: 2 });
});

test('counts a bad record once, however many passes there are', async () => {
  const patterns = Array.from({ length: 99 }, (_, item) => [`${item}`]);
  const text = '1 -1 -2\n1 -1 -7 -2\n2 -1 -2\n';
  const job = testJob({ ...ROOMY, treeBytes: 1024 });
  await match(text, patterns, { format: 'spmf', count: true, maxBadRecords: 1 }, job);
  expect(job.stats).toMatchObject({ sequences: 2, badRecords: 1, patterns: 99 });
  await expect(match(text, patterns, { format: 'spmf' })).rejects.toMatchObject({ exitCode: 3 });
});

test.each([
  ['{"pattern":[["a"]]}\n\na -1 #SUP: 2\n', /:3: "a -1 #SUP: 2" is not JSON/],
  ['{"patterns":5}\n', /:1: there is no "pattern"/],
  ['{"pattern":[[]]}\n', /:1: an itemset of the pattern is empty/],
  ['{"pattern":[[null]]}', /:1: an item is neither/],
])('names the line and the fault of the patterns %j', async (text, message) => {
  const job = testJob();
  const matching = written(runMatch, job, {}, '["a"]\n', { patterns: await textSources(job, text) });
  await expect(matching).rejects.toMatchObject({ exitCode: 3, message: expect.stringMatching(message) });
});

test('offers a program whole results, however long', async () => {
  const items = Array.from({ length: 9000 }, (_, item) => `item-é-number-${item}`);
  const patterns = items.map((item) => [[item]]);
  const results = [];
  const io = { sources: [items, [], items], patterns: asRecords(patterns) };
  await produceMatches(testJob(), {}, io, async (some) => void results.push(...some));
  expect(results).toEqual([patterns, [], patterns].map((held, at) => ({ id: at + 1, patterns: held })));
});

test.each([false, true])('gives the same bytes on three threads and in several passes (count: %s)', async (count) => {
  const word = (at) => `page-${(Math.imul(at, 0x9e3779b1) >>> 9) % 6}`.padEnd(40, '.');
  const line = (at, length = 1 + (at % 9)) => Array.from({ length }, (_, step) => word(at * at + step)).join(' ');
  // One line is longer than a chunk, and so stays on the main thread.
  const text = Array.from({ length: 8000 }, (_, at) => line(at, at === 5000 ? 9000 : undefined)).join('\n');
  const patterns = Array.from({ length: 40 }, (_, at) => line(at, 1 + (at % 3)).split(' '));
  const options = { format: 'lines', maxGap: 2, count };
  const onThreads = (job, all, { sources, destination }) =>
    withPool(job, async (pool) => {
      await pool.startThreads();
      const passes = new LocalMatchPasses(job, pool, await openDataset(sources, all, job), undefined);
      await (await MatchRun.open(job, pool, all, passes, { to: all.to, destination })).run(asRecords(patterns));
    });
  const job = testJob({ ...ROOMY, threads: 3, treeBytes: 1024 });
  const [alone, together] = [await match(text, patterns, options), await written(onThreads, job, options, text)];
  expect(together === alone).toBe(true);
  expect(job.stats).toMatchObject({ threads: 3, sequences: 8000 });
  expect(job.stats.spillPasses).toBeGreaterThan(0);
});

test('refuses a pattern with more items than the budget allows, however many commas their names have', async () => {
  const matching = async (pattern) => {
    const job = testJob(ROOMY, { recordBytes: 1920 });
    const patterns = await textSources(job, asNdjson([{ pattern, support: 1 }]));
    return written(runMatch, job, { format: 'lines' }, 'a\n', { patterns });
  };
  expect(await matching(Array(10).fill(['",,\\']))).toBe('{"id":1,"patterns":[]}\n');
  await expect(matching(Array(11).fill(['a']))).rejects.toMatchObject({
    exitCode: 5,
    message: expect.stringContaining(':1: a pattern has more than 10 items'),
  });
});
