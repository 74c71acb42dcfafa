import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sourceOf } from '../reading.js';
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
  expect(await linesOf(files, { id: 'user', item: 'page' })).toEqual([`a: ${items.join(' ')}`]);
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

test('agrees with a plain grouping on random tables', async () => {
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
      const lines = await linesOf(table, { ...COLUMNS, itemsetWindow, sessionGap });
      expect(lines.sort()).toEqual(expected.sort());
    }),
    { seed: 2, numRuns: 80 },
  );
});

test.each([
  [['01/01/2024', '02/02/2024'], ['05/05/06', '06/06/07'], /^read /],
  [['02/01/2024', '01/02/2024'], ['13/01/2024', '01/03/2024'], /^read /],
  [['13/01/2024'], ['01/13/2024'], /^3 .* put day and month in different orders/],
  [['2024-01-01'], ['5', '6'], /^3 one:2: the time "2024-01-01" is a date, but "5" at other:2 is a number/],
])('reads the times %j and %j alike in either order', async (one, other, expected) => {
  const files = Object.entries({ one, other }).map(([name, times]) =>
    sourceOf(csv(...times.map((time, index) => `a,${time},${name}${index}`)), { name }),
  );
  const outcomes = [await outcomeOf(files), await outcomeOf(files.toReversed())];
  for (const outcome of outcomes) expect(outcome).toMatch(expected);
  if (!outcomes[0].startsWith('3')) expect(outcomes[1]).toBe(outcomes[0]);
});
