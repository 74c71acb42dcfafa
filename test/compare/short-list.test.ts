// All the data here is generated.
import { expect, test } from 'vitest';
import { engineJob } from '../search/mining.js';
import { compareTexts, seeded, spell } from './comparing.js';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const asText = (sequences) => sequences.map((sequence) => `${sequence.join(' ')}\n`).join('');
const listOf = (groups, written, how = {}) => compareTexts(groups.map(asText), { format: 'lines', ...written }, how);

/** One to twelve items. With `skewed`, the commonest is in most sequences. */
function noise(random, items, skewed = false) {
  return times(1 + Math.floor(random() * 12), () => `i${Math.floor(skewed ? items ** random() : items * random())}`);
}

function plant(random, sequence, pattern) {
  let at = 0;
  for (const item of pattern.split(' ')) {
    at += Math.floor(random() * (sequence.length - at + 1));
    sequence.splice(at++, 0, item);
  }
}

/** Each planted pattern comes with its chance in the target and in the rest. */
function planted(random, sizes, patterns, makeNoise) {
  return sizes.map((size, group) =>
    times(size, () => {
      const sequence = makeNoise();
      for (const [pattern, ...chances] of patterns) if (random() < chances[group]) plant(random, sequence, pattern);
      return sequence;
    }),
  );
}

const THREE = [
  ['i3 i7 i11', 0.3, 0.05],
  ['i5 i13', 0.04, 0.18],
  ['i17 i4 i9', 0.1, 0.02],
];

test.each([
  ['few items', 20, false, [1500, 1500]],
  ['many items', 300, false, [1500, 1500]],
  ['skewed items', 50, true, [1500, 1500]],
  ['other items', 3, false, [1500, 1500]],
  ['a small target', 30, false, [700, 5000]],
  ['so much data that every difference holds', 30, false, [20_000, 20_000]],
])('three planted patterns are in the top five, among noise of %s', async (_, items, skewed, sizes) => {
  for (const seed of sizes[0] > 5000 ? [0] : [0, 1, 2]) {
    const random = seeded(seed);
    const groups = planted(random, sizes, THREE, () => noise(random, items, skewed));
    const lines = await listOf(groups, { minSupport: '3%', maxLength: 5 });
    expect(lines.slice(0, 5).map(spell)).toEqual(expect.arrayContaining(THREE.map(([pattern]) => pattern)));
    expect(lines.length).toBeLessThan(8);
  }
});

test.each([
  ['half', 300, '3%'],
  ['3%', 18, '15%'],
  ['3% and few of it must hold a pattern', 18, '10%'],
])('at most 16 of 200 shuffles report anything when the target is %s', async (_, size, minSupport) => {
  const random = seeded(7);
  const data = planted(random, [300, 300], THREE, () => noise(random, 40, true)).flat();
  const job = engineJob();
  let reporting = 0;
  for (let run = 0; run < 200; run++) {
    const order = data.map((sequence) => [random(), sequence]).sort(([a], [b]) => a - b);
    const shuffled = order.map(([, sequence]) => sequence);
    const lines = await listOf([shuffled.slice(0, size), shuffled.slice(size)], { minSupport, maxLength: 4 }, { job });
    expect(job.stats.groups.tried).toBeGreaterThan(20);
    reporting += Number(lines.length > 0);
  }
  expect(reporting).toBeLessThanOrEqual(16);
});

/** Groups from counts of sequences: `{ 'a b': [in the target, in the rest] }`. */
const counted = (table) =>
  [0, 1].map((group) => Object.entries(table).flatMap(([text, counts]) => times(counts[group], () => text.split(' '))));

test.each([
  ['a pattern that a shorter one explains', { a: [200, 50], 'a x': [200, 50], x: [300, 450], z: [300, 450] }, ['a']],
  [
    'a pattern whose effect comes from a longer one',
    { 'a b': [300, 50], a: [200, 270], b: [200, 270], z: [300, 410] },
    ['a b'],
  ],
  ['the parts of items that only come together', { 'a b c': [300, 50], x: [350, 475], z: [350, 475] }, ['a b c']],
  ['an item that all sequences start with', { 'home a': [300, 50], 'home x': [350, 475], 'home z': [350, 475] }, ['a']],
  ['two findings side by side', { 'a b': [160, 10], a: [240, 90], b: [240, 90], z: [360, 810] }, ['a', 'b']],
])('leaves out %s', async (_, table, wanted) => {
  const lines = await listOf(counted(table), { minSupport: '5%' });
  expect(
    lines
      .filter(({ target, rest }) => target.share > rest.share)
      .map(spell)
      .sort(),
  ).toEqual(wanted);
});

test('keeps a longer pattern that turns the effect of a shorter one around', async () => {
  const lines = await listOf(counted({ a: [500, 100], 'a b': [10, 150], b: [240, 100], z: [250, 650] }), {
    minCount: 50,
  });
  expect(lines.map(spell)).toEqual(expect.arrayContaining(['a', 'a b']));
});

test('under a gap limit, a path is not explained by the path that skips a step', async () => {
  const table = { 'a b c': [300, 50], 'a c': [300, 50], 'a b': [100, 200], 'b c': [100, 200], 'c b a': [200, 500] };
  expect((await listOf(counted(table), { minCount: 50, maxGap: 1 })).map(spell)).toContain('a c');
});

test('a pattern too short to list still explains longer ones', async () => {
  const groups = counted({ a: [200, 50], 'a x': [200, 50], x: [300, 450], z: [300, 450] });
  expect(await listOf(groups, { minCount: 50, minLength: 2 })).toEqual([]);
});

test('an overwhelming difference is listed though it only just reaches the threshold', async () => {
  const lines = await listOf(counted({ 'a x': [100, 0], x: [900, 1000] }), { minCount: 100 });
  expect(lines.map(spell)).toEqual(['a']);
});

test('alpha decides whether a slight difference is listed', async () => {
  const groups = counted({ 'a x': [130, 100], x: [870, 900] });
  expect(await listOf(groups, { minCount: 10 })).toEqual([]);
  expect((await listOf(groups, { minCount: 10, alpha: 0.5 })).map(spell)).toEqual(['a']);
});

test('the list is in order of p, is cut by top, and is the same when all is spilled', async () => {
  const random = seeded(3);
  const groups = planted(random, [600, 600], THREE, () => noise(random, 20));
  const lines = await listOf(groups, { minSupport: '3%' });
  expect(lines).toEqual(lines.toSorted((a, b) => a.p - b.p));
  expect(await listOf(groups, { minSupport: '3%', top: 2 })).toEqual(lines.slice(0, 2));
  const job = engineJob({
    threadBytes: 32_768,
    shardBytes: 400,
    treeBytes: 16_384,
    vocabularyBytes: 8192,
    resultBytes: 4608,
  });
  expect(await listOf(groups, { minSupport: '3%' }, { job })).toEqual(lines);
  expect(job.spill.bytesWritten).toBeGreaterThan(50_000);
});
