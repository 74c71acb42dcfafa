import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slicesOf } from '../../src/trie/shard-store.js';

const rangesOf = (sizes) => sizes.map((bytes, start) => ({ start, end: start + bytes }));

test('each range is in one slice', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 3e6 }), { size: 'medium' }), (sizes) => {
      expect([...slicesOf(rangesOf(sizes))].flat().reverse()).toEqual(rangesOf(sizes));
    }),
    { seed: 1 },
  );
});

test('small ranges go together, but not at the end, and large ones go alone', () => {
  const lengths = (bytes) => [...slicesOf(rangesOf(Array(80).fill(bytes)))].map(({ length }) => length);
  expect(lengths(1000).at(0)).toBe(10);
  expect(lengths(1000).slice(-5)).toEqual([1, 1, 1, 1, 1]);
  expect(lengths(4e6)).toHaveLength(80);
});
