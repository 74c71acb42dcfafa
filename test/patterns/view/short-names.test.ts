import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ShortNames } from '../../../src/patterns/view/page/short-names.js';

function shortened(names, most) {
  const short = new ShortNames(names);
  return names.map((_, item) => short.of(item, (text) => text.length <= most));
}

const site = (...paths) => paths.map((path) => `https://www.example.com/${path}`);

test.each([
  ['names that fit', ['cart', 'pay'], ['cart', 'pay']],
  ['a shared start', site('sections/news', 'sections/sport'), ['…/news', '…/sport']],
  [
    'a shared start and end',
    site('sections/news/index.html?from=frontpage', 'sections/sport/index.html?from=frontpage'),
    ['…/news…', '…/sport…'],
  ],
  [
    'differences in two places',
    site('de/products/garden/tools/1', 'de/products/garden/tools/2', 'en/products/garden/tools/1'),
    ['…/de…/1', '…/de…/2', '…/en/products/garden…'],
  ],
  [
    'a start that nearly all share',
    [...site('a/1', 'b/2', 'c/3', 'd/4'), 'ftp://www.example.com/files/a/1'],
    ['…/a/1', '…/b/2', '…/c/3', '…/d/4', 'ftp://www.example.com…'],
  ],
  ['a name that starts another', site('shop', 'shop/cart'), ['…/shop', '…/cart']],
  ['a sentence', ['Send the invoice to the debt collector', 'Pay'], ['Send the invoice to the…', 'Pay']],
])('shortens %s', (_, names, expected) => {
  expect(shortened(names, 24)).toEqual(expected);
});

test('keeps long names apart and within their room, and splits no character', () => {
  const part = fc.constantFrom(
    'news',
    'newsletter',
    'sport',
    '😀😀',
    '😀😁',
    `${'x'.repeat(50)}1`,
    `${'x'.repeat(50)}2`,
  );
  const paths = fc.uniqueArray(fc.tuple(part, part).map(([a, b]) => `${a}/a-long-shared-middle/${b}/index.html`));
  fc.assert(
    fc.property(paths, fc.integer({ min: 22, max: 60 }), (some, most) => {
      const labels = shortened(site(...some), most);
      expect(new Set(labels).size).toBe(some.length);
      expect(labels.filter((label) => label.length > most || !label.isWellFormed())).toEqual([]);
    }),
    { seed: 15, numRuns: 300 },
  );
});
