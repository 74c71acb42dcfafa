import fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { inspect, mine, run } from '../../dist/index.mjs';
import { readJson, seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { serve } from '../s3-server/proxy.js';
import { asWithout, entriesIn, outcomeOf } from './running.js';

const COLUMNS = { id: 'user', item: 'page', time: 'time' };
const table = (...rows) => `user,time,page\n${rows.join('\n')}\n`;
const DAYS = { 'in/1.csv': table('a,1,x', 'b,2,x', 'a,3,y'), 'in/2.csv': table('b,4,y', 'a,9,z', 'b,9,z') };

function jobIn(files, options = {}) {
  const folder = folderWith(files);
  return { folder, job: { input: join(folder, 'in'), cache: join(folder, 'cache'), minCount: 2, ...options } };
}

test('the command reads only what is new or changed, and the report says so', async () => {
  const folder = folderWith({ 'in/a': VISITS, 'in/b': 'a b\n' });
  const night = async () => {
    const { code, stdout, stderr } = await seqmine(folder, 'mine in --min-count 3 --min-length 2 --cache c --report r');
    expect([code, stderr]).toEqual([0, '']);
    return [stdout, readJson(folder, 'r').cache];
  };
  expect(await night()).toEqual(['{"pattern":[["a"],["b"]],"support":3}\n', { inputs: 0, bytes: 0, added: 2 }]);
  fs.writeFileSync(join(folder, 'in/b'), 'a c\n');
  expect(await night()).toEqual([
    '{"pattern":[["a"],["c"]],"support":3}\n',
    { inputs: 1, bytes: VISITS.length, added: 1 },
  ]);
  expect(entriesIn(join(folder, 'c'))).toHaveLength(2);
});

const QUESTIONS = [
  { minCount: 1, maxLength: 2 },
  { maxGap: 1, exclude: ['x'], contains: ['z'] },
  { rewrite: ['y=>x'], drop: ['z'], collapseRepeats: true },
  { top: 2, memory: '2GiB', maxBadRecords: 5 },
  { command: 'inspect' },
  { command: 'compare', outcome: 'z', all: true },
];

test.each([
  ['sequences', { 'in/1': 'x y z\nx x\n', 'in/2': 'x y\nz\n' }, {}, []],
  [
    'event tables',
    { ...DAYS, 'in/2.csv': `${DAYS['in/2.csv']}c,1,x\n` },
    COLUMNS,
    [{ sessionGap: 3 }, { itemsetWindow: 2 }, { within: 5, durations: true }],
  ],
])('other questions reuse the entries of %s', async (_, files, reading, more) => {
  const { job } = jobIn(files, reading);
  await outcomeOf({ ...job, memory: '1GiB' });
  for (const question of [...QUESTIONS, ...more]) {
    const { seen, cache } = await asWithout({ ...job, ...question });
    expect([question, seen.error, cache]).toMatchObject([question, undefined, { inputs: 2, added: 0 }]);
  }
});

test('an option that changes how inputs are parsed has entries of its own', async () => {
  const { job } = jobIn(DAYS, COLUMNS);
  for (const added of [2, 0]) {
    for (const reading of [{}, { where: ['page!=x'] }, { keepOrder: true }, { item: 'time' }, { sample: 0.5 }])
      expect((await asWithout({ ...job, ...reading })).cache.added).toBe(added);
  }
});

test('a later input tells day from month in one that was cached while it could not', async () => {
  const { folder, job } = jobIn(
    { 'in/1.csv': table('a,01/02/2024,x', 'a,02/01/2024,y') },
    { ...COLUMNS, minCount: 1, minLength: 2 },
  );
  expect((await asWithout(job)).seen.error[1]).toMatch(/give --time-format|timeFormat/);
  for (const [date, order] of [
    ['13/01/2024', '["y"],["x"]'],
    ['01/13/2024', '["x"],["y"]'],
  ]) {
    fs.writeFileSync(join(folder, 'in/2.csv'), table(`b,${date},z`));
    const { seen, cache } = await asWithout(job);
    expect([seen.lines[1], cache.inputs]).toEqual([`{"pattern":[${order}],"support":1}`, 1]);
  }
});

test('bad records count against the limit of each run, in order', async () => {
  const files = { 'in/1.csv': table('a,2024-01-01,x', 'a,?,y'), 'in/2.csv': table('b,2024-01-02,x', 'b,17,y') };
  const { job } = jobIn(files, COLUMNS);
  await outcomeOf({ ...job, maxBadRecords: 2 });
  const { seen, cache } = await asWithout({ ...job, maxBadRecords: 2 });
  expect(cache.inputs).toBe(2);
  expect(seen.warnings[1]).toMatch(/2\.csv:3: the time "17" is a number, but "2024-01-01" at .*1\.csv:2 is a date/);
  expect((await asWithout({ ...job, maxBadRecords: 1 })).seen.error[1]).toMatch(/2\.csv:3: .*more bad records/);
});

test('an entry that needed a large budget does not serve a small one', async () => {
  const { job } = jobIn({ 'in/1': 'a b\n', 'in/2': `${'a '.repeat(200_000)}\n` }, { maxLength: 1 });
  for (const inputs of [0, 2]) expect((await asWithout({ ...job, memory: '1GiB' })).cache.inputs).toBe(inputs);
  expect((await asWithout(job)).seen.error).toEqual([
    'limit',
    expect.stringMatching(/in.2:1: a sequence has more than/),
  ]);
});

test('an input that changes while it is read leaves no entry', async () => {
  const { folder, job } = jobIn({ 'in/1': 'a b c d e f g\n'.repeat(300_000) });
  const onProgress = () => fs.appendFileSync(join(folder, 'in/1'), 'a\n');
  await expect(run({ ...job, threads: 1, onProgress })).rejects.toThrow(/changed while the job was reading it/);
  expect(fs.readdirSync(job.cache)).toEqual([]);
});

test('streams, iterables and --limit go around it, and say so', async () => {
  const { folder, job } = jobIn({ ...DAYS, visits: VISITS }, COLUMNS);
  for (const inputs of [0, 2]) {
    const line = 'mine in - --id user --item page --time time --min-count 3 --max-length 1 --cache cache --report r';
    expect(await seqmine(folder, line, { stdin: table('c,1,z') })).toEqual({
      code: 0,
      stdout: '{"pattern":[["z"]],"support":3}\n',
      stderr: 'seqmine: warning: --cache cannot keep standard input: a stream has no version\n',
    });
    expect(readJson(folder, 'r').cache.inputs).toBe(inputs);
  }
  expect((await asWithout({ ...job, limit: 1 })).cacheWarnings).toEqual([
    expect.stringMatching(/not used with .*limit/),
  ]);
  const { warnings } = await run({ input: [['a']], minCount: 1, cache: job.cache });
  expect(warnings).toContainEqual(expect.stringMatching(/cannot keep what a program hands over/));
});

test("the library's mine and inspect use it", async () => {
  const { job } = jobIn({ 'in/1': VISITS });
  expect(await inspect(job)).toMatchObject({ sequences: 4 });
  expect(entriesIn(job.cache)).toHaveLength(1);
  expect(await Readable.from(mine({ ...job, minCount: 3 })).toArray()).toHaveLength(3);
});

test('a URL is known again under a new signature, which is not stored, but not under another query', async () => {
  const whole = [];
  const origin = await serve(({ url, headers }, response) => {
    const body = url.includes('day=1') ? 'a b\n' : 'c d\n';
    if (headers.range !== 'bytes=0-0') whole.push(url);
    response.writeHead(200, { etag: '"same"', 'content-length': body.length }).end(body);
  });
  const { job } = jobIn({}, { minCount: 1, minLength: 2 });
  const minedAt = async (query) => {
    const input = `${origin.replace('//', '//me:hush-1@')}/export?${query}`;
    return (await outcomeOf({ ...job, input })).seen.lines[1];
  };
  expect(await minedAt('day=1&X-Amz-Signature=hush-2')).toContain('"a"');
  expect(await minedAt('day=1&X-Amz-Signature=hush-3')).toContain('"a"');
  expect(whole).toHaveLength(1);
  expect(await minedAt('day=2&X-Amz-Signature=hush-3')).toContain('"c"');
  for (const path of entriesIn(job.cache)) expect(fs.readFileSync(path, 'latin1')).not.toMatch(/hush|day=/);
});

test.each([
  ['--cache c --cluster redis://127.0.0.1:1 --work-dir w', /leave out --cache or --cluster/],
  ['--max-cache 1GiB', /--max-cache needs --cache/],
  ['--cache s3://bucket/cache', /not a URL/],
  ['--cache in/cache', /lies among the inputs/],
])('%s is refused', async (flags, message) => {
  const ended = await seqmine(folderWith({ 'in/a': VISITS }), `mine in --min-count 2 ${flags}`);
  expect(ended).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
});
