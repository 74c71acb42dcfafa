import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { tellDefaults } from '../../src/formats/default-columns.js';
import { canBeSent } from '../../src/io/sources/relay.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { Budget } from '../../src/memory/budget.js';
import { tablesOf } from '../../src/prepare/open.js';
import { parseLines, seqmine } from '../cli/command.js';
import { mineSpread } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { jobOf } from '../formats/reading.js';

const ROWS = 60_000;
const column = (name, cellOf) => ({
  name,
  type: 'STRING',
  data: Array.from({ length: ROWS }, (_, row) => cellOf(row)),
});
// Each user has three rows, far apart, and only the order of the file puts them in order.
const content = Buffer.from(
  parquetWriteBuffer({
    columnData: [
      column('user', (row) => `${row % 20_000}`.padStart(120, 'u')),
      column('page', (row) => 'abc'[Math.floor(row / 20_000)]),
      column('path', (row) => `x>${row % 3}`),
    ],
    rowGroupSize: 2500,
    codec: 'UNCOMPRESSED',
  }),
);

test('a large Parquet file is cut into parts that any thread can read, also after a look at its start', async () => {
  const job = jobOf();
  job.budget = new Budget({ ...job.budget.plan, threads: 4 });
  const found = await resolveSources([join(folderWith({ t: content }), 't')], {}, job);
  const { sources } = await tellDefaults(found, {}, job);
  const { splits } = await tablesOf('events', sources, { id: 'user', item: 'page' }, job);
  expect(splits.length).toBeGreaterThan(2);
  expect(splits.every(({ source }) => canBeSent(source))).toBe(true);
});

test.each([
  [{ id: 'user', item: 'page', minLength: 3 }, '--id user --item page --min-length 3', ['a b c']],
  [
    { field: 'path', itemSeparator: '>', minLength: 2 },
    '--field path --item-separator > --min-length 2',
    ['x 0', 'x 1', 'x 2'],
  ],
])('threads and workers read each row group once, in order: %j', async (options, flags, patterns) => {
  const folder = folderWith({ t: content });
  const spelled = (lines) => lines.map(({ pattern, support }) => `${pattern.join(' ')}: ${support}`).sort();
  const expected = patterns.map((pattern) => `${pattern}: 20000`);
  const { stdout } = await seqmine(folder, `mine t ${flags} --min-count 1 --threads 4 --memory 1GiB`);
  expect(spelled(parseLines(stdout))).toEqual(expected);
  const parts = [];
  const onTask = ({ files }) => files && parts.push(files.bytes);
  const { lines } = await mineSpread(
    { input: join(folder, 't'), ...options, minCount: 1 },
    { leastPart: 1 << 20, onTask },
  );
  expect(spelled(lines.map((line) => JSON.parse(line)))).toEqual(expected);
  expect(parts.length).toBeGreaterThan(2);
  expect(parts).not.toContain(undefined);
});
