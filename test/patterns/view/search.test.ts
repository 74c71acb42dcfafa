import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PatternList } from '../../../src/patterns/view/page/patterns.js';
import { NameIndex, parseSearch } from '../../../src/patterns/view/page/search.js';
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
  ['cart PAY', [6, 5, 4]],
  ['*cart pay', [6, 5, 4, 3]],
  ['add to cart > leave', [3]],
  ['-add to cart pay', [8, 6, 5, 4]],
  ['"cart"', [9, 6, 5, 4]],
  ['"add to', [3]],
  ['pay -leave', [8, 6, 5, 4]],
  ['cart > pay', [6]],
  ['car > pay', [6, 3]],
  ['pay->cart', [5]],
  ['> leave >', [3]],
  ['.*', []],
])('the search %j finds the patterns with supports %j', (text, supports) => {
  const list = listOf();
  list.filter({ search: text });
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

const NAMES = ['Admission IC', 'Admission NC', 'LacticAcid', 'ER Triage', 'ER Sepsis Triage', 'CRP', '-1', 'a>b'];
const termsOf = (text) =>
  parseSearch(text, new NameIndex(NAMES)).terms.map(({ role, items, others }) =>
    [role, items.map((item) => NAMES[item]).join('|'), others].join(' '),
  );

test.each([
  ['Admission IC', ['with Admission IC 0']],
  ['admission i', ['with Admission IC 0']],
  ['ic', ['with Admission IC 1']],
  ['*ic', ['with Admission IC|LacticAcid 0']],
  ['acid', ['with LacticAcid 0']],
  ['CRP > ER Triage', ['with CRP 0', 'later ER Triage 0']],
  ['triage -er sep', ['with ER Triage|ER Sepsis Triage 0', 'without ER Sepsis Triage 0']],
  ['-1 --1', ['with -1 0', 'without -1 0']],
  ['a>b>crp', ['with a>b 0', 'later CRP 0']],
  ['nothing', ['with  0']],
])('the search %j prefers whole names, and then the starts of words', (text, terms) => {
  expect(termsOf(text)).toEqual(terms);
});

test('reads any text, and finds each term where it says', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a-> →"*1\t') });
  fc.assert(
    fc.property(text, (typed) => {
      for (const term of parseSearch(typed, new NameIndex(NAMES)).terms) {
        expect(term.text !== '' && typed.startsWith(term.text, term.start)).toBe(true);
      }
    }),
    { seed: 3, numRuns: 2000 },
  );
});
