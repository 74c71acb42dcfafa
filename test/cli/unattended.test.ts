import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { folderWith } from '../folders.js';
import { parseLines, RUNAWAY, readJson, seqmine, start, VISITS } from './command.js';

const PATIENTLY = { timeout: 30_000 };

/** A run that has spilled some of its standard input, and waits for more. */
async function startSpilling(folder, flags = '') {
  const run = start(folder, `mine - --min-count 2 --memory 128MiB --temp-dir temp -o out ${flags}`);
  run.child.stdin.write(VISITS.repeat(200_000));
  const spill = () => readdirSync(join(folder, 'temp'), { recursive: true }).join();
  await vi.waitFor(() => expect(spill()).toContain('spill/'), PATIENTLY);
  return run;
}

test('the report has the figures of the run', async () => {
  const folder = folderWith({ 'visits.txt': VISITS });
  await seqmine(folder, 'mine visits.txt --min-support 50% --memory 256MiB --report report.json');
  const report = readJson(folder, 'report.json');
  const number = expect.any(Number);
  expect(report).toMatchObject({
    version: 1,
    status: 'done',
    inputs: { count: 1, bytes: VISITS.length },
    sequences: 4,
    events: 9,
    distinctItems: 3,
    frequentItems: 3,
    minCount: 2,
    trie: { depth: number, nodes: number, bytes: number, shards: 1 },
    bytesSpilled: 0,
    spillPasses: 0,
    patterns: 6,
    phases: { count: number, build: number, mine: number },
    warnings: [],
  });
  expect(report.peakMemory).toBeGreaterThan(2 ** 24);
  expect(report.peakMemory).toBeLessThan(report.memory);
});

test('a report that cannot be written, or would replace an input, stops the run before it starts', async () => {
  const folder = folderWith({ 'data/visits.txt': VISITS });
  const unwritable = await seqmine(folder, 'mine data --min-count 2 --report data/visits.txt/report.json');
  expect(unwritable).toEqual({ code: 4, stdout: '', stderr: expect.stringMatching(/^.*report\.json.*\n$/) });
  expect(await seqmine(folder, 'mine data --min-count 2 --report data/visits.txt')).toMatchObject({
    code: 2,
    stdout: '',
  });
  expect(readFileSync(join(folder, 'data/visits.txt'), 'utf8')).toBe(VISITS);
});

test('--timeout stops a runaway search, publishes nothing and reports the cause', async () => {
  const folder = folderWith({ 'runaway.txt': RUNAWAY, out: 'earlier' });
  const line = 'mine runaway.txt --min-count 2 --count-only --timeout 500ms -o out --report report.json';
  expect(await seqmine(folder, line)).toMatchObject({
    code: 5,
    stderr: expect.stringMatching(/--timeout.*--max-length/),
  });
  expect(readJson(folder, 'report.json')).toMatchObject({ status: 'failed', error: { kind: 'limit', exitCode: 5 } });
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('earlier');
  expect(readdirSync(folder).sort()).toEqual(['out', 'report.json', 'runaway.txt']);
});

test('--max-temp ends a run with exit 5 and no spill left', async () => {
  const folder = folderWith();
  const stdin = VISITS.repeat(200_000);
  const { code } = await seqmine(folder, 'mine - --min-count 2 --temp-dir . --max-temp 1MiB', { stdin });
  expect(code).toBe(5);
  expect(readdirSync(folder)).toEqual([]);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s ends a run with exit %i, a report, and no spill, lock or output', async (signal, exitCode) => {
  const folder = folderWith();
  const { child, ended } = await startSpilling(folder, '--lock lock --report report.json');
  child.kill(signal);
  expect((await ended).code).toBe(exitCode);
  expect(readJson(folder, 'report.json').error).toEqual({
    kind: 'interrupted',
    exitCode,
    message: `stopped by ${signal}`,
  });
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual(['report.json', 'temp']);
});

test("a living run keeps its lock and spill, and the next run clears a killed one's", async () => {
  const folder = folderWith({ 'visits.txt': VISITS });
  const first = await startSpilling(folder, '--lock lock');
  const second = () => seqmine(folder, 'mine visits.txt --min-count 2 --temp-dir temp --lock lock -o out');
  expect((await second()).code).toBe(6);
  expect(readdirSync(join(folder, 'temp'))).toHaveLength(1);
  expect(existsSync(join(folder, 'out'))).toBe(false);
  first.child.kill('SIGKILL');
  await first.ended;
  expect((await second()).code).toBe(0);
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual(['out', 'temp', 'visits.txt']);
});

test('a lock is never read as data', async () => {
  const result = await seqmine(folderWith({ 'data/1.txt': VISITS }), 'mine data --top 1 --lock data/job.lock');
  expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining('among the inputs') });
});

test('--if-changed skips a run only if it would repeat the last good one', async () => {
  const folder = folderWith({ 'data/1.txt': VISITS });
  const status = async (flags) => {
    await seqmine(folder, `mine data -o out --report report.json ${flags}`);
    return readJson(folder, 'report.json').status;
  };
  const usual = '--if-changed --min-support 50%';
  expect(await status(usual)).toBe('done');
  expect(await status('--if-changed --min-support 0.5 --memory 200MiB --threads 1')).toBe('skipped');
  expect(readJson(folder, 'report.json')).toMatchObject({ sequences: 4, patterns: 6 });
  const changes = [
    () => appendFileSync(join(folder, 'data/1.txt'), 'c a\n'),
    () => appendFileSync(join(folder, 'data/2.txt'), 'c a\n'),
    () => rmSync(join(folder, 'out')),
    () => status('--min-count 1'),
    () => status(`${usual} --max-length 1`),
    () => appendFileSync(join(folder, '.out.seqmine-state'), 'damage'),
  ];
  for (const change of changes) {
    await change();
    expect(await status(usual), String(change)).toBe('done');
  }
  expect(await status(`${usual} --max-gap 1 --max-patterns 0`)).toBe('failed');
  expect(await status(usual)).toBe('skipped');
});

test.each(['visits.txt', 'visits.txt -o /dev/stdout', '- -o out'])(
  '--if-changed is refused for a stream: mine %s',
  async (flags) => {
    const result = await seqmine(folderWith({ 'visits.txt': VISITS }), `mine ${flags} --top 1 --if-changed`);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('--if-changed') });
  },
);

test('--log json writes an event a line, for a refusal too', async () => {
  const folder = folderWith({ 'visits.txt': VISITS });
  const events = parseLines((await seqmine(folder, 'mine visits.txt --min-support 1% --log json')).stderr);
  expect(events.map(({ event, phase }) => phase ?? event).join(' ')).toMatch(
    /^start .*count warning build mine .*done$/,
  );
  expect(events.at(-1).report.sequences).toBe(4);
  const refused = await seqmine(folder, 'mine visits.txt --log json --min-suport 1%');
  expect(parseLines(refused.stderr)).toMatchObject([{ level: 'error', kind: 'usage', exitCode: 2 }]);
});
