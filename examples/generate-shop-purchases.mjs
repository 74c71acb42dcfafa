// Writes shop-purchases.txt: 2,000 generated visits to an imaginary web shop, a visit a line. Some end in a purchase.
// usage: node examples/generate-shop-purchases.mjs > examples/shop-purchases.txt
import { seededRandom } from '../pipelines/samples.mjs';

/** For each page, the pages that may follow it, the likelier ones repeated. */
const NEXT = {
  arrive: ['home', 'home', 'search', 'sale'],
  home: ['search', 'search', 'category', 'sale'],
  sale: ['product', 'product', 'category'],
  search: ['product', 'product', 'product', 'no-results'],
  'no-results': ['search', 'home', 'category'],
  category: ['product', 'product', 'search'],
  product: ['reviews', 'size-guide', 'cart', 'shipping-cost'],
  reviews: ['size-guide', 'cart', 'product', 'search'],
  'size-guide': ['reviews', 'cart', 'product', 'category'],
  'shipping-cost': ['cart', 'product', 'home'],
  cart: ['shipping-cost', 'category', 'search'],
};

/** Pages in this order multiply the odds of a purchase. No other page matters. */
const EFFECTS = [
  [/reviews.* cart/, 7],
  [/cart.* shipping-cost/, 0.15],
  [/no-results/, 0.35],
];

const random = seededRandom('purchases');

for (let visit = 0; visit < 2000; visit++) {
  const pages = [];
  for (let page = 'arrive', left = 5 + random(6); left > 0; left--) {
    page = NEXT[page][random(NEXT[page].length)];
    pages.push(page);
  }
  const line = pages.join(' ');
  const odds = EFFECTS.reduce((product, [pattern, factor]) => product * (pattern.test(line) ? factor : 1), 0.4);
  console.log(random(1000) < (1000 * odds) / (1 + odds) ? `${line} purchase` : line);
}
