import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { openDataset } from '../../src/formats/open.js';
import { Budget } from '../../src/memory/budget.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { prepareEvents } from '../../src/prepare/event-tables.js';
import { RowSorter } from '../../src/prepare/row-sorter.js';
import { jobOf, pass, sourceOf } from '../formats/reading.js';

afterEach(() => vi.restoreAllMocks());

const EAGER = { rowsBeforeThreads: 1, leastRunRows: 50 };
const COLUMNS = { id: 'user', item: 'page', time: 'time' };

/** Each row's cells follow from its number, so that ids recur all through the table. */
function table(rows, idOf) {
  const lines = Array.from({ length: rows }, (_, row) => `${idOf(row)},${(row * 7919) % 500},p${row % 7}\n`);
  return `user,time,page\n${lines.join('')}`;
}

/** Holds back what follows its first chunk until a worker is ready, if one is to come. */
function waitingSource(content, isReady) {
  const source = sourceOf(content);
  const { read } = source;
  source.read = async function* (onBytes) {
    for await (const piece of read(onBytes)) {
      if (source.bytesRead > 400_000) await vi.waitUntil(isReady, 10_000);
      yield piece;
    }
  };
  return source;
}

/** What reading gives, alone or on three threads: the sequences, or the error. */
async function outcome(
  content,
  options,
  { threads = 3, limits = {}, maxTemp = undefined, threadBytes = 1 << 20 } = {},
) {
  const job = jobOf(limits);
  job.budget = new Budget({ ...job.budget.plan, threads, threadBytes, treeBytes: 1 << 20 });
  job.spill = SpillFolder.under(tmpdir(), maxTemp);
  const addWorker = vi.spyOn(RowSorter.prototype, 'addWorker').mockClear();
  const eachRange = vi.spyOn(RowSorter.prototype, 'eachRange').mockClear();
  try {
    const source = waitingSource(content, () => threads === 1 || maxTemp || addWorker.mock.calls.length > 0);
    const dataset = await (threads === 1
      ? openDataset([source], options, job)
      : prepareEvents([source], options, job, EAGER));
    const { sequences, ids } = await pass(dataset);
    const found = {
      sequences,
      ids,
      warnings: job.warnings,
      incomplete: dataset.incompleteRows,
      unit: dataset.timeUnit,
    };
    const left = job.spill.bytesWritten > 0 ? readdirSync(job.spill.handle.path) : [];
    return { found: JSON.stringify(found), isShared: eachRange.mock.calls.length > 0, left };
  } catch (error) {
    return { found: `${error.exitCode} ${error.message}`, isShared: eachRange.mock.calls.length > 0 };
  } finally {
    job.spill.remove();
  }
}

const IDS = {
  scattered: (row) => `u${(row * 31) % 3001}`,
  rising: (row) => `${row >> 3}`,
  'alike for longer than a bound': (row) => `${'é'.repeat(20)}${row % 997}`,
  'one for half of the rows, and some empty': (row) => (row % 2 ? 'bot' : row % 1000 ? `u${row % 5000}` : ''),
};

test.each(Object.keys(IDS))('gives the sequences of one thread, in its order, with ids that are %s', async (kind) => {
  const content = table(60_000, IDS[kind]);
  const flags = fc.constantFrom({}, { keepOrder: true }, { sessionGap: '20', within: '50' }, { time: undefined });
  // In the smaller arena a range's runs take more than one merge.
  for (const [index, more] of fc.sample(flags, { seed: kind.length, numRuns: 2 }).entries()) {
    const options = { ...COLUMNS, ...more };
    const shared = await outcome(content, options, { threadBytes: index ? 8192 : 1 << 20 });
    expect(shared.isShared).toBe(true);
    expect(shared.found).toBe((await outcome(content, options, { threads: 1 })).found);
    expect(shared.left.filter((name) => !name.startsWith('records'))).toEqual([]);
  }
});

test('refuses the same sequence as one thread does', async () => {
  const content = table(60_000, (row) => (row % 10 === 0 ? `u${1000 * (1 + (row % 3))}` : `u${row % 9001}`));
  const limits = { sequenceEvents: 1000 };
  const shared = await outcome(content, COLUMNS, { limits });
  expect(shared).toMatchObject({ isShared: true, found: expect.stringMatching(/^5 the id "u1000"/) });
  expect(shared.found).toBe((await outcome(content, COLUMNS, { limits, threads: 1 })).found);
});

test('keeps to one thread and off the disk if --max-temp leaves no room for runs', async () => {
  const alone = await outcome(table(60_000, IDS.scattered), COLUMNS, { maxTemp: 1, threadBytes: 8 << 20 });
  expect(alone).toMatchObject({ isShared: false, left: [] });
  expect(JSON.parse(alone.found).ids).toHaveLength(3001);
});
