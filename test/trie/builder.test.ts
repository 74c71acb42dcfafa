import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena } from '../../src/memory/arena.js';
import { TrieBuilder } from '../../src/trie/builder.js';
import { Cursor } from '../../src/trie/cursor.js';
import { Sample } from '../../src/trie/sample.js';
import { Shard } from '../../src/trie/shard.js';

const buffer = new ArrayBuffer(4 << 20);

function build(rows, depth, items, bytes = buffer.byteLength) {
  const shards = [];
  const settings = { alphabet: { items, itemsets: false, maxGap: 0 }, depth, longest: 200 };
  const builder = new TrieBuilder(new Arena(buffer, 0, bytes), settings, (shard) =>
    shards.push(Shard.from(shard.bytes.slice())),
  );
  for (const row of rows) {
    builder.rows.symbols.set(row, builder.rows.events);
    builder.commit(row.length);
  }
  builder.flush();
  return shards;
}

function rowsOf(shard, sample) {
  const rows = [];
  for (const cursor = new Cursor(shard, new Int32Array(201)); sample ? cursor.nextOf(sample) : cursor.next(); ) {
    const steps = new Int32Array(cursor.length);
    cursor.copySteps(steps, 0);
    rows.push(...Array(cursor.weight).fill([...steps].map((step) => step >> 1)));
  }
  return rows;
}

const inputs = fc.constantFrom(5, 256, 257, 70_000).chain((items) => {
  const row = fc.array(fc.constantFrom(0, 0, 1, 2, items - 1), { minLength: 1, maxLength: 6 });
  const long = fc.array(fc.nat(items - 1), { minLength: 60, maxLength: 200 });
  const rows = fc.array(fc.tuple(fc.oneof({ arbitrary: row, weight: 20 }, long), fc.constantFrom(1, 1, 1, 2, 130)), {
    size: 'large',
  });
  return fc.tuple(
    fc.constant(items),
    rows.map((pairs) => pairs.flatMap(([one, copies]) => Array(copies).fill(one))),
  );
});

test('gives back its sequences at any depth, width and arena size', () => {
  fc.assert(
    fc.property(
      inputs,
      fc.constantFrom('auto', 0, 1, 3, 'full'),
      fc.constantFrom(12_000, 1 << 20),
      ([items, rows], depth, bytes) => {
        const shards = build(rows, depth, items, bytes + 8 * items);
        expect(
          shards
            .flatMap((shard) => rowsOf(shard))
            .map(String)
            .sort(),
        ).toEqual(rows.map(String).sort());
      },
    ),
    { seed: 1, numRuns: 80 },
  );
});

test('a sample of one in n is every nth sequence, through all the shards', () => {
  fc.assert(
    fc.property(inputs, fc.constantFrom(0, 1, 'full'), fc.constantFrom(2, 4, 16), ([items, rows], depth, n) => {
      const shards = build(rows, depth, items, 12_000 + 8 * items);
      const sample = new Sample(1 / n);
      const all = shards.flatMap((shard) => rowsOf(shard));
      expect(shards.flatMap((shard) => rowsOf(shard, sample))).toEqual(all.filter((_, at) => at % n === n / 2 - 1));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('stores equal sequences once, and labels a node with its nearest ancestor of the same item', () => {
  const [shard] = build(
    [
      [0, 1, 0],
      [0, 1, 0],
      [0, 1],
      [1, 0],
    ],
    'full',
    2,
  );
  expect([...shard.symbol.subarray(1)]).toEqual([0, 1, 0, 1, 0]);
  expect([...shard.weight]).toEqual([4, 3, 3, 2, 1, 1]);
  expect([...shard.subtreeEnd]).toEqual([6, 4, 4, 4, 6, 6]);
  expect([...shard.ancestor]).toEqual([0, 0, 0, 1, 0, 0]);
  expect([...build([[3, 4], [3, 4], [3]], 0, 5)[0].tails]).toEqual([5, 2, 3, 4, 2, 3]);
});

test('chooses the depth at which the trie is smallest', () => {
  const rows = Array.from({ length: 5000 }, (_, row) => [7, 7, ...[...(row + 4096).toString(4)].map(Number), 5, 6]);
  const sizeAt = (depth) => build(rows, depth, 8).reduce((sum, shard) => sum + shard.bytes.length, 0);
  expect(sizeAt('auto')).toBeLessThanOrEqual(Math.min(...Array.from({ length: 12 }, (_, depth) => sizeAt(depth))));
  expect(sizeAt('auto')).toBeLessThan(0.7 * Math.min(sizeAt(0), sizeAt('full')));
});

test('refuses bytes that are not a shard of this version', () => {
  const bytes = build([[1]], 0, 2)[0].bytes.slice();
  bytes[3]++;
  expect(() => Shard.from(bytes)).toThrow(/version/);
});
