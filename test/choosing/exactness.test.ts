import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mineSpread } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce, holds } from '../oracle.js';
import { runs, TINY, withRoomFor } from '../search/mining.js';
import { ask, LIMITS } from './asking.js';
import { cohorts, groupings, setUpCohort } from './cohorts.js';
import { quickestTyped, textOf, typedPatterns } from './typed.js';

const seldom = (...values) => fc.constantFrom(undefined, undefined, ...values);
const limits = fc.record({ maxGap: seldom(1, 2), within: seldom(2, 4), maxTimeGap: seldom(2), minTimeGap: seldom(1) });
const questions = fc.record({
  minCount: fc.integer({ min: 2, max: 5 }),
  maxLength: fc.constant(4),
  closed: seldom(true),
});
/** The search itself spills. */
const CRAMPED = { ...TINY, threadBytes: 9000, shardBytes: 160, vocabularyBytes: 4096 };

/** The durations of a plain pattern among some sequences. Attributes take no time. */
function durationOf(sequences, pattern, asked) {
  const ticks = sequences
    .filter((sequence) => holds(sequence, pattern, asked.maxGap, asked))
    .map(({ steps: own }, at, holders) => {
      const steps = pattern.filter((items) => !/[=~]/.test(items[0])).map((items) => ({ items, how: 'later' }));
      return quickestTyped(own ?? holders[at], { steps }, asked);
    })
    .sort((a, b) => a - b);
  const at = (tenths) => ticks[Math.max(1, Math.ceil((tenths * ticks.length) / 10)) - 1];
  return ticks.length > 0 ? { min: at(0), median: at(5), p90: at(9), max: at(10) } : null;
}

test('mines the sequences that the definitions keep, and match finds the same supports', async () => {
  let spilled = 0;
  await fc.assert(
    fc.asyncProperty(cohorts, limits, questions, fc.boolean(), async (cohort, asked, question, isCramped) => {
      const { files, options, kept, leftOut } = setUpCohort(cohort);
      const sequences = kept.map(({ sequence }) => sequence);
      const stats = {};
      const lines = await ask('mine', files, { ...options, ...asked, ...question }, isCramped ? CRAMPED : {}, stats);
      expect(asLines(lines)).toEqual(asLines(bruteForce(sequences, { ...asked, ...question })));
      expect([stats.sequences, stats.leftOut ?? 0]).toEqual([kept.length, leftOut]);
      if (stats.spillPasses > 0) spilled++;
      for (const durations of [false, true]) {
        const expected = lines.map((line) =>
          durations ? { ...line, duration: durationOf(sequences, line.pattern, asked) } : line,
        );
        const written = { ...options, ...asked, count: true, durations };
        expect(await ask('match', files, written, {}, stats, lines)).toEqual(expected);
        expect([stats.sequences, stats.leftOut ?? 0]).toEqual([kept.length, leftOut]);
      }
    }),
    runs(60),
  );
  expect(spilled).toBeGreaterThan(3);
});

test('match lists the kept sequences by their own ids and sessions, with the typed patterns that they hold', async () => {
  await fc.assert(
    fc.asyncProperty(cohorts, limits, typedPatterns, async (cohort, asked, typed) => {
      const { files, options, kept } = setUpCohort(cohort);
      const listed = await ask('match', files, { ...options, ...asked, pattern: textOf(typed) });
      expect(listed.map(({ id, session = 1, patterns }) => [Number(id), session, patterns.length > 0])).toEqual(
        kept.map(({ id, session, plain }) => [id, session, quickestTyped(plain, typed, asked) < Infinity]),
      );
    }),
    runs(60),
  );
});

test('compare judges the groups before the cuts, and measures each', async () => {
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(cohorts, groupings, limits, async (cohort, grouping, asked) => {
      const { files, options, kept } = setUpCohort(cohort, grouping);
      const groups = [true, false].map((is) =>
        kept.filter(({ isTarget }) => isTarget === is).map(({ sequence }) => sequence),
      );
      const question = { ...asked, minCount: 2, maxLength: 3 };
      const asking = ask('compare', files, { ...options, ...question, all: true, durations: true });
      if (groups.some(({ length }) => length === 0)) return void (await expect(asking).rejects.toThrow('is empty'));
      const lines = await asking;
      const frequent = groups.flatMap((group) =>
        bruteForce(group, question).map(({ pattern }) => JSON.stringify(pattern)),
      );
      expect(lines.map(({ pattern }) => JSON.stringify(pattern)).sort()).toEqual([...new Set(frequent)].sort());
      for (const { pattern, target, rest } of lines) {
        expect([target, rest]).toMatchObject(
          groups.map((group) => ({
            support: group.filter((sequence) => holds(sequence, pattern, asked.maxGap, asked)).length,
            duration: durationOf(group, pattern, asked),
          })),
        );
      }
      compared++;
    }),
    runs(50),
  );
  expect(compared).toBeGreaterThan(10);
});

test('gives the same on a cluster', async () => {
  await fc.assert(
    fc.asyncProperty(cohorts, limits, questions, fc.boolean(), async (cohort, asked, question, durations) => {
      const { files, options } = setUpCohort(cohort);
      const written = { ...options, ...asked, ...question, durations };
      const shares = { ...TINY, threadBytes: 1 << 20, shardBytes: 1 << 14, treeBytes: 1 << 14, vocabularyBytes: 4096 };
      const { lines, error } = await mineSpread(
        { input: folderWith(files), ...written },
        { shares: withRoomFor(written, shares), limits: LIMITS },
      );
      expect(error).toBeUndefined();
      expect(lines).toEqual((await ask('mine', files, written)).map((line) => JSON.stringify(line)).sort());
    }),
    runs(12),
  );
});

test('tells attributes from steps in a job that is mined in parts', async () => {
  const pairs = Array.from({ length: 120 }, (_, n) => n);
  const kindOf = (n) => (n % 3 === 0 ? '' : 'x');
  const rowsOf = (id, n) => `${id},first${n},0,${kindOf(n)}\n${id},last${n},${n % 2 ? 9 : 1},\n`;
  const files = { 'e.csv': `id,item,time,kind\n${pairs.map((n) => rowsOf(`a${n}`, n) + rowsOf(`b${n}`, n)).join('')}` };
  const written = { id: 'id', item: 'item', time: 'time', attribute: 'kind', within: 5, minCount: 2, minLength: 2 };
  const stats = {};
  const lines = await ask('mine', files, written, { vocabularyBytes: 8192 }, stats);
  const expected = pairs.flatMap((n) => [
    ...(n % 2 ? [] : [`first${n} last${n}`]),
    ...(kindOf(n) ? [`kind=x first${n}`, `kind=x last${n}`] : []),
    ...(kindOf(n) && n % 2 === 0 ? [`kind=x first${n} last${n}`] : []),
  ]);
  expect(stats.trie).toBeUndefined();
  expect(lines.map(({ pattern }) => pattern.join(' ')).sort()).toEqual(expected.sort());
});
