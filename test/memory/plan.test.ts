import { expect, test } from 'vitest';
import { Budget } from '../../src/memory/budget.js';
import { planMemory } from '../../src/memory/plan.js';
import { GiB, MiB } from '../../src/runtime/sizes.js';

const plan = (memory, threads, more = {}) =>
  planMemory({ memory, threads, network: false, parquet: false, cluster: false, holdsPatterns: false, ...more });

const KINDS = [{}, { holdsPatterns: true }, { network: true }, { times: true, matches: true }, { parquet: true }];
const BUDGETS = [128 * MiB, 192 * MiB, 256 * MiB, GiB, 8 * GiB, 64 * GiB];

test.each(BUDGETS)('leaves Node and its threads their own room in a budget of %i', (memory) => {
  for (const more of KINDS) {
    const whole = plan(memory, 64, more);
    const shared = whole.shardBytes + whole.vocabularyBytes + whole.treeBytes + whole.resultBytes;
    const mainBytes = whole.threadBytes + whole.mainExtraBytes;
    for (const { threads, threadBytes } of [whole, ...whole.fewerThreads]) {
      const arenas = Math.max(mainBytes, threadBytes) + (threads - 1) * threadBytes;
      const workers = (threads - 1) * 22 * MiB + (whole.threads - threads) * 10 * MiB;
      expect(arenas + workers + shared).toBeLessThan(memory - 72 * MiB);
    }
    expect(whole.treeBytes).toBeGreaterThanOrEqual(Math.min(1.5 * whole.vocabularyBytes, 2 * GiB - MiB));
  }
});

test('uses only the threads that the budget can feed', () => {
  expect([128 * MiB, 256 * MiB, GiB].map((memory) => plan(memory, 2).threads)).toEqual([1, 2, 2]);
  expect(plan(192 * MiB, 2, { network: true }).threads).toBe(2);
  expect(plan(GiB, 64).threads).toBeLessThan(20);
});

test.each(BUDGETS)('leaves a large Node more room in a budget of %i, under the same limits', (memory) => {
  const used = (shares) =>
    shares.threadBytes + shares.shardBytes + shares.vocabularyBytes + shares.treeBytes + shares.resultBytes;
  const [usual, large] = [false, true].map((largeNode) => plan(memory, 1, { largeNode }));
  expect(large).toMatchObject({ limits: usual.limits, vocabularyBytes: usual.vocabularyBytes });
  if (memory <= GiB) expect(used(usual) - used(large)).toBeGreaterThan(memory < 256 * MiB ? 9 * MiB : 19 * MiB);
});

test('feeds 16 threads at the default budget', () => {
  for (const more of [{}, { holdsPatterns: true }, { times: true }]) expect(plan(GiB, 16, more).threads).toBe(16);
});

test.each(BUDGETS)('has the same limits on any number of threads in a budget of %i', (memory) => {
  for (const more of KINDS) {
    const { limits, vocabularyBytes } = plan(memory, 1, more);
    for (const threads of [2, 6, 16, 64]) {
      const found = plan(memory, threads, more);
      expect(found).toMatchObject({ limits, vocabularyBytes });
      expect(found.threadBytes + found.mainExtraBytes).toBeGreaterThan(47 * limits.sequenceEvents);
    }
  }
});

test('has room for a sequence of a million events at the default budget', () => {
  expect(plan(GiB, 64, { holdsPatterns: true, network: true }).limits.sequenceEvents).toBeGreaterThan(1_000_000);
});

test('keeps more than 2GiB of shards in a large budget, but no more than the system would give', () => {
  expect(plan(64 * GiB, 2).shardBytes).toBeGreaterThan(3 * GiB);
  expect(plan(64 * GiB, 2, { largestBuffer: GiB }).shardBytes).toBe(GiB);
});

test('turns to as many threads as can have the arenas that a job needs', () => {
  const budget = new Budget(plan(GiB, 16));
  expect(budget.fitArenas(MiB)).toBe(false);
  expect(budget.thread.region.bytes).toBeLessThan(16 * MiB);
  expect(budget.fitArenas(100 * MiB)).toBe(true);
  expect(budget.plan.threads).toBe(3);
  expect(budget.thread.region.bytes).toBeGreaterThan(100 * MiB);
  expect(budget.fitArenas(GiB)).toBe(true);
  expect(budget.plan.threads).toBe(1);
});
