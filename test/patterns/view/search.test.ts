import { expect, test } from 'vitest';
import { PatternList } from '../../../src/patterns/view/page/patterns.js';
import { PatternTree } from '../../../src/patterns/view/page/tree.js';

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
const listOf = () => new PatternList({ patterns, items, sequences: 12 });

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
  const list = listOf();
  list.search(text);
  expect(list.passing.map(({ support }) => support)).toEqual(supports);
});

test.each([
  ['forward', [undefined, undefined, 3], [3, 3, 3]],
  ['backward', [3, undefined, undefined], [3, 3, 3]],
])('a %s tree knows only the supports that the input has', (direction, supports, least) => {
  const list = listOf();
  const tree = new PatternTree(list, direction);
  const path = tree.pathTo(tree.nodeOf(list.rows[5]));
  expect(path.map((node) => items[node.items[0]])).toEqual(['add to cart', 'pay', 'leave']);
  expect([path.map(({ support }) => support), path.map(({ atLeast }) => atLeast)]).toEqual([supports, least]);
  expect(tree.nodeOf(list.rows[2]).parent.support).toBe(direction === 'forward' ? 9 : 8);
});
