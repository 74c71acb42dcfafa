// Writes shop-visits.txt: 1,000 generated visits to an imaginary web shop, a visit a line.
// usage: node examples/generate-shop-visits.mjs > examples/shop-visits.txt

/** For each step, the weights of the steps that may follow it. A visit ends at a step with none. */
const NEXT = {
  arrive: { home: 5, newsletter: 2, search: 3 },
  home: { search: 5, category: 4, leave: 1 },
  newsletter: { sale: 9, leave: 1 },
  sale: { product: 9, leave: 1 },
  search: { product: 7, 'no-results': 3 },
  'no-results': { search: 3, leave: 7 },
  category: { product: 9, leave: 1 },
  product: { reviews: 4, 'add-to-cart': 3, category: 1, leave: 2 },
  reviews: { 'add-to-cart': 8, leave: 2 },
  'add-to-cart': { checkout: 8, category: 1, leave: 1 },
  checkout: { pay: 6, 'shipping-cost': 4 },
  'shipping-cost': { leave: 8, pay: 2 },
  pay: { 'thank-you': 8, 'card-declined': 2 },
  'card-declined': { pay: 5, help: 2, leave: 3 },
  help: { leave: 1 },
};

let state = 2024;

function random() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}

function after(step) {
  const lots = Object.entries(NEXT[step] ?? {}).flatMap(([next, weight]) => Array(weight).fill(next));
  return lots[Math.floor(random() * lots.length)];
}

for (let visit = 0; visit < 1000; visit++) {
  const steps = [];
  for (let step = after('arrive'); step; step = after(step)) steps.push(step);
  console.log(steps.join(' '));
}
