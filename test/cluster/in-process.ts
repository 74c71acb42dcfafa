import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { ClusterBackend } from '../../src/cluster/coordinator/backend.js';
import { bundleInputs, readingOptions, refsOf } from '../../src/cluster/coordinator/inputs.js';
import { QueueDispatcher } from '../../src/cluster/coordinator/queue-dispatcher.js';
import { openWorkFolder } from '../../src/cluster/work-folder/open.js';
import { WorkStore } from '../../src/cluster/work-folder/store.js';
import { TaskRunner } from '../../src/cluster/worker/task-runner.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { localBackend } from '../../src/job/mine/backend.js';
import { mineWith } from '../../src/job/mine/mine.js';
import { checkOptions } from '../../src/options/resolve.js';
import { withPool } from '../../src/parallel/pool.js';
import { openDataset } from '../../src/prepare/open.js';
import { unpackError } from '../../src/runtime/errors.js';
import { TUNING } from '../../src/search/strategy.js';
import { TaskQueue } from '../../src/search/tasks/task-queue.js';
import { folderWith } from '../folders.js';
import { jobOf } from '../formats/reading.js';
import { engineJob } from '../search/mining.js';

export const JOB = 'a'.repeat(32);

export function filesOf(sequences, files = 3) {
  const text = (file) => sequences.flatMap((one, at) => (at % files === file ? [`${JSON.stringify(one)}\n`] : []));
  const entries = Array.from({ length: files }, (_, file) => [`${file}.ndjson`, text(file).join('')]);
  return { input: folderWith(Object.fromEntries(entries)), format: 'ndjson' };
}

/** Every task returns its search after a step or two, as one does whose time is up. */
export function stopAtOnce() {
  const { take } = TaskQueue.prototype;
  TUNING.sliceWork = 1;
  vi.spyOn(TaskQueue.prototype, 'take').mockImplementation(async function () {
    const tasks = await take.call(this);
    this.stop();
    return tasks;
  });
}

/** A worker's task runner on this thread, with the same shares as the coordinator. */
export function runnerFor(job, storage = {}) {
  const plan = { ...job.budget.plan, limits: job.limits };
  return new TaskRunner({ worker: 'test', plan, spill: job.spill.handle, storage }, () => {});
}

export function sizingOf({ budget: { plan }, limits: { recordBytes, sequenceEvents } }) {
  const { threadBytes, treeBytes, vocabularyBytes } = plan;
  return { network: false, parquet: false, threadBytes, treeBytes, vocabularyBytes, recordBytes, sequenceEvents };
}

/** Stands in for the queue. With `twice`, two workers run each task at the same time, as after a lost lock. */
function queueOf(job, twice) {
  const runners = [];
  let last = Promise.resolve();
  const runOn = async (index, ticket) => {
    runners[index] ??= runnerFor(job);
    const { status, error } = await runners[index].run(ticket, false);
    if (status === 'failed') throw unpackError(error);
    if (status === 'refused') runners[index] = undefined;
    return status === 'reused' ? 'reused' : 'done';
  };
  return {
    submit(ticket) {
      const outcome = last.then(() => Promise.all((twice ? [0, 1] : [0]).map((index) => runOn(index, ticket))));
      last = outcome.then(
        () => {},
        () => {},
      );
      return outcome.then(([first]) => first);
    },
    idle: () => last,
  };
}

/** What a run tells its user, whether it ends well or not. */
async function observe(job, written, tuning, backendOf) {
  const options = checkOptions('mine', written);
  const warnings = [];
  const told = { ...job, stats: {}, warn: (message) => warnings.includes(message) || warnings.push(message) };
  let text = '';
  const write = async (bytes) => {
    text += Buffer.from(bytes).toString();
  };
  try {
    const sources = await resolveSources(options.input, options, told);
    await withPool(told, async (pool) => {
      const backend = await backendOf(told, pool, sources, options);
      await mineWith(told, backend, options, { kind: 'text', destination: { write } }, { ...TUNING, ...tuning });
      told.stats.distinctItems += backend.rareItems ?? 0;
    });
    const { formats, sequences, events, distinctItems, badRecords, incompleteRows } = told.stats;
    const stats = { formats, sequences, events, distinctItems, badRecords, incompleteRows };
    return { lines: text.split('\n').slice(0, -1).sort(), stats, warnings };
  } catch (error) {
    return { error: { message: error.message, exitCode: error.exitCode }, warnings };
  }
}

export async function mineLocally(written) {
  const job = jobOf();
  const backendOf = async (told, pool, sources, options) =>
    localBackend(told, pool, await openDataset(sources, options, told));
  return observe(job, written, {}, backendOf).finally(() => job.spill.remove());
}

/** The coordinator's and the workers' own code, with a real work folder and no Redis. `tasks` gets the figures. */
export async function mineSpread(
  written,
  { shares, limits, tuning = {}, twice = false, workDir, tasks = {}, leastPart, onTask } = {},
) {
  const job = shares ? engineJob(shares) : jobOf();
  if (limits) job.limits = limits;
  const place = { job: JOB, workDir: workDir ?? mkdtempSync(join(tmpdir(), 'seqmine-test-')) };
  const stop = new AbortController();
  const queue = queueOf(job, twice);
  const folder = await openWorkFolder(place.workDir, JOB, {}, job.spill);
  await folder.create();
  const manifest = { run: 'run', width: 2, sizing: sizingOf(job) };
  const dispatcher = new QueueDispatcher(queue, new WorkStore(folder, stop.signal), manifest, place, stop.signal);
  dispatcher.stats.tasks = tasks;
  const { start } = dispatcher;
  dispatcher.start = (task, ...rest) => {
    onTask?.(task);
    return start.call(dispatcher, task, ...rest);
  };
  try {
    return await observe(job, written, tuning, async (told, pool, sources, options) => {
      const groups = bundleInputs(
        refsOf(sources, options),
        await readingOptions(sources, options, told),
        manifest.width,
        leastPart,
      );
      return new ClusterBackend(told, pool, dispatcher, options, groups);
    });
  } finally {
    stop.abort();
    await queue.idle();
    job.spill.remove();
    if (!workDir) rmSync(place.workDir, { recursive: true });
  }
}
