import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { localBackend } from '../../src/job/mine/backend.js';
import { mineWith } from '../../src/job/mine/mine.js';
import { Budget } from '../../src/memory/budget.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { checkOptions } from '../../src/options/resolve.js';
import { withPool } from '../../src/parallel/pool.js';
import { openDataset } from '../../src/prepare/open.js';
import { TUNING } from '../../src/search/strategy.js';
import { jobOf, sourceOf } from '../formats/reading.js';

/** Shares so small that a few dozen sequences make many shards, spill, and outgrow a block. */
export const TINY = { threadBytes: 3830, shardBytes: 400, vocabularyBytes: 1400, treeBytes: 2600, resultBytes: 32_768 };

/** Shares with room for the fixed buffers of an event table's sort, which the main thread has until pass 2. */
export const withRoomFor = ({ time }, shares) => (time === undefined ? shares : { ...shares, mainExtraBytes: 2 << 20 });

/** Samples of a few sequences, and no margin, so that candidates are often wrong. */
export const RECKLESS = { ampleCount: 1, leastCount: 0.1, cachedEvents: 0, margin: 0 };

export function engineJob(shares = {}, { tempDir = tmpdir(), signal = undefined } = {}) {
  const job = jobOf({ itemBytes: 16 }, signal);
  const budget = new Budget({ ...job.budget.plan, resultBytes: 1 << 20, ...shares });
  return { ...job, budget, spill: SpillFolder.under(tempDir) };
}

/** Mines in a pool that is already there. Each `perFile` sequences are an input, and so a chunk, of their own. */
export async function mineIn(job, pool, sequences, written, { tuning = {}, perFile = 1000, wrap = undefined } = {}) {
  const options = checkOptions('mine', { ...written, format: 'ndjson' });
  const sources = [];
  for (let at = 0; at === 0 || at < sequences.length; at += perFile) {
    const lines = sequences.slice(at, at + perFile).map((sequence) => `${JSON.stringify(sequence)}\n`);
    sources.push(sourceOf(lines.join('')));
  }
  const local = localBackend(job, pool, await openDataset(sources, options, job));
  let text = '';
  const write = async (bytes) => {
    text += Buffer.from(bytes).toString();
  };
  await mineWith(
    job,
    wrap?.(local) ?? local,
    options,
    { kind: 'text', destination: { write } },
    { ...TUNING, ...tuning },
  );
  return text.split('\n').slice(0, -1);
}

/** The lines of the result, as they were written. */
export async function mineLines(sequences, written, { job = engineJob(), ...how } = {}) {
  try {
    return await withPool(job, (pool) => mineIn(job, pool, sequences, written, how));
  } finally {
    job.spill.remove();
  }
}

/** Natural order differs from the order of their text, and one needs escaping. */
const ITEMS = ['10', '9', 'a', 'b"', 'c', 'é'];
const anyItem = fc.constantFrom(...ITEMS);

/** Sequences with many repeats among them, with or without itemsets. Some items are rare, and some itemsets empty. */
export function datasets({ most = 12, longest = 5 } = {}) {
  return fc.tuple(fc.constantFrom(1, 1, 3), fc.integer({ min: 2, max: ITEMS.length })).chain(([widest, items]) => {
    const item = fc.constantFrom(...ITEMS.slice(0, items), ...ITEMS.slice(0, 2));
    const itemset = fc.oneof(
      { arbitrary: fc.array(item, { minLength: 1, maxLength: widest }), weight: 9 },
      fc.constant([]),
    );
    const sequence = fc.array(itemset, { maxLength: widest > 1 ? longest - 1 : longest + 2, size: 'max' });
    return fc
      .array(fc.tuple(sequence, fc.constantFrom(1, 1, 1, 2, 5)), { maxLength: most, size: 'max' })
      .map((rows) => rows.flatMap(([row, copies]) => Array(copies).fill(row)));
  });
}

export const depths = fc.constantFrom('auto', 0, 1, 2, 3, 'full');

const seldom = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, arbitrary);
const someItems = seldom(fc.array(anyItem, { minLength: 1, maxLength: 2 }));

export const questions = fc
  .record({
    minLength: seldom(fc.integer({ min: 1, max: 3 })),
    maxLength: seldom(fc.integer({ min: 3, max: 5 })),
    maxGap: fc.constantFrom(undefined, undefined, undefined, 1, 2, 3),
    closed: fc.constantFrom(undefined, undefined, true),
    maximal: seldom(fc.constant(true)),
    top: seldom(fc.integer({ min: 1, max: 20 })),
    sort: seldom(fc.constant(true)),
    startsWith: seldom(someItems),
    endsWith: seldom(someItems),
    contains: someItems,
    exclude: someItems,
  })
  .map((options) => ({ ...options, closed: options.maximal ? undefined : options.closed }));

export const runs = (numRuns) => ({
  seed: Number(process.env.TEST_SEED ?? 7),
  numRuns: numRuns * Number(process.env.TEST_SCALE ?? 1),
});
