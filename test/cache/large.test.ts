import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../pipelines/samples.mjs';
import { readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

// Inputs of many packets, on threads, which only the built command has.

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const digestOf = (text) => createHash('md5').update(text).digest('hex');

/** Runs with the cache and without, expects the same of both, and returns their reports. */
async function asWithout(folder, line) {
  const [outcomes, reports] = [[], []];
  for (const flags of ['', '--cache cache']) {
    const { code, stdout, stderr } = await seqmine(folder, `${line} ${flags} --report report.json`);
    reports.push(readJson(folder, 'report.json'));
    const { sequences, events, distinctItems } = reports.at(-1);
    expect([code, stdout.length > 0]).toEqual([0, true]);
    outcomes.push([digestOf(stdout), stderr, sequences, events, distinctItems]);
  }
  expect(outcomes[1]).toEqual(outcomes[0]);
  return { ...reports[1], without: reports[0] };
}

test('sequences that seldom repeat are copied to flat shards, with the same patterns', async () => {
  const random = seededRandom('flat');
  const item = () => (random(20) === 0 ? `rare${random(50_000)}` : random(20));
  const file = () => times(70_000, () => times(1 + random(30), item).join(' ')).join('\n');
  const folder = folderWith({ 'in/1': file(), 'in/2': file() });
  const line = 'mine in --min-support 15% --sort --threads 1';
  const flat = await asWithout(folder, line);
  const sorted = await asWithout(folder, `${line} --trie-depth ${flat.trie.depth}`);
  expect(flat.trie.bytes).toBeGreaterThan(1.01 * sorted.trie.bytes);
  expect((await asWithout(folder, 'mine in --min-support 9% --max-length 2 --sort --threads 2')).cache.inputs).toBe(2);
});

test('copied sequences that break the order of the first ones are not mined as sets', async () => {
  const random = seededRandom('order');
  const ordered = () => times(60, (item) => item).filter(() => random(3) === 0);
  const folder = folderWith({
    'in/1': times(70_000, () => ordered().join(' ')).join('\n'),
    'in/2': times(20_000, () => ordered().reverse().join(' ')).join('\n'),
  });
  await asWithout(folder, 'mine in --min-support 2% --max-length 2 --sort --threads 1');
});

const COLUMNS = '--id user --item page --time time';

function days(count, rows, random) {
  const user = () =>
    ['one-busy-user', `u${random(9000)}`, `a-name-that-is-long-and-alike-for-all-${random(500)}`][random(3)];
  const row = () =>
    `${user()},${1_700_000_000 + random(9000)}.${random(2) ? 5 : `00000000${random(9)}`},p${random(random(9000) + 1)}\n`;
  return Object.fromEntries(
    times(count, (day) => [`in/${100 + day}.csv`, `user,time,page\n${times(rows, row).join('')}`]),
  );
}

test('rows that threads merge by ranges of ids make the same sequences, in the same order', async () => {
  const folder = folderWith(days(4, 55_000, seededRandom('ranges')));
  const line = `inspect in ${COLUMNS} --keep-order --session-gap 30m --show 30000 --threads 2 --memory 2GiB`;
  expect(
    await asWithout(folder, `mine in ${COLUMNS} --top 5 --max-length 1 --threads 2 --max-temp 100KiB`),
  ).toMatchObject({ patterns: 5 });
  expect((await seqmine(folder, `${line} --show 1 --cache cache`)).code).toBe(0);
  fs.rmSync(join(folder, 'in/100.csv'));
  fs.writeFileSync(join(folder, 'in/104.csv'), days(1, 55_000, seededRandom('later'))['in/100.csv']);
  const { cache } = await asWithout(folder, line);
  expect(cache).toMatchObject({ inputs: 3, added: 1 });
});

test('an entry that threads sort and pack by ranges of ids has the same rows', async () => {
  const [rows] = Object.values(days(1, 150_000, seededRandom('packed')));
  const folder = folderWith({ 'in/a.csv': rows.repeat(4), 'in/b.csv': rows });
  const line = `inspect in ${COLUMNS} --session-gap 1 --show 30000 --threads 2 --memory 2GiB`;
  expect((await asWithout(folder, line)).cache).toMatchObject({ inputs: 0, added: 2 });
});

test('more entries than one merge has room for are merged in steps', async () => {
  const random = seededRandom('steps');
  const row = () => `u${random(40)},${random(5)},${random(1e6)}${'-'.repeat(2000)}\n`;
  const files = times(260, (day) => [`in/${day}.csv`, `user,time,page\n${times(66, row).join('')}`]);
  const line = `inspect in ${COLUMNS} --keep-order --rewrite=-+=> --show 40 --threads 1 --memory 128MiB`;
  const folder = folderWith(Object.fromEntries(files));
  expect((await asWithout(folder, line)).cache.added).toBe(260);
});
