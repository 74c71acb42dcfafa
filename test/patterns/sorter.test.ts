import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareItems } from '../../src/counts/natural-order.js';
import { PatternSorter } from '../../src/patterns/sorter.js';
import { anyNumbering, arenaOf, distinctPatterns, drained, itemNames, testWorkspace, toBatch } from './batches.js';

const byElement = (compare) => (a, b) => {
  for (let at = 0; at < Math.min(a.length, b.length); at++) if (compare(a[at], b[at])) return compare(a[at], b[at]);
  return a.length - b.length;
};
const comparePatterns = byElement(byElement(compareItems));
const inOrder = (patterns) =>
  patterns.toSorted((a, b) => b.support - a.support || comparePatterns(a.pattern, b.pattern));

test('orders by falling support and then by pattern, whatever the item numbers and the arena', async () => {
  const workspace = testWorkspace();
  const anyPatterns = distinctPatterns(fc.constantFrom(1, 2, 255, 256, 2 ** 24, 2 ** 32 + 5, 2 ** 50));
  const anyTop = fc.option(fc.integer({ min: 1, max: 60 }), { nil: undefined });
  await fc.assert(
    fc.asyncProperty(
      anyPatterns,
      anyNumbering,
      fc.constantFrom(2048, 1 << 16),
      anyTop,
      async (all, names, bytes, top) => {
        const items = itemNames(names);
        const sorter = new PatternSorter(items, arenaOf(bytes), workspace);
        sorter.add(toBatch([{ pattern: [['a']], support: 3 }], items));
        sorter.clear();
        sorter.add(toBatch(all, items));
        expect(sorter.size).toBe(all.length);
        const sorted = inOrder(all);
        const least = sorted[top - 1]?.support ?? 0;
        expect(await drained(sorter, items, top)).toEqual(sorted.filter(({ support }) => support >= least));
      },
    ),
    { seed: 3, numRuns: 150 },
  );
  expect(workspace.spill.bytesWritten).toBeGreaterThan(0);
});

test.each([127, 128, 129, 32_768, 40_000])('keeps the order with %i items', async (size) => {
  const names = Array.from({ length: size }, (_, item) => `${size - item}`);
  const items = itemNames(names);
  const wide = Array.from({ length: 40 }, (_, item) => `${item + 1}`);
  const patterns = [[[`${size}`]], [['1', `${size}`]], [['1'], [`${size}`]], [['1', '2']], [wide], [['1']]].map(
    (pattern) => ({ pattern, support: 1 }),
  );
  const sorter = new PatternSorter(items, arenaOf(4096), testWorkspace());
  sorter.add(toBatch(patterns, items));
  expect(await drained(sorter, items)).toEqual(inOrder(patterns));
});

test('hands over batches of at most 256KiB, or one pattern', async () => {
  const items = itemNames(['a']);
  const sorter = new PatternSorter(items, arenaOf(1 << 24), testWorkspace());
  const lengths = [70_000, ...Array.from({ length: 600 }, (_, length) => length + 1)];
  const patterns = lengths.map((length) => ({ pattern: Array(length).fill(['a']), support: length }));
  sorter.add(toBatch(patterns, items));
  const sizes = [];
  await sorter.drain(async (batch) => void sizes.push(batch.byteLength));
  expect(sizes[0]).toBe(4 * 70_003);
  expect(Math.max(...sizes.slice(1))).toBeLessThanOrEqual(256 * 1024);
  expect(sizes.reduce((a, b) => a + b)).toBe(toBatch(patterns, items).byteLength);
});
