import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inspect } from '../../../src/index.js';
import { withPool } from '../../../src/parallel/pool.js';
import { parseLines, seqmine, start } from '../../cli/command.js';
import { mineSpread } from '../../cluster/in-process.js';
import { folderWith } from '../../folders.js';
import { asLines, bruteForce } from '../../oracle.js';
import { datasets, engineJob, mineIn, mineLines, runs } from '../../search/mining.js';
import { shapePlainly, shapings } from './plain.js';

const gaps = fc.constantFrom(undefined, 1, 2);
const expected = (sequences, shaping, asked) => asLines(bruteForce(shapePlainly(sequences, shaping), asked));

test('mines what the plain implementation makes of the sequences, on threads', async () => {
  const job = engineJob({ threads: 2 });
  await withPool(job, async (pool) => {
    await pool.startThreads();
    await fc.assert(
      fc.asyncProperty(datasets({ most: 30 }), shapings, gaps, async (sequences, shaping, maxGap) => {
        const asked = { minCount: 3, maxGap };
        const lines = await mineIn(job, pool, sequences, { ...asked, ...shaping }, { perFile: 7 });
        expect(lines.sort()).toEqual(expected(sequences, shaping, asked));
      }),
      runs(30),
    );
  }).finally(() => job.spill.remove());
});

test('shapes once in a job that is mined in parts', async () => {
  const sequences = Array.from({ length: 90 }, (_, row) => [
    ['a'],
    ['a'],
    [`i${row % 60}`],
    ['c'],
    [`i${row % 7}`],
    ['a'],
  ]);
  const shaping = { rewrite: ['^=>x'], drop: ['xc'], collapseRepeats: true };
  const asked = { minCount: 1, maxGap: 1 };
  const job = engineJob({ vocabularyBytes: 2600, threadBytes: 20_000 });
  const lines = await mineLines(sequences, { ...asked, ...shaping }, { job });
  expect(lines.sort()).toEqual(expected(sequences, shaping, asked));
  expect(job.stats.trie).toBeUndefined();
});

test('shapes once on a cluster, both sequences and event tables', async () => {
  await fc.assert(
    fc.asyncProperty(datasets({ most: 20 }), shapings, fc.boolean(), async (drawn, shaping, isTable) => {
      const sequences = [[['a'], ['a']], ...drawn.map((one) => [['9'], ...one.filter((items) => items.length > 0)])];
      const rowsOf = (one, id) => one.flatMap((items, time) => items.map((item) => ({ id, time, item })));
      const records = (isTable ? sequences.flatMap(rowsOf) : sequences).map((record) => `${JSON.stringify(record)}\n`);
      const input = folderWith({ 1: records.slice(0, 5).join(''), 2: records.slice(5).join('') });
      const columns = isTable ? { id: 'id', item: 'item', time: 'time' } : {};
      const asked = { minCount: 2, maxGap: 1 };
      const { lines, error } = await mineSpread({ input, format: 'ndjson', ...columns, ...asked, ...shaping });
      expect(error).toBeUndefined();
      expect(lines).toEqual(expected(sequences, shaping, asked));
    }),
    runs(10),
  );
});

test('matches shaped sequences, and lists an emptied one', async () => {
  const folder = folderWith({ in: 'p1 p2 ad cart\nad\n', patterns: '{"pattern":[["home"],["cart"]],"support":1}\n' });
  const line = 'match in --patterns patterns --max-gap 1 --rewrite ^p\\d=>home --drop ad --collapse-repeats';
  expect(parseLines((await seqmine(folder, line)).stdout)).toEqual([
    { id: 1, patterns: [[['home'], ['cart']]] },
    { id: 2, patterns: [] },
  ]);
});

const STUCK = { in: `a b\n${'a'.repeat(80)}!\n`, patterns: '{"pattern":[["a"]],"support":1}\n' };
const RULE = '^(a+)+$=>x';

test.each(['mine in --min-count 1', 'match in --patterns patterns'])(
  '--timeout ends %s in an expression',
  async (line) => {
    const { code, stderr } = await seqmine(folderWith(STUCK), `${line} --rewrite ${RULE} --timeout 0.6`);
    expect([code, stderr]).toEqual([5, expect.stringContaining('--timeout')]);
  },
);

test('a signal ends a run in an expression', async () => {
  const { child, printed, ended } = start(folderWith(STUCK), `mine in --min-count 1 --rewrite ${RULE} --log json`);
  await expect.poll(() => printed.stderr, { timeout: 10_000 }).not.toBe('');
  await new Promise((resolve) => setTimeout(resolve, 500));
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ code: 143, stderr: expect.stringContaining('SIGTERM') });
});

test('an abort ends a call of the library in an expression', async () => {
  const call = inspect({ input: [[`${'a'.repeat(80)}!`]], rewrite: RULE, signal: AbortSignal.timeout(500) });
  await expect(call).rejects.toMatchObject({ name: 'TimeoutError' });
});
