import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { run } from '../../src/index.js';
import { folderWith } from '../folders.js';
import { jobOf } from '../formats/reading.js';
import { SAMPLES } from '../formats/samples.js';
import { mineLocally, mineSpread } from './in-process.js';
import { freePort } from './ports.js';

const range = (length, make) => Array.from({ length }, (_, at) => make(at));
const sequences = (file) => range(40, (row) => range(1 + (row % 3), (at) => [1 + ((row * (file + 2) + at) % 5)]));
const parquet = (columnData) => Buffer.from(parquetWriteBuffer({ columnData }));

async function expectAlike(files, options) {
  const written = { input: folderWith(files), minCount: 2, ...options };
  const local = await mineLocally(written);
  expect(await mineSpread(written)).toEqual(local);
  return local;
}

test.each(Object.keys(SAMPLES))('takes the sample that a local run takes: %s', async (name) => {
  const { options, write } = SAMPLES[name];
  const files = Object.fromEntries(range(3, (file) => [file, write(sequences(file))]));
  const { stats } = await expectAlike(files, { ...options, sample: 0.5, seed: 3, maxLength: 2 });
  expect(stats.sequences).toBeGreaterThan(30);
  expect(stats.sequences).toBeLessThan(name === 'translated fastq' ? 180 : 90);
});

test('samples Parquet with a row a sequence as a local run does', async () => {
  const lists = (file) => {
    const schema = [
      { name: 'root', num_children: 1 },
      { name: 's', repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      { name: 'element', repetition_type: 'REQUIRED', type: 'INT32' },
    ];
    const columnData = [{ name: 's', data: sequences(file).map((sequence) => sequence.flat()) }];
    return Buffer.from(parquetWriteBuffer({ columnData, schema }));
  };
  const { lines } = await expectAlike({ a: lists(0), b: lists(1) }, { field: 's', sample: 0.5 });
  expect(lines.length).toBeGreaterThan(5);
});

/** Each user's rows are spread over all the files, and out of order. */
const events = (file) =>
  range(90, (row) => [`u${row % 17}`, `p${(row * (file + 3)) % 4}`, (row * 37 + file) % 50, row % 3 ? 0 : 1]);
const csv = (rows) => `user,page,at,new\n${rows.map((row) => `${row.join(',')}\n`).join('')}`;
const TABLE = { id: 'user', item: 'page', maxLength: 3 };

test.each([
  {},
  { time: 'at' },
  { time: 'at', sessionGap: 4, itemsetWindow: 1 },
  { time: 'at', itemsetBreak: 'new' },
  { time: 'at', sample: 0.5 },
])('brings together the rows of an id from all the files of a table: %o', async (options) => {
  const columns = ['user', 'page', 'at', 'new'].map((name, at) => ({ name, data: events(2).map((row) => row[at]) }));
  const files = { a: csv(events(0)), b: gzipSync(csv([...events(1), ['u1', '', 3, 0]])), c: parquet(columns) };
  const { lines, stats } = await expectAlike(files, { ...TABLE, ...options });
  expect(lines.length).toBeGreaterThan(10);
  expect(stats.incompleteRows).toBe(1);
});

test('passes on a row that is longer than a block', async () => {
  const long = 'x'.repeat(60_000);
  const written = {
    input: folderWith({ a: csv([...events(0), [long, long, 1, 0], ['u1', long, 1, 0]]) }),
    ...TABLE,
    minCount: 2,
  };
  const local = await mineLocally(written);
  expect(await mineSpread(written, { shares: { threadBytes: 2 << 20 }, limits: jobOf().limits })).toEqual(local);
  expect(local.lines).toContain(`{"pattern":[["${long}"]],"support":2}`);
});

const timed = (...times) => csv(times.flatMap((time, at) => range(2, (user) => [user, `p${at}`, time, 0])));

test.each([
  ['a later file tells day from month', [timed('01/02/2024', '02/01/2024'), timed('13/01/2024')], {}, undefined],
  ['no file tells day from month', [timed('01/02/2024'), timed('02/03/2024')], {}, 2],
  ['two files disagree on day and month', [timed('13/01/2024'), timed('01/02/2024', '01/13/2024')], {}, 3],
  ['a file has another kind of time', [timed(1, 2), timed('2024-01-01', 3)], {}, 3],
  ['times of another kind may be skipped', [timed(1, 2), timed('2024-01-01', 3, 4)], { maxBadRecords: 2 }, undefined],
  ['a later file lacks a column', [timed(1), 'user,page\n1,a\n'], {}, 3],
  ['the first file lacks a column', ['user,page\n1,a\n', timed(1)], {}, 3],
  ['every file lacks a column', ['user,page\n1,a\n', 'user,page\n2,b\n'], {}, 2],
])('reads times as a local run does when %s', async (_, files, options, exitCode) => {
  const { error } = await expectAlike({ ...files }, { ...TABLE, time: 'at', ...options });
  expect(error?.exitCode).toBe(exitCode);
});

const withFaults = (faults) => `["a","b"]\n["a","b"]\n${'[1,\n["a"]\n'.repeat(faults)}`;

test.each([
  [0, 3],
  [8, 3],
  [13, 3],
  [14, undefined],
])('counts bad records over all inputs in their order, allowing %i', async (maxBadRecords, exitCode) => {
  const files = { a: withFaults(0), b: withFaults(7), c: withFaults(6), d: withFaults(1) };
  const { error, warnings } = await expectAlike(files, { format: 'ndjson', maxBadRecords });
  expect(error?.exitCode).toBe(exitCode);
  expect(warnings).toHaveLength(Math.min(maxBadRecords, 11));
});

test('tells of the first damaged input, and not of a later one', async () => {
  const cut = gzipSync('a b c\n'.repeat(5000)).subarray(0, 40);
  const { error } = await expectAlike({ a: 'a b\n', b: cut, c: cut }, { format: 'lines' });
  expect(error.message).toMatch(/\/b: /);
});

test.each([
  [{ limit: 5 }, /`limit` cannot be used with `cluster`: which sequences are the first/],
  [{ input: [['a'], ['b']] }, /sequences from a program cannot be used with `cluster`/],
  [{ input: '/dev/null' }, /cannot be used with `cluster`: only this process can read it/],
  [{ workDir: 'https://127.0.0.1/tmp/' }, /workDir`? must be a path on this machine or an s3:/],
  [{ item: 'page' }, /needs both `id` and `item`/],
  [{ cluster: 'redis:///secret@x' }, /^(?!.*secret)`cluster` must have the form/],
])('refuses %o before it connects', async (options, message) => {
  const folder = folderWith({ a: 'a b\n' });
  const base = { input: `${folder}/a`, minCount: 1, cluster: `redis://127.0.0.1:${await freePort()}`, workDir: folder };
  await expect(run({ ...base, ...options })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringMatching(message),
  });
});
