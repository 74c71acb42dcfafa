import { afterEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../pipelines/samples.mjs';
import { FlatBuilder } from '../../src/trie/flat-builder.js';
import { engineJob, mineLines } from '../search/mining.js';

afterEach(() => vi.restoreAllMocks());

const WRITTEN = { minCount: 40, maxLength: 2 };

function generated(items, longest) {
  const random = seededRandom(`${items}`);
  const item = () => [random(30) ? `${random(random(items) + 1)}` : `rare${random(5000)}`];
  return Array.from({ length: 12_000 }, () => Array.from({ length: 1 + random(longest) }, item));
}

/** The result, and how many batches went straight to flat shards. */
async function mined(sequences, trieDepth) {
  const { results } = vi.spyOn(FlatBuilder.prototype, 'addItems').mockClear().mock;
  const job = engineJob({ threadBytes: 400_000, shardBytes: 80_000, vocabularyBytes: 12_000, threads: 1 });
  const lines = await mineLines(sequences, { ...WRITTEN, trieDepth }, { job, perFile: 300 });
  return { lines: lines.sort(), flat: results.filter(({ value }) => value).length };
}

test.each([
  ['single items', []],
  ['some itemsets', Array(40).fill([['0', '1'], ['2']])],
])('sequences of %s that seldom repeat skip the sort, unless a depth is asked for', async (_, more) => {
  const sequences = [...generated(40, 20), ...more];
  const { lines, flat } = await mined(sequences, 'auto');
  expect(flat).toBeGreaterThan(3);
  expect(lines.length).toBeGreaterThan(500);
  expect(await mined(sequences, 2)).toEqual({ lines, flat: 0 });
});

test('sequences that repeat all go through the trie', async () => {
  expect((await mined(generated(3, 9), 'auto')).flat).toBe(0);
});
