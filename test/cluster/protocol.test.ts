import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { splitSearch } from '../../src/cluster/coordinator/bundles.js';
import { bundleInputs } from '../../src/cluster/coordinator/inputs.js';
import { checked, taskSchema, ticketSchema } from '../../src/cluster/protocol.js';
import { meetsSizing, sizingFor, workerPlan } from '../../src/cluster/sizing.js';
import { openWorkFolder } from '../../src/cluster/work-folder/open.js';
import { WorkStore } from '../../src/cluster/work-folder/store.js';
import { FORMAT_KEYS } from '../../src/options/format-keys.js';
import { checkOptions } from '../../src/options/resolve.js';
import { OPTIONS } from '../../src/options/table.js';
import { GiB, MiB } from '../../src/runtime/sizes.js';
import { folderWith } from '../folders.js';
import { jobOf } from '../formats/reading.js';
import { JOB, runnerFor, sizingOf } from './in-process.js';

async function setUp() {
  const [job, workDir] = [jobOf(), folderWith()];
  onTestFinished(() => job.spill.remove());
  const folder = await openWorkFolder(workDir, JOB, {}, job.spill);
  await folder.create();
  const ticket = { job: JOB, task: 'b'.repeat(32), workDir, sizing: sizingOf(job) };
  return { job, folder, ticket, store: new WorkStore(folder, job.signal) };
}

test.each([{ job: '../x' }, { task: '' }, { workDir: 'relative' }, { command: 'true' }, { sizing: {} }])(
  'refuses a ticket with %o',
  async (change) => {
    const { ticket } = await setUp();
    expect(checked(ticketSchema, ticket)).toEqual(ticket);
    expect(() => checked(ticketSchema, { ...ticket, ...change })).toThrow(/refused a task/);
  },
);

test.each([
  { kind: 'shell' },
  { kind: 'total', counts: [], minCount: 1, named: [], extra: true },
  { kind: 'total', counts: [{ object: '../other', start: 0, end: 1, largest: 1 }], minCount: 1, named: [] },
])('refuses the task %j, and writes nothing', async (task) => {
  const { job, folder, ticket, store } = await setUp();
  await store.putValue(`${ticket.task}.task`, task);
  const ran = await runnerFor(job).run(ticket, false);
  expect(ran).toMatchObject({ status: 'failed', error: { message: expect.stringMatching(/refused a task/) } });
  expect(readdirSync(folder.name)).toEqual([`${ticket.task}.task`]);
});

test.each(FORMAT_KEYS.filter((key) => key !== 'limit'))('the option %s reaches a worker', (key) => {
  const value = [true, '0.5', '2', 'csv'].find((value) => OPTIONS[key].kind.schema().safeParse(value).success);
  const options = checkOptions(OPTIONS[key].commands[0], { minCount: 1, [key]: value });
  const [files] = bundleInputs([{ name: 'a', location: '/a', version: '1', size: 1 }], options, 1);
  const receive = (files) => checked(taskSchema, JSON.parse(JSON.stringify({ kind: 'count', files })));
  expect(options[key]).toBeDefined();
  expect(receive(files).files.format[key]).toEqual(options[key]);
  expect(() => receive({ ...files, format: { ...files.format, [key]: {} } })).toThrow(`at files.format.${key}`);
});

test('tells a worker that does not share the work folder so', async () => {
  const { job, ticket } = await setUp();
  const { error } = await runnerFor(job).run({ ...ticket, workDir: folderWith() }, false);
  expect(error).toMatchObject({ kind: 'storage', message: expect.stringMatching(/must see the same --work-dir/) });
});

test('notices any changed byte of an object in the work folder', async () => {
  const { folder, store } = await setUp();
  const extents = await store.putArray('sums', Float64Array.of(1, 2 ** 40));
  const path = join(folder.name, extents[0].object);
  const bytes = readFileSync(path);
  const sums = Float64Array.of(1, 1);
  await store.addArray(extents, sums);
  expect([...sums]).toEqual([2, 2 ** 40 + 1]);
  for (const at of bytes.keys()) {
    writeFileSync(path, bytes.with(at, bytes[at] ^ 4));
    await expect(store.addArray(extents, sums)).rejects.toMatchObject({ exitCode: 4 });
  }
});

test('a worker that is too small leaves a task to a larger one, or else tells of the limit', async () => {
  const { job, ticket, store } = await setUp();
  const shards = {
    extents: [],
    alphabet: { items: 5, itemsets: false, maxGap: 0 },
    longest: 9,
    depth: 0,
    rows: 1,
    events: 1,
  };
  await store.putValue(`${ticket.task}.task`, {
    kind: 'tally',
    shards,
    tree: [],
    counters: 1e8,
    nodes: 1,
    maxLength: 0,
  });
  expect(await runnerFor(job).run(ticket, true)).toMatchObject({ status: 'declined' });
  expect(await runnerFor(job).run(ticket, false)).toMatchObject({ status: 'refused', error: { kind: 'limit' } });
});

test('cuts a job to the smallest of its workers', () => {
  const [small, large, wide] = [
    { memory: 256 * MiB, threads: 1 },
    { memory: 4 * GiB, threads: 2 },
    { memory: GiB, threads: 64 },
  ];
  const sizing = sizingFor([small, large, wide], { network: true, parquet: false });
  for (const worker of [small, large, wide]) {
    expect(meetsSizing(worker, sizing)).toBe(true);
    expect(workerPlan(worker, sizing).threadBytes).toBe(sizing.threadBytes);
  }
  expect(meetsSizing(small, sizingFor([large], sizing))).toBe(false);
});

test('puts every extension of a search in exactly one group', () => {
  const pairs = (parts) => parts.flatMap(({ prefix, visit }) => visit.map((step) => `${prefix} ${step}`)).sort();
  const parts = fc.array(fc.record({ prefix: fc.array(fc.nat(9)), visit: fc.array(fc.nat(99), { minLength: 1 }) }));
  fc.assert(
    fc.property(parts, fc.integer({ min: 1, max: 9 }), (given, ways) => {
      const groups = splitSearch(given, ways);
      expect(pairs(groups.flat())).toEqual(pairs(given));
      expect(groups).toHaveLength(Math.min(ways, pairs(given).length));
    }),
    { seed: 7 },
  );
});

test("a worker's arenas leave room for the rewriting and the times of a job", () => {
  const worker = { memory: 256 * 2 ** 20, threads: 1 };
  const plain = { network: false, parquet: false };
  const bytesFor = (needs) => workerPlan(worker, sizingFor([worker], { ...plain, ...needs })).threadBytes;
  for (const needs of [{ rewrites: true }, { shapes: true }, { times: true }])
    expect(bytesFor(needs)).toBeLessThan(bytesFor({}));
});
