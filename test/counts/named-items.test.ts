import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editDistance } from '../../src/runtime/suggestion.js';
import { seqmine } from '../cli/command.js';
import { mineLocally, mineSpread } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { TINY } from '../search/mining.js';

test.each([
  [{ startsWith: 'Home' }, ['--starts-with "Home" names no item of the data; did you mean "home"?']],
  [{ endsWith: 'crat' }, ['--ends-with "crat" names no item of the data; did you mean "cart"?']],
  [{ contains: 'carx' }, [expect.stringContaining('did you mean "cart"?')]],
  [{ exclude: 'cart,home' }, [expect.stringMatching(/^--exclude "cart,home" names no item.*a comma/)]],
  [{ contains: 'z' }, ['--contains "z" names no item of the data']],
  [{ contains: 'card', exclude: ['home', 'x'] }, []],
])('the filter %j is warned of only if no sequence has its item', async (filter, warnings) => {
  const input = folderWith({ 'visits.txt': 'home cart\nhome cart\nhome card x\n' });
  expect((await mineLocally({ input, minCount: 2, ...filter })).warnings).toEqual(warnings);
});

test('compare warns only of an item that neither group has', async () => {
  const folder = folderWith({ new: 'home cart\nhome\n', old: 'home help\nhome\n' });
  const { stderr } = await seqmine(
    folder,
    'compare new --against old --min-count 2 --all --exclude help --exclude Cart',
  );
  expect(stderr).toBe('seqmine: warning: --exclude "Cart" names no item of the data; did you mean "cart"?\n');
});

test('rare items are found among spilled counts, also by the workers of a cluster', async () => {
  const lines = Array.from({ length: 20_000 }, (_, at) => `home ${at === 77 ? 'checkout' : `page-${at}`}\n`);
  const written = { input: folderWith({ 'visits.txt': lines.join('') }), minCount: 2, exclude: ['page-5', 'chekout'] };
  const tasks = {};
  const spread = await mineSpread(written, { shares: TINY, tasks });
  expect(tasks.total.count).toBeGreaterThan(1);
  expect(spread.warnings).toEqual(['--exclude "chekout" names no item of the data; did you mean "checkout"?']);
  expect(spread.stats.distinctItems).toBe(20_001);
  expect((await mineLocally(written)).warnings).toEqual(spread.warnings);
});

function plainDistance(a, b) {
  if (a === '' || b === '') return a.length + b.length;
  const isSwap = a.length > 1 && b.length > 1 && a[0] === b[1] && a[1] === b[0];
  return Math.min(
    1 + plainDistance(a.slice(1), b),
    1 + plainDistance(a, b.slice(1)),
    Number(a[0] !== b[0]) + plainDistance(a.slice(1), b.slice(1)),
    isSwap ? 1 + plainDistance(a.slice(2), b.slice(2)) : Number.POSITIVE_INFINITY,
  );
}

test('the bounded distance is the plain one, up to its bound', () => {
  const word = fc.string({ unit: fc.constantFrom('a', 'A', 'b', 'c'), maxLength: 6 });
  const holds = (a, b, most) => {
    const found = editDistance(Buffer.from(a), Buffer.from(`..${b}`), 2, b.length, most);
    expect(Math.min(found, most + 1)).toBe(Math.min(plainDistance(a.toLowerCase(), b.toLowerCase()), most + 1));
  };
  fc.assert(fc.property(word, word, fc.nat(4), holds), { seed: 1, numRuns: 500 });
});
