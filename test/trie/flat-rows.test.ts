import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allocateThreadMemory } from '../../src/memory/budget.js';
import { loopsIn } from '../../src/memory/loops.js';
import { Block } from '../../src/search/depth-first/block.js';
import { FlatBuilder } from '../../src/trie/flat-builder.js';
import { RowReader } from '../../src/trie/row-reader.js';
import { Shard } from '../../src/trie/shard.js';

const LONGEST = 150;
const { memory, region } = allocateThreadMemory(1 << 24);
const words = new Int32Array(memory.buffer);
const whole = region.hold('the test');

const alphabets = fc.record({
  items: fc.constantFrom(128, 256, 32_768, 65_536, 70_000),
  itemsets: fc.boolean(),
  maxGap: fc.constant(0),
});
const rowsOf = (value) =>
  fc.array(fc.array(value, { minLength: 1, maxLength: LONGEST, size: 'max' }), { maxLength: 30 });

/** Each row's steps and weight, after the shards that `build` makes have been read into a block. */
function readBack(alphabet, isShared, build) {
  const arena = whole.rest();
  const building = arena.split(1 << 20);
  const reader = new RowReader(memory, arena, { alphabet, longest: LONGEST, set: { bytes: 0, depth: 0 } });
  const block = new Block(words, loopsIn(memory), arena, alphabet, false);
  build(building, (shard) => {
    const copy = new Uint8Array(new SharedArrayBuffer(shard.bytes.length));
    copy.set(shard.bytes);
    for (const rows of reader.pieces(isShared ? Shard.from(copy) : shard)) block.add(rows);
  });
  block.seal();
  return Array.from({ length: block.rows }, (_, row) => {
    const [address, weight] = words.subarray((block.positions >> 2) + 2 * row);
    const steps = words.subarray(address >> 2);
    return [[...steps.subarray(0, steps.indexOf(-2))], weight];
  });
}

test('rows of any length, weight and symbol width reach a block as they went into a flat shard', () => {
  const inputs = alphabets.chain((alphabet) => {
    const step = fc.nat(2 * alphabet.items - 1).map((any) => (alphabet.itemsets ? any : any & ~1));
    return fc.tuple(fc.constant(alphabet), rowsOf(step), fc.constantFrom(1, 2, 300, 70_000), fc.boolean());
  });
  fc.assert(
    fc.property(inputs, ([alphabet, rows, weight, isShared]) => {
      const found = readBack(alphabet, isShared, (arena, onShard) => {
        const builder = new FlatBuilder(memory, arena.bytes(8192), alphabet, onShard);
        const steps = arena.int32s(LONGEST + 3);
        for (const row of rows) {
          steps.set(row, 3);
          builder.add(steps, 3, 3 + row.length, weight);
        }
        builder.flush();
      });
      expect(found).toEqual(rows.map((row) => [row, weight]));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('a batch loses its infrequent items, and the sequences that have no other', () => {
  const inputs = alphabets.chain((alphabet) =>
    fc.tuple(fc.constant(alphabet), rowsOf(fc.oneof(fc.constant(-1), fc.nat(alphabet.items - 1), fc.nat(3)))),
  );
  fc.assert(
    fc.property(inputs, ([alphabet, some]) => {
      const rows = [[-1, -1], ...some, []];
      const found = readBack(alphabet, false, (arena, onShard) => {
        const builder = new FlatBuilder(memory, arena.bytes(1 << 15), alphabet, onShard);
        const [items, ends] = [arena.int32s(rows.flat().length), arena.int32s(rows.length)];
        items.set(rows.flat());
        ends.set(rows.map((_, row) => rows.slice(0, row + 1).flat().length));
        expect(builder.addItems(items, ends, false)).toBe(true);
        items.set(rows.flat().filter((item) => item >= 0));
        ends.set(
          [...ends].map(
            (end) =>
              rows
                .flat()
                .slice(0, end)
                .filter((item) => item >= 0).length,
          ),
        );
        expect(builder.addItems(items, ends, true)).toBe(true);
        builder.flush();
      });
      const kept = rows.map((row) => row.filter((item) => item >= 0)).filter((row) => row.length > 0);
      expect(found).toEqual([...kept, ...kept].map((row) => [row.map((item) => 2 * item), 1]));
    }),
    { seed: 1, numRuns: 100 },
  );
});
