import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SpooledDataset } from '../../../src/formats/datasets/spooled-dataset.js';
import { mergeRowFacts } from '../../../src/formats/tables/convert.js';
import { batchesOf } from '../../../src/formats/tables/row-batches.js';
import { idEnd, RowEncoder } from '../../../src/formats/tables/row-encoder.js';
import { SequenceBuilder } from '../../../src/formats/tables/sequence-builder.js';
import { TableReader } from '../../../src/formats/tables/table-reader.js';
import { ExternalSorter } from '../../../src/memory/sort.js';
import { jobOf, pass, sourceOf, written } from '../reading.js';
import { COLUMNS, convert, linesOf, outcomeOf } from './converting.js';

const csv = (...rows) => `user,time,page\n${rows.join('\n')}\n`;

test('groups rows by id over files, orders them by time, and joins equal times', async () => {
  const files = [
    csv('b,2,y', 'a,10,z', 'a,9,y'),
    '{"user":"a","time":9.0,"page":"x"}\n{"user":"b","time":1,"page":"x"}',
  ];
  expect(await convert(files, COLUMNS)).toMatchObject({
    lines: ['a: x,y z', 'b: x y'],
    formats: ['csv', 'ndjson'],
    warnings: [],
  });
});

test('takes ids and items as exact text', async () => {
  const long = 'i'.repeat(300);
  const lines = await linesOf(csv('NA,1,007', '007,1,null', '7,1,7', 'na,1,7.0', `${long},1,a`, `${long},2,b`));
  expect(lines).toEqual(['7: 7', 'NA: 007', 'na: 7.0', '007: null', `${long}: a b`]);
});

test('keeps file order without --time, across files and past 256 rows', async () => {
  const items = Array.from({ length: 700 }, (_, n) => `p${(n * 37) % 701}`);
  const files = [items.slice(0, 400), items.slice(400)].map((part) => csv(...part.map((item) => `a,0,${item}`)));
  expect(await linesOf(files, { id: 'user', item: 'page', arenaBytes: 1024 })).toEqual([`a: ${items.join(' ')}`]);
});

test('measures --itemset-window from the row before, and --session-gap only when exceeded', async () => {
  const table = csv('a,0,p', 'a,6,q', 'a,12,r', 'a,19,s', 'a,29,t', 'a,40,u');
  expect(await linesOf(table, { ...COLUMNS, itemsetWindow: '6', sessionGap: '10' })).toEqual(['a: p,q,r s t', 'a: u']);
});

test('starts itemsets only at --itemset-break, with ties in file order', async () => {
  const table = 'user,time,page,new\na,1,z,0\na,2,y,\na,2,x,TRUE\na,2,w,false\na,3,v,1.0\na,9,u,maybe\n';
  const { lines, warnings } = await convert(table, { ...COLUMNS, itemsetBreak: 'new' });
  expect(lines).toEqual(['a: z,y x,w v,u']);
  expect(warnings).toEqual([expect.stringMatching(/^t:7: "new" is "maybe"/)]);
});

test('leaves out rows with an empty id, item or time, and warns once', async () => {
  expect(await convert(csv('a,1,x', ',2,x', 'a,,y', 'a,3,""', ',,'), COLUMNS)).toMatchObject({
    lines: ['a: x'],
    incompleteRows: 3,
    warnings: ['3 rows with an empty id, item or time are left out, the first at t:3'],
  });
});

test('samples whole ids and limits sequences alike in any row order', async () => {
  const rows = Array.from({ length: 2000 }, (_, n) => `${n % 1000},${n},p`);
  const sample = await linesOf(csv(...rows), { ...COLUMNS, sample: 0.1, seed: 3 });
  expect(Math.abs(sample.length - 100)).toBeLessThan(35);
  expect(sample.every((line) => line.endsWith(': p p'))).toBe(true);
  expect(await linesOf(csv(...rows.toReversed()), { ...COLUMNS, sample: 0.1, seed: 3, limit: 7 })).toEqual(
    sample.slice(0, 7),
  );
  expect(await linesOf(csv(...rows), { ...COLUMNS, sample: 0.1, seed: 4 })).not.toEqual(sample);
});

test('names the id of a sequence that is too long', async () => {
  const outcome = await outcomeOf(csv('bot,1,a', 'bot,2,a', 'bot,3,a'), { ...COLUMNS, limits: { sequenceEvents: 2 } });
  expect(outcome).toMatch(/^5 the id "bot": a sequence has more than 2 events/);
});

test.each([
  [{ id: 'user' }, 'needs both --id and --item'],
  [{ id: 'user', item: 'page', sessionGap: '1h' }, '--session-gap needs --time'],
  [{ ...COLUMNS, itemsetWindow: '1', itemsetBreak: 'x' }, 'give one of them'],
  [{ ...COLUMNS, sessionGap: '3 fortnights' }, 'is not a length of time'],
  [{ ...COLUMNS, timeFormat: '%Q' }, 'unknown field "%Q"'],
  [{ ...COLUMNS, format: 'spmf' }, 'not spmf'],
  [{ ...COLUMNS, separator: '\n' }, 'holds a line end'],
])('refuses the options %j before reading', async (options, message) => {
  const source = sourceOf(csv('a,1,x'));
  const outcome = await outcomeOf(source, options);
  expect(outcome).toMatch(/^2 /);
  expect(outcome).toContain(message);
  expect(source.reads).toBe(0);
});

test('reads each input once, and lets go of it after a fault', async () => {
  const sources = [sourceOf(csv('a,1,x')), sourceOf(csv('a,never,x', ...Array(100_000).fill('a,1,x')))];
  expect(await outcomeOf(sources)).toMatch(/^3 in:2: "never" is not a time/);
  expect(sources.map(({ reads, openReads }) => [reads, openReads])).toEqual([
    [1, 0],
    [1, 0],
  ]);
});

test('agrees with a plain grouping on random tables, in tiny arenas', async () => {
  const row = fc.record({
    id: fc.constantFrom('a', 'b', 'ab', 'é', '10', '9'),
    tenths: fc.integer({ min: -60, max: 60 }),
    item: fc.constantFrom('p', 'q', 'r'),
  });
  const span = fc.option(fc.nat(12), { nil: undefined });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { maxLength: 500, size: 'max' }), span, span, async (rows, window, gap) => {
      const expected = [];
      for (const [id] of new Map(rows.map((each) => [each.id]))) {
        const own = rows
          .filter((each) => each.id === id)
          .sort((a, b) => a.tenths - b.tenths || a.item.localeCompare(b.item));
        own.forEach(({ tenths, item }, index) => {
          const pause = tenths - own[index - 1]?.tenths;
          if (index === 0 || pause > gap) expected.push(`${id}: ${item}`);
          else expected.push(`${expected.pop()}${pause <= (window ?? 0) ? ',' : ' '}${item}`);
        });
      }
      const [itemsetWindow, sessionGap] = [window, gap].map((tenths) =>
        tenths === undefined ? undefined : `${tenths / 10}`,
      );
      const table = csv(...rows.map(({ id, tenths, item }) => `${id},${tenths / 10},${item}`));
      const lines = await linesOf(table, { ...COLUMNS, itemsetWindow, sessionGap, arenaBytes: 1024 });
      expect(lines.sort()).toEqual(expected.sort());
    }),
    { seed: 2, numRuns: 80 },
  );
});

test('gives the same sequences when files are encoded apart and ids are built apart', async () => {
  const files = [csv('a,02/01/2024,y', 'b,01/02/2024,y', 'b,,z'), csv('a,01/02/2024,z', 'b,13/01/2024,x')];
  const job = jobOf();
  const arena = job.budget.thread.region.hold('the test');
  const sorters = [0, 1].map(() => new ExternalSorter(arena.split(4096), job));
  const byId = { add: (bytes, start, end) => sorters[bytes[idEnd(bytes, start) - 1] % 2].add(bytes, start, end) };
  const facts = [];
  for (const [input, file] of files.entries()) {
    const encoder = new RowEncoder(COLUMNS, job, byId, expect.unreachable);
    await new TableReader(COLUMNS, job, () => {}).read(sourceOf(file), input, encoder);
    facts.push(JSON.parse(JSON.stringify(encoder.facts)));
  }
  const merged = facts.reduce(mergeRowFacts);
  const dataset = new SpooledDataset('tables', {}, job);
  const { memory } = job.budget.thread;
  for (const sorter of sorters)
    await new SequenceBuilder(COLUMNS, merged.time, dataset.writer, job).build(
      batchesOf(sorter.sorted(), memory),
      memory,
    );
  dataset.writer.flush();
  expect(written((await pass(dataset)).sequences)).toEqual(['x y', 'y z']);
  expect(merged.incompleteRows).toBe(1);
  const monthFirst = { ...facts[1], time: { ...facts[1].time, readings: 2 } };
  expect(() => mergeRowFacts(merged, monthFirst)).toThrow(/day and month in different orders/);
});
