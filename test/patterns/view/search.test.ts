import { expect, test } from 'vitest';
import { PatternTree, pathTo } from '../../../src/patterns/view/page/tree.js';

const items = ['Cart', 'add to cart', 'pay', 'leave'];
const [CART, ADD, PAY, LEAVE] = [0, 2, 4, 6];
const patterns = [
  [9, CART],
  [8, PAY],
  [6, CART, PAY],
  [5, PAY, CART],
  [4, CART, PAY + 1],
  [3, ADD, PAY, LEAVE],
];
const treeOf = () => new PatternTree({ patterns, items, sequences: 12 });

test.each([
  ['', [9, 8, 6, 5, 4, 3]],
  ['cart PAY', [6, 5, 4, 3]],
  ['"cart"', [9, 6, 5, 4]],
  ['"add to', [3]],
  ['pay -leave', [8, 6, 5, 4]],
  ['cart > pay', [6, 3]],
  ['pay->cart', [5]],
  ['> leave >', [3]],
  ['.*', []],
])('the search %j finds the patterns with supports %j', (text, supports) => {
  const tree = treeOf();
  tree.search(text);
  expect(tree.passing.map(({ support }) => support)).toEqual(supports);
});

test('gives confidence and lift only where the supports that they need are known', () => {
  const { rows } = treeOf();
  expect(rows[2]).toMatchObject({ confidence: 6 / 9, lift: 1 });
  expect(rows[5]).toMatchObject({ confidence: undefined, lift: undefined });
  expect(pathTo(rows[5].step).map(({ support, atLeast }) => [support, atLeast])).toEqual([
    [undefined, 3],
    [undefined, 3],
    [3, 3],
  ]);
});
