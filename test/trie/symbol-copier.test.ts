import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allocateThreadMemory } from '../../src/memory/budget.js';
import { Cursor } from '../../src/trie/cursor.js';
import { FlatBuilder } from '../../src/trie/flat-builder.js';
import { SymbolCopier } from '../../src/trie/symbol-copier.js';

const { memory, region } = allocateThreadMemory(1 << 16);
const arena = region.hold('the test');
const [buffer, written, read] = [arena.bytes(8192), arena.int32s(64), arena.int32s(64)];

test('rows of any length and symbol width come back from a flat shard as they went in', () => {
  const inputs = fc
    .tuple(fc.constantFrom(128, 256, 32_768, 65_536, 100_000), fc.boolean())
    .chain(([items, itemsets]) => {
      const step = fc.nat(2 * items - 1).map((any) => (itemsets ? any : any & ~1));
      const rows = fc.array(fc.array(step, { minLength: 1, maxLength: 40, size: 'max' }), { minLength: 1 });
      return fc.tuple(fc.constant({ items, itemsets, maxGap: 0 }), rows);
    });
  fc.assert(
    fc.property(inputs, ([alphabet, rows]) => {
      const copier = new SymbolCopier(memory);
      const found = [];
      const builder = new FlatBuilder(buffer, alphabet, copier, (shard) => {
        for (const cursor = new Cursor(shard, new Int32Array(1)); cursor.next(); ) {
          copier.read(cursor, new Int32Array(memory.buffer), read.fill(-1).byteOffset / 4);
          found.push([...read].filter((step) => step >= 0));
        }
      });
      for (const row of rows) {
        written.set(row, 3);
        builder.add(written, 3, 3 + row.length, 1);
      }
      builder.flush();
      expect(found).toEqual(rows);
    }),
    { seed: 1, numRuns: 200 },
  );
});
