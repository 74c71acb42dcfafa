import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { LocalDispatcher } from '../../src/cluster/checkpoint/local-dispatcher.js';
import { begunSearch } from '../../src/cluster/checkpoint/sizing.js';
import { withBackends } from '../../src/cluster/coordinator/backend.js';
import { referToInputs } from '../../src/cluster/coordinator/inputs.js';
import { SharedFolder } from '../../src/cluster/work-folder/shared.js';
import { WorkStore } from '../../src/cluster/work-folder/store.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { mineWith } from '../../src/job/mine/mine.js';
import { checkOptions } from '../../src/options/resolve.js';
import { withPool } from '../../src/parallel/pool.js';
import { TUNING } from '../../src/search/strategy.js';
import { filesOf, stopAtOnce } from '../cluster/in-process.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { datasets, engineJob, questions, RECKLESS, runs } from '../search/mining.js';
import { timed } from '../search/times.js';

const { sliceWork } = TUNING;
const MANIFEST = { run: 'run', width: 1 };
const STOPPED = new Error('stopped');

afterEach(() => {
  vi.restoreAllMocks();
  TUNING.sliceWork = sliceWork;
});

/** One run on the checkpoint in `folder`, which is stopped as it is about to store more than `most` tasks. */
async function runOnce(folder, written, shares, tuning, most) {
  const stop = new AbortController();
  const job = { ...engineJob(shares, { signal: stop.signal }), stats: {}, warn() {} };
  const options = checkOptions('mine', written);
  const store = new WorkStore(new SharedFolder(folder), stop.signal);
  const putValue = store.putValue.bind(store);
  let stored = 0;
  store.putValue = async (object, value) => {
    if (object.endsWith('.result') && stored++ === most) stop.abort(STOPPED);
    stop.signal.throwIfAborted();
    await putValue(object, value);
  };
  let text = '';
  const write = async (bytes) => {
    text += Buffer.from(bytes).toString();
  };
  const sources = await resolveSources(options.input, options, job);
  const inputs = await referToInputs([sources], options, job);
  const begun = await begunSearch(store, MANIFEST);
  return withPool(job, async (pool) => {
    const setup = { job: { ...job, budget: job.budget.withOwnShares() }, pool, options, begun, sources };
    const dispatcher = new LocalDispatcher(store, MANIFEST, setup);
    try {
      await withBackends(job, pool, dispatcher, options, inputs, (own, [backend]) =>
        mineWith(own, backend, options, { kind: 'text', destination: { write } }, { ...TUNING, ...tuning }),
      );
      return { lines: text.split('\n').slice(0, -1).sort(), tasks: dispatcher.stats.tasks };
    } catch (error) {
      if (error !== STOPPED) throw error;
      return undefined;
    } finally {
      await dispatcher.close();
    }
  }).finally(() => job.spill.remove());
}

/** Runs a job again and again, until one run gets to its end. Each has the next of the `plans`. */
async function runInSlices(written, plans, tuning, most) {
  const folder = folderWith();
  for (let run = 0; run < 500; run++) {
    const ended = await runOnce(folder, written, plans[Math.min(run, plans.length - 1)], tuning, most);
    if (ended) return { ...ended, folder };
  }
  throw new Error('the runs get no further');
}

const SMALL = { threadBytes: 9000, shardBytes: 0 };

test('a job that is stopped after every few tasks agrees with the oracle, under any change of memory', async () => {
  const reused = {};
  const property = fc.asyncProperty(
    fc.oneof(datasets({ most: 60 }), timed(400, 350)),
    fc.integer({ min: 8, max: 30 }),
    fc.oneof(fc.constant({}), questions),
    fc.array(
      fc.constantFrom(SMALL, SMALL, { ...SMALL, threadBytes: 11_000, treeBytes: 8000, vocabularyBytes: 1400 }, {}),
      {
        minLength: 1,
        maxLength: 5,
      },
    ),
    fc.constantFrom({}, RECKLESS, { leastRoom: 0 }, { leastRoom: 0, branchFill: 8 }),
    fc.integer({ min: 3, max: 12 }),
    async (sequences, minCount, asked, plans, tuning, most) => {
      const { lines, tasks } = await runInSlices({ ...filesOf(sequences), minCount, ...asked }, plans, tuning, most);
      expect(lines).toEqual(asLines(bruteForce(sequences, { minCount, ...asked })));
      for (const [kind, figures] of Object.entries(tasks)) reused[kind] = (reused[kind] ?? 0) + figures.reused;
    },
  );
  await fc.assert(property, { ...runs(30), endOnFailure: true });
  for (const kind of ['count', 'build', 'tally', 'project', 'finish']) expect(reused[kind], kind).toBeGreaterThan(3);
}, 120_000);

test('a search that is cut after every step is taken up where it was, and no task is done twice', async () => {
  stopAtOnce();
  const property = fc.asyncProperty(datasets(), fc.integer({ min: 3, max: 6 }), async (sequences, minCount) => {
    const written = { ...filesOf(sequences, 1), minCount };
    const { lines, folder } = await runInSlices(written, [{}], {}, 25);
    expect(lines).toEqual(asLines(bruteForce(sequences, { minCount })));
    expect((await runOnce(folder, written, {}, {}, 0))?.lines).toEqual(lines);
  });
  await fc.assert(property, runs(15));
}, 120_000);
