import { expect, test } from 'vitest';
import { bestDepth, boundNodes, frozenSizes, PAPER_SIZES, trieBytes } from '../../src/trie/cost-model.js';

test("reproduces the paper's worked example", () => {
  const sequences = [20, 19, 16, 10, 4, 3];
  const layers = { nodes: boundNodes([1, 3, 2, 3, 3, 2], sequences), sequences, events: 72, items: 3 };
  const costs = [0, 1, 2, 3, 4, 5, 6].map((depth) => trieBytes(layers, depth, PAPER_SIZES));
  expect(costs).toEqual([768, 716, 708, 764, 964, 804, 648]);
  expect(bestDepth(layers, PAPER_SIZES)).toBe(6);
});

test('turns to vectors where prefixes stop being shared', () => {
  const sequences = [1000, 1000, 1000, 1000];
  expect(bestDepth({ nodes: [4, 16, 900], sequences, events: 4000, items: 50 }, frozenSizes(1))).toBe(2);
});
