import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cutting, mutated, mutation } from '../mutation.js';
import { read } from '../reading.js';
import { event, LOGS, trace, xes } from './samples.js';

const settings = { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 25) };
const CLIENTS = ['::1', '192.0.2.1', '192.0.2.10'];
const hit = fc.record({
  client: fc.constantFrom(...CLIENTS),
  second: fc.nat(20),
  path: fc.stringMatching(/^\/[a-c/%é😀]{0,6}$/u),
});
const hits = fc.array(hit, { minLength: 1, maxLength: 40, size: 'max' });

const byClient = (all) => CLIENTS.map((one) => all.filter(({ client }) => client === one));
const pathsOf = (some) => some.map(({ path }) => [path]);
const byTime = (all) =>
  byClient(all.toSorted((a, b) => a.second - b.second))
    .filter((some) => some.length > 0)
    .map(pathsOf);
const SAMPLES = {
  ...Object.fromEntries(Object.entries(LOGS).map(([name, log]) => [name, { ...log, readAs: byTime }])),
  xes: {
    format: 'xes',
    write: (all) =>
      xes(...byClient(all).map((some) => trace('é', ...some.map(({ path, second }) => event(path, second))))),
    readAs: (all) => byClient(all).map(pathsOf),
  },
};

const outcomeOf = (bytes, options) =>
  read(bytes, options).then(
    ({ sequences, badRecords, incompleteRows }) => ({ sequences, badRecords, incompleteRows }),
    (error) => ({ exitCode: error.exitCode ?? error.stack }),
  );

describe.each(Object.entries(SAMPLES))('%s', (_, { format, write, readAs }) => {
  test('gives back what was written, wherever pieces and chunks end', () =>
    fc.assert(
      fc.asyncProperty(hits, cutting, fc.constantFrom('\n', '\r\n'), async (all, cut, lineEnd) => {
        expect((await read(write(all).replaceAll('\n', lineEnd), cut)).sequences).toEqual(readAs(all));
      }),
      settings,
    ));

  test('gives mutated bytes a result or a clear error, the same wherever they end', () =>
    fc.assert(
      fc.asyncProperty(
        hits,
        fc.array(mutation, { minLength: 1, maxLength: 4 }),
        cutting,
        fc.nat(4),
        async (...values) => {
          const [all, mutations, cut, maxBadRecords] = values;
          const bytes = mutated(write(all), mutations);
          expect([undefined, 2, 3]).toContain((await outcomeOf(bytes, { maxBadRecords })).exitCode);
          const whole = await outcomeOf(bytes, { format, maxBadRecords });
          expect([undefined, 2, 3]).toContain(whole.exitCode);
          const found = await outcomeOf(bytes, { format, maxBadRecords, ...cut });
          // Damage can join records into one that is past the lowered limit.
          if (found.exitCode !== 5) expect(found).toEqual(whole);
        },
      ),
      settings,
    ));
});
