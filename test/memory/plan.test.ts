import { expect, test } from 'vitest';
import { planMemory } from '../../src/memory/plan.js';
import { GiB, MiB } from '../../src/runtime/sizes.js';

const plan = (memory, threads, more = {}) =>
  planMemory({ memory, threads, network: false, parquet: false, cluster: false, holdsPatterns: false, ...more });

test.each([128 * MiB, 192 * MiB, GiB, 64 * GiB])('leaves Node its own room in a budget of %i', (memory) => {
  for (const more of [{}, { holdsPatterns: true }, { network: true }]) {
    const { threads, threadBytes, shardBytes, vocabularyBytes, treeBytes, resultBytes } = plan(memory, 64, more);
    expect(threads * threadBytes + shardBytes + vocabularyBytes + treeBytes + resultBytes).toBeLessThan(
      memory - 72 * MiB,
    );
    expect(treeBytes).toBeGreaterThanOrEqual(Math.min(1.5 * vocabularyBytes, 2 * GiB - MiB));
  }
});

test('uses only the threads that the budget can feed', () => {
  expect([128 * MiB, 256 * MiB, GiB].map((memory) => plan(memory, 2).threads)).toEqual([1, 2, 2]);
  expect(plan(192 * MiB, 2, { network: true }).threads).toBe(2);
  expect(plan(GiB, 64).threads).toBeLessThan(10);
});

test('has room for a sequence of a million events at the default budget', () => {
  expect(plan(GiB, 64, { holdsPatterns: true, network: true }).limits.sequenceEvents).toBeGreaterThan(1_000_000);
});
