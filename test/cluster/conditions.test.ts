import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { mineLocally, mineSpread } from './in-process.js';

const rows = (day) =>
  Array.from({ length: 30 }, (_, n) => ({
    user: n % 4,
    visit: n % 3,
    at: 2024011500 + day * 100 + (n % 2),
    pages: [`p${n % 5}`, `d${day}`],
  }));
const FILES = {
  'dt=2024-01-14/a': 'not a table\0',
  'dt=2024-01-15/a': rows(0)
    .map((row) => JSON.stringify(row))
    .join(''),
  'dt=2024-01-16/a': JSON.stringify(rows(1)),
  'dt=2024-01-17/a': `user::visit::at::pages\n${rows(2)
    .map(({ user, visit, at, pages }) => `${user}::${visit}::${at}::${JSON.stringify(pages)}\n`)
    .join('')}`,
};
const { 'dt=2024-01-17/a': _, ...JSON_FILES } = FILES;
const where = ['dt>=2024-01-15', 'user!~^3', 'visit<2'];

test.each([
  ['events', FILES, { id: 'user,visit', item: 'pages,dt', time: 'at', keepOrder: true, separator: '::' }, 6],
  ['rows with a sequence each', JSON_FILES, { field: 'pages' }, 30],
])('filters %s by folders and by values as a local run does', async (_, files, options, sequences) => {
  const written = { input: folderWith(files), minCount: 2, maxLength: 2, where, ...options };
  const local = await mineLocally(written);
  expect(local.stats.sequences).toBe(sequences);
  expect(await mineSpread(written)).toEqual(local);
});

test('tells compact dates from Unix times as a local run does', async () => {
  const options = { id: 'user', item: 'pages', time: 'at', sessionGap: '2h' };
  const written = { input: folderWith(JSON_FILES), minCount: 2, where, ...options };
  const local = await mineLocally(written);
  expect(local.error.message).toContain('YYYYMMDDHH');
  expect(await mineSpread(written)).toEqual(local);
});
