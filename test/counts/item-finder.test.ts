import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Counter } from '../../src/counts/counter.js';
import { Dictionary } from '../../src/counts/dictionary.js';
import { ItemFinder } from '../../src/counts/item-finder.js';
import { EMPTY_ITEMSET } from '../../src/formats/batch.js';
import { allocateThreadMemory } from '../../src/memory/budget.js';

const { memory, region } = allocateThreadMemory(1 << 20);
const arena = region.hold('the test');

/** Names that differ in one byte, wherever that lies in their words. */
const name = fc
  .tuple(fc.constantFrom(0, 1, 3, 4, 5, 8, 9, 12, 13, 16, 17, 40), fc.nat(39), fc.constantFrom('a', 'b', '\0'))
  .map(([length, at, letter]) => `${'a'.repeat(at)}${letter}${'a'.repeat(40)}`.slice(0, length));

/** An event is a name, or null for an empty itemset. */
function batchOf(sequences, skew) {
  const events = sequences.flat();
  return {
    sequences: sequences.length,
    end: Int32Array.from(sequences, (_, index) => sequences.slice(0, index + 1).flat().length),
    text: Buffer.from(`${'x'.repeat(skew)}${events.join('')}${'y'.repeat(8)}`),
    start: Int32Array.from(events, (event, index) =>
      event === null ? 1 << 30 : skew + events.slice(0, index).join('').length,
    ),
    shape: Int32Array.from(events, (event) => (event === null ? EMPTY_ITEMSET : event.length << 1)),
  };
}

test('finds what the dictionary finds', () => {
  const events = fc.array(fc.option(name), { minLength: 1, maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(fc.array(name, { maxLength: 40, size: 'max' }), events, fc.nat(9), (known, asked, skew) => {
      // So few slots that many items are not in their first.
      const dictionary = Dictionary.within(arena.rest(), 3000);
      for (const item of known)
        dictionary.add(new DataView(Uint8Array.from(Buffer.from(`${item}        `)).buffer), 0, item.length, 1);
      const finder = new ItemFinder(memory);
      const expected = asked.map((item) => (item === null ? -1 : dictionary.findName(item)));
      expect([...finder.find(dictionary, batchOf([asked], skew)).subarray(0, asked.length)]).toEqual(expected);
      expect([finder.areKnown, finder.areSingle]).toEqual([!expected.includes(-1), !asked.includes(null)]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('counts a batch of known items as it counts one of new items', () => {
  const sequences = fc.array(fc.array(name, { maxLength: 9 }), { minLength: 1, maxLength: 30, size: 'max' });
  fc.assert(
    fc.property(sequences, (rows) => {
      const dictionary = Dictionary.within(arena.rest());
      const counter = new Counter({ dictionary, spill() {} }, new ItemFinder(memory), false);
      for (const skew of [0, 3, 5]) counter.add(batchOf(rows, skew));
      for (const item of new Set(rows.flat()))
        expect(dictionary.support(dictionary.findName(item))).toBe(3 * rows.filter((row) => row.includes(item)).length);
      const [events, longest] = [3 * rows.flat().length, Math.max(...rows.map(({ length }) => length))];
      expect(counter.stats).toMatchObject({ sequences: 3 * rows.length, events, itemsets: events, longest });
    }),
    { seed: 1, numRuns: 200 },
  );
});
