// All the data here is generated.
import { expect, test } from 'vitest';
import { asNdjson, seeded, spell } from '../compare/comparing.js';
import { holds } from '../oracle.js';
import { asText, noise, planted, summaryOf, times } from './visits.js';

test.each([
  ['with up to two pages between steps', {}],
  ['with adjacent steps', { skip: 0 }],
  ['with up to five pages between steps', { skip: 5 }],
  ['of up to twelve steps', { longest: 12 }],
  ['among reloaded pages', { reloads: 0.4 }],
])('each planted path is one whole line, and there is no other: %s', async (_, shape) => {
  const { paths, visits } = planted(seeded(1), 8000, shape);
  expect((await summaryOf(asText(visits))).map(spell).sort()).toEqual(paths.sort());
});

test.each([5, 40, 2000])('noise over %i pages has no line', async (pages) => {
  for (const seed of [1, 2, 3]) {
    const random = seeded(seed);
    expect(await summaryOf(asText(times(4000, () => noise(random, pages))))).toEqual([]);
  }
});

test.each([undefined, 1, 3])(
  'supports are those of the definition, with itemsets and a gap limit of %s',
  async (maxGap) => {
    const random = seeded(4);
    const sequences = planted(random, 3000).visits.map((visit) => {
      const itemsets = visit.map((page) => [...new Set([page, ...(random() < 0.2 ? noise(random).slice(0, 2) : [])])]);
      return random() < 0.1 ? [...itemsets, ['tea', 'milk'], ['cake']] : itemsets;
    });
    const lines = await summaryOf(asNdjson(sequences), { maxGap });
    expect(lines.map(spell)).toContain('milk+tea cake');
    for (const { pattern, support } of lines) {
      expect(support).toBe(sequences.filter((sequence) => holds(sequence, pattern, maxGap)).length);
    }
  },
);

test('expected is what the shuffled events hold', async () => {
  const random = seeded(5);
  const visits = times(20_000, () => [...noise(random, 40), ...(random() < 0.3 ? ['a', 'b'] : [])]);
  const [line] = await summaryOf(asText(visits));
  const withoutRuns = (visit) => visit.filter((page, at) => page !== visit[at - 1]);
  const read = visits.map(withoutRuns);
  const events = read.flat();
  const anyEvent = () => events[Math.floor(random() * events.length)];
  const shuffles = times(10, () => asText(read.map((visit) => visit.map(anyEvent))).match(/a b/g).length);
  expect(line).toMatchObject({ pattern: [['a'], ['b']], gap: 1, observed: line.support });
  expect(Math.abs((10 * line.expected) / shuffles.reduce((a, b) => a + b) - 1)).toBeLessThan(0.1);
});

test("a record's fields are a finding only if their values go together", async () => {
  const random = seeded(6);
  const rows = times(4000, () => {
    const values = times(6, () => Math.floor(8 * random()));
    if (values[1] === 3) values[4] = 5;
    return values.map((value, field) => `f${field}=${value}`);
  });
  expect(await summaryOf(asText(rows))).toMatchObject([{ pattern: [['f1=3'], ['f4=5']], gap: null }]);
});

test('a few sequences that repeat themselves make no finding', async () => {
  const random = seeded(7);
  const visits = [...times(2000, () => noise(random)), ...times(2, () => times(200, (at) => (at % 2 ? 'x' : 'y')))];
  expect(await summaryOf(asText(visits))).toEqual([]);
});

test('the list is the same in any order of the input, though it is chosen on a sample', async () => {
  const { paths, visits } = planted(seeded(8), 70_000);
  const lines = await summaryOf(asText(visits));
  expect(lines.map(spell).sort()).toEqual(paths.sort());
  expect(await summaryOf(asText(visits.reverse()), { trieDepth: 3 })).toEqual(lines);
}, 60_000);

test('with marked ends, noise has no line, and an entry and an exit have what chance gives them', async () => {
  const random = seeded(5);
  for (const length of [2, 200]) {
    const visits = times(8000, () => noise(random, 40).slice(0, length));
    expect(await summaryOf(asText(visits), { markEnds: true })).toEqual([]);
  }
  const visits = times(8000, (row) =>
    row % 10 > 1 ? noise(random) : row % 10 ? ['in', ...noise(random)] : [...noise(random), 'out'],
  );
  const lines = await summaryOf(asText(visits), { markEnds: true });
  expect(lines.map(spell).sort()).toEqual(['^ in', 'out $']);
  const byChance = (8000 * 800) / visits.flat().length;
  for (const { observed, expected } of lines)
    expect([observed, expected / byChance]).toEqual([800, expect.closeTo(1, 1)]);
});
