import { execFile } from 'node:child_process';
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { createMiner, inspect, match, mine, rules, run, SeqmineError, view } from '../../src/index.js';
import { parseLines, RUNAWAY, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';

const split = (lines) =>
  lines
    .trim()
    .split('\n')
    .map((line) => line.split(' '));
const SEQUENCES = split(VISITS);
const EXPECTED = asLines(
  bruteForce(
    SEQUENCES.map((sequence) => sequence.map((item) => [item])),
    { minCount: 2 },
  ),
);
const collect = (iterable) => Readable.from(iterable).toArray();

/** A job that never ends by itself, and keeps a lock and some spill in `folder` while it runs. */
function runaway(folder) {
  const input = Readable.from([RUNAWAY + 'filler\n'.repeat(500_000)]);
  return { input, minCount: 2, memory: '128MiB', tempDir: folder, lock: join(folder, 'lock') };
}

test.each([
  ['a path', (path) => path],
  ['a file URL', (path) => pathToFileURL(path)],
  ['an array of paths', (path) => [path]],
  ['a byte stream', (path) => createReadStream(path)],
  ['an object-mode stream of gzipped bytes', () => Readable.from([gzipSync(VISITS)])],
  ['a fetch body', () => new Response(VISITS).body],
  ['an array of sequences', () => SEQUENCES],
  ['an iterator', () => SEQUENCES.values()],
  ['a stream of sequences', () => Readable.from(SEQUENCES)],
])('mine reads %s', async (_, inputFor) => {
  const input = inputFor(join(folderWith({ 'visits.txt': VISITS }), 'visits.txt'));
  expect(asLines(await collect(mine({ input, minSupport: 0.5 })))).toEqual(EXPECTED);
});

test('a bare item is an itemset of one, and an empty sequence counts', async () => {
  const input = [[['b', 10, 9], 'c'], [[9, 'b', 10], ['c']], [], []];
  expect(await collect(mine({ input, minSupport: '50%', maximal: true }))).toEqual([
    { pattern: [['9', '10', 'b'], ['c']], support: 2 },
  ]);
  expect(await collect(mine({ input, minSupport: '51%' }))).toEqual([]);
});

test.each([
  [undefined, 'usage'],
  [{ minCount: 1 }, 'usage'],
  [{ input: 5, minCount: 1 }, 'usage'],
  [{ input: ['a.txt', ['a']], minCount: 1 }, 'usage'],
  [{ input: SEQUENCES, minSupport: 5 }, 'usage'],
  [{ input: SEQUENCES, minCount: 1, output: 'out' }, 'usage'],
  [{ input: SEQUENCES, minCount: 1, onProgress: true }, 'usage'],
  [{ input: [['a'], { b: 1 }], minCount: 1 }, 'input'],
  [{ input: 'absent.txt', minCount: 1 }, 'storage'],
  [{ input: SEQUENCES, minCount: 1, maxPatterns: 2 }, 'limit'],
])('mine(%j) fails as %s', async (options, kind) => {
  const error = await collect(mine(options)).catch((error) => error);
  expect(error).toBeInstanceOf(SeqmineError);
  expect(error.kind).toBe(kind);
});

test('a stream that fails before it is read fails the job, not the process', async () => {
  const input = createReadStream(join(folderWith(), 'absent.txt'));
  const patterns = mine({ input, minCount: 1 });
  await vi.waitFor(() => expect(input.closed).toBe(true));
  await expect(patterns.next()).rejects.toMatchObject({ kind: 'storage' });
});

test('mine starts when asked, and has cleaned up when a loop is left early', async () => {
  const folder = folderWith();
  const patterns = mine(runaway(folder));
  await new Promise(setImmediate);
  expect(readdirSync(folder)).toEqual([]);
  for await (const _ of patterns) {
    expect(readdirSync(folder).join()).toMatch(/lock,seqmine-/);
    break;
  }
  expect(readdirSync(folder)).toEqual([]);
});

test('an abort cleans up while the consumer stands still, and is thrown at its next step', async () => {
  const [folder, controller, reason] = [folderWith(), new AbortController(), new Error('enough')];
  const patterns = mine({ ...runaway(folder), signal: controller.signal });
  await patterns.next();
  controller.abort(reason);
  await vi.waitFor(() => expect(readdirSync(folder)).toEqual([]), { timeout: 30_000 });
  await expect(patterns.next()).rejects.toBe(reason);
});

test('a timeout reaches a consumer that never waits, and an input that never comes', async () => {
  const drain = async (options) => {
    for await (const _ of mine({ minCount: 2, timeout: '300ms', ...options }));
  };
  await expect(drain({ input: split(RUNAWAY) })).rejects.toMatchObject({ kind: 'limit' });
  await expect(drain({ input: new PassThrough({ objectMode: true }) })).rejects.toMatchObject({ kind: 'limit' });
});

test('run writes to a path or a stream, or only counts, and tells its listeners', async () => {
  const [path, stream] = [join(folderWith(), 'out.ndjson'), new PassThrough()];
  const written = text(stream);
  for (const output of [path, stream, undefined]) {
    expect(await run({ input: SEQUENCES, minCount: 2, output })).toMatchObject({ status: 'done', patterns: 6 });
  }
  for (const lines of [readFileSync(path, 'utf8'), await written]) expect(asLines(parseLines(lines))).toEqual(EXPECTED);

  const [phases, warnings] = [new Set(), []];
  const progress = ({ phase }) => phases.add(phase);
  const report = await run({ input: SEQUENCES, minSupport: '1%', progress, onWarning: (text) => warnings.push(text) });
  expect([...phases]).toEqual(expect.arrayContaining(['count', 'build', 'mine']));
  expect(warnings).toHaveLength(1);
  expect(report.warnings).toEqual(warnings);
});

test('run takes a job file, and destroys an output stream that it cannot finish', async () => {
  const folder = folderWith({ 'visits.txt': VISITS, 'job.json': '{"input": "visits.txt", "minCount": 1}' });
  const config = join(folder, 'job.json');
  expect(await run({ config, minCount: 2 })).toMatchObject({ patterns: 6 });
  const output = new PassThrough();
  await expect(run({ config, input: 'absent.txt', output })).rejects.toMatchObject({ exitCode: 4 });
  expect([output.destroyed, output.writableEnded]).toEqual([true, false]);
});

test('createMiner works in a pipeline, and with all writes before any read', async () => {
  expect(asLines(await pipeline(SEQUENCES, createMiner({ minCount: 2 }), collect))).toEqual(EXPECTED);
  const miner = createMiner({ minCount: 2 });
  for (const sequence of SEQUENCES) await new Promise((written) => miner.write(sequence, written));
  expect(asLines(await miner.end().toArray())).toEqual(EXPECTED);
  expect(() => createMiner({ minSupport: 5 })).toThrow(SeqmineError);
});

test('createMiner with a limit lets its writer finish', async () => {
  const many = [...SEQUENCES, ...Array(5000).fill(['z'])];
  expect(asLines(await pipeline(many, createMiner({ minCount: 2, limit: 4 }), collect))).toEqual(EXPECTED);
});

test('createMiner cleans up when its consumer fails, and fails when aborted', async () => {
  const folder = folderWith();
  const miner = createMiner({ minCount: 2, lock: join(folder, 'lock') });
  const closed = new Promise((resolve) => miner.on('close', resolve));
  const consumer = new Writable({ objectMode: true, write: (_, __, done) => done(new Error('full')) });
  await expect(pipeline(split(RUNAWAY), miner, consumer)).rejects.toThrow('full');
  await closed;
  expect(readdirSync(folder)).toEqual([]);
  const aborted = createMiner({ minCount: 2, signal: AbortSignal.abort(new Error('enough')) });
  await expect(aborted.toArray()).rejects.toThrow('enough');
});

test('the built library prints nothing, handles no signal, and lets its host exit', async () => {
  const program = `import { mine } from 'seqmine';
    for await (const _ of mine({ input: ${JSON.stringify(split(RUNAWAY))}, minSupport: '1%', timeout: '1h' })) {
      process.exitCode = process.listenerCount('SIGINT') + process.listenerCount('SIGTERM');
      break;
    }`;
  const printed = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program]);
  expect(printed).toEqual({ stdout: '', stderr: '' });
});

test('match, rules and view take the patterns that mine yields', async () => {
  const patterns = () => mine({ input: SEQUENCES, minCount: 2 });
  expect(asLines(await collect(match({ input: SEQUENCES, patterns: patterns(), count: true })))).toEqual(EXPECTED);
  const stream = Readable.from([EXPECTED.join('\n')]);
  expect(await collect(match({ input: [['b', 'z']], patterns: stream }))).toEqual([{ id: 1, patterns: [[['b']]] }]);
  const found = await collect(rules({ input: patterns(), sequences: 4 }));
  expect(found.map(({ support }) => support)).toEqual([2, 2, 2]);
  const output = join(folderWith(), 'page.html');
  expect(await view({ input: patterns(), output })).toMatchObject({ command: 'view', patterns: 6 });
  expect(readFileSync(output, 'utf8')).toMatch(/^<!doctype html>/i);
});

test('a job that fails before it reads its patterns stops the job that makes them', async () => {
  const folder = folderWith({ file: '' });
  const input = mine({ input: split(RUNAWAY), minCount: 2, lock: join(folder, 'lock') });
  await expect(view({ input, output: join(folder, 'file/page.html') })).rejects.toMatchObject({ kind: 'storage' });
  await vi.waitFor(() => expect(readdirSync(folder)).toEqual(['file']), { timeout: 30_000 });
});

test('inspect describes the data, and run does any command', async () => {
  const commonestItems = ['a', 'b', 'c'].map((item) => ({ item, support: 3 }));
  expect(await inspect({ input: SEQUENCES })).toMatchObject({ sequences: 4, longestSequence: 3, commonestItems });
  const output = join(folderWith(), 'rules.csv');
  await run({ command: 'rules', input: parseLines(EXPECTED.join('\n')), to: 'csv', output });
  expect(readFileSync(output, 'utf8').trim().split('\n')).toHaveLength(4);
  await expect(run({ command: 'rules', input: [] })).rejects.toThrow('needs an output');
});
