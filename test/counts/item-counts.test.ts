import { expect, test } from 'vitest';
import { ItemCounts } from '../../src/counts/item-counts.js';
import { compareItems } from '../../src/counts/natural-order.js';
import { Arena } from '../../src/memory/arena.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { folderWith } from '../folders.js';

test('sums exactly when partitions have to be partitioned again', () => {
  const counts = new ItemCounts(new Arena(new ArrayBuffer(3000)), SpillFolder.under(folderWith()), 32);
  const expected = new Map();
  for (let index = 0; index < 5000; index++) {
    const name = `${'long é '.repeat(index % 3)}${index % 2901}`;
    const text = Buffer.from(`${name}........`);
    while (!counts.dictionary.add(new DataView(text.buffer, text.byteOffset), 0, text.length - 8, 2 ** 32 + 1))
      counts.spill();
    expected.set(name, (expected.get(name) ?? 0) + 2 ** 32 + 1);
  }
  const found = [];
  let parts = 0;
  for (const totals of counts.totals()) {
    for (let item = 0; item < totals?.size; item++) found.push([totals.name(item), totals.support(item)]);
    if (totals) parts++;
  }
  expect(found.sort()).toEqual([...expected].sort());
  expect(parts).toBeGreaterThan(64);
});

test('sums exactly through bins, with items of every length around those of the keys', () => {
  const counts = new ItemCounts(new Arena(new ArrayBuffer(100_000)), SpillFolder.under(folderWith()), 200);
  const names = Array.from({ length: 6000 }, (_, index) => {
    const name = [...'x'.repeat(index % 40 === 39 ? 150 : 1 + (index % 20))];
    name.splice((index >> 5) % name.length, 1, String.fromCharCode(33 + (index % 89)));
    return name.join('');
  });
  for (const name of [...names, ...names]) {
    const text = Buffer.from(`${name}........`);
    while (!counts.dictionary.add(new DataView(text.buffer, text.byteOffset), 0, name.length, 1)) counts.spill();
  }
  const expected = new Map();
  for (const name of names) expected.set(name, (expected.get(name) ?? 0) + 2);
  const found = [];
  for (const totals of counts.totals()) {
    for (let item = 0; item < totals?.size; item++) found.push([totals.name(item), totals.support(item)]);
  }
  expect(found.sort()).toEqual([...expected].sort());
});

test('orders numbers by value and then text by code point', () => {
  const ordered = [
    '-2',
    '007',
    '7',
    '7.5',
    '10',
    '90071992547409921',
    '90071992547409922',
    '1e3',
    'B',
    'a',
    '\uffff',
    '😀',
  ];
  expect(ordered.toReversed().sort(compareItems)).toEqual(ordered);
});
