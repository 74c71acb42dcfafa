import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runMatch } from '../../src/job/match/match.js';
import { minePatterns } from '../../src/job/mine/mine.js';
import { checkOptions } from '../../src/options/resolve.js';
import { openDataset } from '../../src/prepare/open.js';
import { mineSpread } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { sourceOf } from '../formats/reading.js';
import { fromNdjson } from '../job/questions.js';
import { anyPattern, memoryDestination } from '../patterns/batches.js';
import { engineJob, questions, runs, TINY, withRoomFor } from '../search/mining.js';
import { scenarios, setUp } from './scenarios.js';

/** Shards, rows and measurements spill, and a set holds a few patterns. */
const CRAMPED = { ...TINY, threadBytes: 16_384, shardBytes: 2600, treeBytes: 4096 };
const LIMITS = { recordBytes: 1 << 16, sequenceEvents: 32, itemBytes: 64, jsonDepth: 64 };

const sourcesOf = (files) => Object.entries(files).map(([name, text]) => sourceOf(text, { name }));

async function inJob(shares, work) {
  const job = { ...engineJob(shares), limits: LIMITS };
  const destination = memoryDestination();
  await work(job, destination).finally(() => job.spill.remove());
  return { lines: destination.text().split('\n').slice(0, -1), stats: job.stats };
}

function mine(sources, written, shares) {
  const options = checkOptions('mine', written);
  return inJob(withRoomFor(written, shares), async (job, destination) =>
    minePatterns(job, await openDataset(sources, options, job), options, { kind: 'text', destination }),
  );
}

async function match(files, written, patterns, shares) {
  const options = checkOptions('match', written);
  const { lines } = await inJob(withRoomFor(written, shares), (job, destination) =>
    runMatch(job, options, { sources: sourcesOf(files), patterns, destination }),
  );
  return lines;
}

const asked = fc
  .tuple(fc.oneof(fc.record({ maxGap: fc.constantFrom(undefined, 1, 2) }), questions), fc.nat(5), fc.boolean())
  .map(([question, count, durations]) => ({ ...question, minCount: count + 1, durations }));
const shares = fc.constantFrom({}, CRAMPED);

test('mines what the definitions give, reads a source at most twice, and matches each support again', async () => {
  let spilled = 0;
  await fc.assert(
    fc.asyncProperty(scenarios, asked, shares, async (scenario, question, room) => {
      const { files, options, mined } = setUp(scenario);
      const sources = sourcesOf(files);
      // The least shares make the search itself spill, but have no room to measure.
      const mining = room === CRAMPED && !question.durations ? { ...TINY, threadBytes: 5000, shardBytes: 160 } : room;
      const { lines, stats } = await mine(sources, { ...options, ...question }, mining);
      expect(lines.toSorted()).toEqual(mined(question));
      expect(Math.max(...sources.map(({ reads }) => reads))).toBeLessThanOrEqual(2);
      if (stats.spillPasses > 0) spilled++;
      const { maxGap, durations } = question;
      const patterns = fromNdjson(lines.map((line) => `${line}\n`).join(''));
      expect(await match(files, { ...options, maxGap, durations, count: true }, patterns, room)).toEqual(lines);
    }),
    runs(80),
  );
  expect(spilled).toBeGreaterThan(3);
});

test('matches and measures any patterns, and lists the sequences that it counts', async () => {
  const patterns = fc.array(anyPattern(['9', 'a', 'c'], 3), { minLength: 1, maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(
      scenarios,
      patterns,
      fc.constantFrom(undefined, 1, 3),
      shares,
      async (scenario, all, maxGap, room) => {
        const { files, options, measured } = setUp(scenario);
        const records = all.map((pattern) => ({ pattern }));
        const expected = all.map((pattern) => measured(pattern, maxGap));
        const counted = await match(files, { ...options, maxGap, count: true, durations: true }, records, room);
        expect(counted.map((line) => JSON.parse(line))).toEqual(expected);
        const listed = (await match(files, { ...options, maxGap }, records, room)).map((line) => JSON.parse(line));
        const holders = (pattern) =>
          listed.filter((one) => one.patterns.some((own) => own.join(' ') === pattern.join(' ')));
        expect(all.map((pattern) => holders(pattern).length)).toEqual(expected.map(({ support }) => support));
      },
    ),
    runs(60),
  );
});

test('keeps the order of --sort under --durations', async () => {
  const { files, options } = setUp(fc.sample(scenarios, { seed: 3, numRuns: 20 }).find(({ data }) => data.length > 20));
  const run = async (durations) => {
    const { lines } = await mine(sourcesOf(files), { ...options, minCount: 1, sort: true, durations }, CRAMPED);
    return lines.map((line) => line.replace(/,"duration":\{.*?\}/, ''));
  };
  const plain = await run(false);
  expect(plain.length).toBeGreaterThan(10);
  expect(await run(true)).toEqual(plain);
});

test('gives the same on a cluster', async () => {
  const tasks = {};
  await fc.assert(
    fc.asyncProperty(scenarios, asked, fc.boolean(), async (scenario, question, twice) => {
      const { files, options, mined } = setUp(scenario);
      const written = { input: folderWith(files), ...options, ...question };
      const room = { ...CRAMPED, threadBytes: 1 << 20, shardBytes: 4096 };
      const { lines, error } = await mineSpread(written, {
        shares: withRoomFor(written, room),
        limits: LIMITS,
        twice,
        tasks,
      });
      expect(error).toBeUndefined();
      expect(lines).toEqual(mined(question));
    }),
    runs(20),
  );
  expect(tasks.measure.count).toBeGreaterThan(10);
});

test('keeps times in a job that is mined in parts', async () => {
  const pairs = Array.from({ length: 120 }, (_, pair) => pair);
  const text = pairs.map((n) => `<0> first${n} -1 <3> c -1 <${3 + (n % 4)}.5> last${n} -1 -2\n`.repeat(2)).join('');
  const written = { format: 'spmf', within: 5, minCount: 2, minLength: 3, durations: true };
  const { lines, stats } = await mine([sourceOf(text)], written, {
    ...CRAMPED,
    threadBytes: 1 << 18,
    vocabularyBytes: 8192,
  });
  const line = (n, time = 3.5 + (n % 4)) =>
    JSON.stringify({
      pattern: [[`first${n}`], ['c'], [`last${n}`]],
      support: 2,
      duration: { min: time, median: time, p90: time, max: time },
    });
  expect(stats.trie).toBeUndefined();
  expect(lines.sort()).toEqual(
    pairs
      .filter((n) => n % 4 < 2)
      .map((n) => line(n))
      .sort(),
  );
});
