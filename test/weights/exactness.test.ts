import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ask } from '../choosing/asking.js';
import { mineSpread } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce, holds } from '../oracle.js';
import { datasets, questions, runs } from '../search/mining.js';

const HEAVIEST = 2 ** 31 - 1;
const weighted = (weight, most = 8) =>
  datasets({ most })
    .chain((sequences) => fc.tuple(...sequences.map((sequence) => fc.tuple(fc.constant(sequence), weight))))
    .map((rows) => [[[['b'], ['a']], 1], ...rows]);
const copies = (rows) => rows.flatMap(([sequence, weight]) => Array(weight).fill([sequence, 1]));

const asObjects = (rows) => rows.map(([path, w]) => `${JSON.stringify({ path, w })}\n`).join('');
/** Each sequence has its own pace, so that durations differ. */
const asEvents = (rows) =>
  `user,time,page,w\n${rows
    .flatMap(([sequence, weight], user) =>
      sequence.flatMap((itemset, at) =>
        itemset.map((item) => `${user},${at * sequence.flat().join('').length},${item},${weight}\n`),
      ),
    )
    .join('')}`;
const FORMS = [
  [asObjects, { field: 'path', format: 'ndjson' }],
  [asEvents, { id: 'user', item: 'page', time: 'time', durations: true }],
];

const sorted = (records) => records.map((record) => JSON.stringify(record)).sort();
const outcome = (...given) => ask(...given).then(sorted, ({ message }) => message);

test('mining, comparing and matching give what so many copies give', async () => {
  await fc.assert(
    fc.asyncProperty(
      weighted(fc.nat(4)),
      fc.constantFrom(...FORMS),
      questions,
      async (rows, [spell, form], question) => {
        const { durations: _, ...untimed } = form;
        for (const [command, options] of [
          ['mine', { ...form, ...question, minSupport: '30%' }],
          ['compare', { ...untimed, outcome: 'a', minSupport: '30%', all: true }],
          ['match', { ...form, pattern: ['a -> b', 'c -> !a'], count: true }],
          ['funnel', { ...untimed, pattern: ['a -> b -> c'] }],
        ]) {
          const expected = await outcome(command, { in: spell(copies(rows)) }, options);
          expect(await outcome(command, { in: spell(rows) }, { ...options, weight: 'w' })).toEqual(expected);
          if (command !== 'compare') expect(expected).toBeInstanceOf(Array);
        }
      },
    ),
    runs(60),
  );
});

test('supports are exact where weights add up to more than 2^32, also on a cluster', async () => {
  const weight = fc.constantFrom(0, 1, 7, 2 ** 29, 1_500_000_001, HEAVIEST);
  const counts = fc.constantFrom(1, 8, 2 ** 30, HEAVIEST, 2 ** 32);
  await fc.assert(
    fc.asyncProperty(
      weighted(weight, 6),
      counts,
      fc.constantFrom(undefined, 1),
      fc.nat(5),
      async (rows, minCount, maxGap, turn) => {
        const supportOf = (pattern) =>
          rows.reduce((sum, [sequence, own]) => sum + (holds(sequence, pattern, maxGap) ? own : 0), 0);
        const question = { maxLength: 3, maxGap };
        const expected = bruteForce(
          rows.map(([sequence]) => sequence),
          { ...question, minCount: 1 },
        )
          .map(({ pattern }) => ({ pattern, support: supportOf(pattern) }))
          .filter(({ support }) => support >= minCount);
        const options = { ...FORMS[0][1], ...question, minCount, weight: 'w' };
        const files = { in: asObjects(rows) };
        if (turn === 0)
          expect((await mineSpread({ input: folderWith(files), ...options })).lines).toEqual(asLines(expected));
        else expect(asLines(await ask('mine', files, options))).toEqual(asLines(expected));
      },
    ),
    runs(60),
  );
});
