import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fragmentOf, stateOf } from '../../../src/patterns/view/page/address.js';

test('any state comes back from an address', () => {
  const name = fc.oneof(fc.string({ unit: 'binary', minLength: 1 }), fc.constantFrom('/a,b', '%2F', 'a&row=b#'));
  const pattern = fc.array(fc.array(name, { minLength: 1 }));
  const state = fc.record({ search: name, zoom: pattern, row: pattern, page: fc.integer({ min: 1, max: 5000 }) });
  fc.assert(
    fc.property(state, (given) => {
      expect(stateOf(new URL(`file:///report.html#${fragmentOf(given)}`).hash)).toEqual(given);
    }),
    { seed: 5 },
  );
});

test('a damaged link keeps what can be read of it', () => {
  expect(stateOf('#search=pay&page=-1&unknown=1&zoom=a%2')).toEqual({ search: 'pay' });
});
