// Runs the jobs of match, rules and view without the command around them.
import { Readable } from 'node:stream';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { Budget } from '../../src/memory/budget.js';
import { memoryDestination, testWorkspace } from '../patterns/batches.js';

const MiB = 1 << 20;
export const ROOMY = { threads: 1, threadBytes: 32 * MiB, shardBytes: MiB, vocabularyBytes: MiB, treeBytes: MiB };

export function testJob(plan = ROOMY, limits = {}, workspace = testWorkspace()) {
  const all = { ...workspace.limits, ...limits };
  return { ...workspace, limits: all, budget: new Budget({ ...plan, limits: all }), stats: {}, progress() {} };
}

export const asNdjson = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export const textSources = (job, text) => resolveSources([Readable.from([Buffer.from(text)])], {}, job);

export async function written(run, job, options, text, io = {}) {
  const destination = memoryDestination();
  await run(job, { to: 'ndjson', ...options }, { sources: await textSources(job, text), destination, ...io });
  return destination.text();
}

export const fromNdjson = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
