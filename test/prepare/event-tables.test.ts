import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { Budget } from '../../src/memory/budget.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { Pool } from '../../src/parallel/pool.js';
import { prepareEvents } from '../../src/prepare/event-tables.js';
import { tablesOf } from '../../src/prepare/open.js';
import { jobOf, pass, sourceOf } from '../formats/reading.js';

afterEach(() => vi.restoreAllMocks());

const COLUMNS = { id: 'user', item: 'page', time: 'time' };

/** Each row's cells follow from its number, so that ids recur all through the table. */
function table(rows, idOf, pageOf = (row) => `p${row % 7}`) {
  const lines = Array.from({ length: rows }, (_, row) => `${idOf(row)},${(row * 7919) % 500},${pageOf(row)}\n`);
  return `user,time,page\n${lines.join('')}`;
}

/** What reading gives, with all threads ready from the start: the sequences, or the error. */
async function outcome(
  contents,
  options,
  { threads = 3, limits = {}, maxTemp = undefined, mostSegments = undefined } = {},
) {
  const job = jobOf(limits);
  const treeBytes = maxTemp ? 4 << 20 : 64 << 10;
  job.budget = new Budget({
    ...job.budget.plan,
    threads,
    threadBytes: 1500 << 10,
    treeBytes,
    vocabularyBytes: 0,
    shardBytes: 0,
  });
  job.spill = SpillFolder.under(tmpdir(), maxTemp);
  const { each } = Pool.prototype;
  const waiting = vi.spyOn(Pool.prototype, 'each').mockImplementation(async function (work) {
    await this.startThreads();
    return each.call(this, work);
  });
  try {
    const sources = [contents].flat().map((content, index) => sourceOf(content, { name: `t${index}` }));
    const dataset = await tablesOf('events', sources, options, job);
    await prepareEvents(dataset, 'tables', job, { leastRangeRows: 2000, mostSegments });
    const { sequences, ids } = await pass(dataset);
    for (const itemset of sequences.flat()) itemset.sort();
    const { incompleteRows, badRecords, timeUnit } = dataset;
    const found = JSON.stringify({ sequences, ids, warnings: job.warnings, incompleteRows, badRecords, timeUnit });
    const left = job.spill.bytesWritten > 0 ? readdirSync(job.spill.handle.path) : [];
    return { found, ranges: dataset.splits.length, left };
  } catch (error) {
    return { found: `${error.exitCode} ${error.message}` };
  } finally {
    waiting.mockRestore();
    job.spill.remove();
  }
}

const IDS = {
  scattered: (row) => `u${(row * 31) % 3001}`,
  rising: (row) => `${row >> 3}`,
  'alike for longer than a bound': (row) => `${'é'.repeat(50)}${row % 997}`,
  'one for half of the rows, and some empty': (row) => (row % 2 ? 'bot' : row % 1000 ? `u${row % 5000}` : ''),
};

test.each(Object.keys(IDS))('gives the sequences of one thread, in its order, with ids that are %s', async (kind) => {
  const contents = [table(90_000, IDS[kind]), table(20_000, IDS[kind], (row) => `q${row % 3}`)];
  const flags = fc.constantFrom({}, { keepOrder: true }, { sessionGap: '20', within: '50' }, { time: undefined });
  // The second time, the runs take more than one merge.
  for (const [index, more] of fc.sample(flags, { seed: kind.length, numRuns: 2 }).entries()) {
    const options = { ...COLUMNS, ...more };
    const shared = await outcome(contents, options, index ? { threads: 8, mostSegments: 3 } : {});
    if (!kind.startsWith('alike')) expect(shared.ranges).toBeGreaterThan(1);
    expect(shared.found).toBe((await outcome(contents, options, { threads: 1 })).found);
    expect(shared.left.filter((name) => !name.startsWith('records'))).toEqual([]);
  }
});

test('reads quoted line ends wherever a table is cut, and keeps the lines of bad records', async () => {
  const page = (row) => ['plain', '"a\nu1,2,b"', '"""\n"', '",\n\n,"', '"x"",""y"'][(row * 7) % 5];
  const content = `${table(80_000, IDS.scattered, page)}u1,never,p\n`;
  const options = { ...COLUMNS, keepOrder: true, maxBadRecords: 1 };
  const { sequences, warnings } = JSON.parse((await outcome(content, options)).found);
  const counts = {};
  for (const item of sequences.flat(2)) counts[item] = (counts[item] ?? 0) + 1;
  expect(counts).toEqual({ plain: 16_000, 'a\nu1,2,b': 16_000, '"\n': 16_000, ',\n\n,': 16_000, 'x","y': 16_000 });
  expect(warnings).toContainEqual(
    expect.stringContaining(`t0:${content.split('\n').length - 1}: "never" is not a time`),
  );
});

test('names the first fault, whichever thread meets one first', async () => {
  const rows = table(90_000, IDS.scattered);
  const contents = [`${rows}u1,late,p\n`, 'user,time,page\nu1,early,p\n', 'user,time\n1,2\n'];
  for (const threads of [1, 8])
    expect((await outcome(contents, COLUMNS, { threads })).found).toMatch(/^3 t0:90002: "late"/);
});

test('refuses the same sequence as one thread does', async () => {
  const content = table(60_000, (row) => (row % 10 === 0 ? `u${1000 * (1 + (row % 3))}` : `u${row % 9001}`));
  const limits = { sequenceEvents: 1000 };
  const shared = await outcome(content, COLUMNS, { limits });
  expect(shared.found).toMatch(/^5 the id "u1000"/);
  expect(shared.found).toBe((await outcome(content, COLUMNS, { limits, threads: 1 })).found);
});

test('keeps off the disk while memory has room', async () => {
  const { found, left } = await outcome(table(60_000, IDS.scattered), COLUMNS, { maxTemp: 1 });
  expect(left).toEqual([]);
  expect(JSON.parse(found).ids).toHaveLength(3001);
});
