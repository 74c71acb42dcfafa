import { once } from 'node:events';
import { expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';
import { commandHelp, PAGES, spellFlag } from '../../src/cli/help.js';
import { checkOptions } from '../../src/options/resolve.js';
import { decidesResult, OPTIONS } from '../../src/options/table.js';
import { folderWith } from '../folders.js';
import { asLines, bruteForce } from '../oracle.js';
import { parseLines, RUNAWAY, readJson, seqmine, start, VISITS } from './command.js';

const visits = (more = {}) => folderWith({ 'visits.txt': VISITS, ...more });

test('writes patterns to standard output and nothing to standard error', async () => {
  const { code, stdout, stderr } = await seqmine(visits(), 'mine visits.txt --min-support 50%');
  const sequences = VISITS.trim()
    .split('\n')
    .map((line) => line.split(' ').map((item) => [item]));
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.trim().split('\n').sort()).toEqual(asLines(bruteForce(sequences, { minCount: 2 })));
});

test('7% of 100 sequences is a count of 7', async () => {
  const stdin = 'a b\n'.repeat(7) + 'c\n'.repeat(93);
  const { stdout } = await seqmine(folderWith(), 'mine - --format lines --min-support 0.07 --count-only', { stdin });
  expect(stdout).toBe('{"patterns":4}\n');
});

test('warns of a share that comes to a count of 1', async () => {
  const { code, stderr } = await seqmine(visits(), 'mine visits.txt --min-support 1%');
  expect(code).toBe(0);
  expect(stderr).toMatch(/^seqmine: warning: .*\b1\b.*\n$/);
});

test.each([
  ['mine visits.txt --min-support 5', 2, /5%.*--min-count 5/],
  ['mine visits.txt --min-suport 5%', 2, /did you mean --min-support\?/],
  ['mine visits.txt --top 1 --memory 64MiB', 2, /128MiB/],
  ['mine --top 1', 2, /no input/],
  ['mien visits.txt', 2, /did you mean mine\?/],
  ['mine cut.ndjson --top 1', 3, /cut\.ndjson:2/],
  ['mine absent.txt --top 1', 4, /absent\.txt/],
  ['mine \x1b[2Jab\nsent --top 1', 4, /\\u001b\[2Jab\\u000asent/],
  ['mine visits.txt --min-count 2 --max-patterns 2 -o out', 5, /--max-patterns/],
])('%j ends with exit %i and one line', async (line, code, cause) => {
  const result = await seqmine(visits({ 'cut.ndjson': '["a"]\n["a",\n["b"]\n' }), line);
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(/^seqmine: .*\n$/) });
  expect(result.stderr).toMatch(cause);
});

test('shows a stack trace with --verbose', async () => {
  expect((await seqmine(visits(), 'mine absent.txt --top 1 --verbose')).stderr).toMatch(/\n +at /);
});

test('counts as done when the reader of standard output goes away', async () => {
  const { child, ended } = start(folderWith({ 'runaway.txt': RUNAWAY }), 'mine runaway.txt --min-count 2');
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

test('flags override variables, which override the job file', async () => {
  const job = { input: '../visits.txt', minCount: 1, countOnly: true, maxLength: 1, report: 'report.json' };
  const folder = visits({ 'jobs/job.json': JSON.stringify(job) });
  const threshold = async (flags, env) => {
    await seqmine(folder, `mine ${flags}`, { env: { SEQMINE_CONFIG: 'jobs/job.json', ...env } });
    return readJson(folder, 'jobs/report.json').minCount;
  };
  expect(await threshold('', { SEQMINE_MIN_COUNT: '' })).toBe(1);
  expect(await threshold('', { SEQMINE_MIN_SUPPORT: '50%' })).toBe(2);
  expect(await threshold('--min-count 3', { SEQMINE_MIN_SUPPORT: '50%' })).toBe(3);
  expect(parseLines((await seqmine(folder, 'mine --config jobs/job.json --no-count-only')).stdout)).toHaveLength(3);
});

test('tells its version, and helps with each command', async () => {
  const folder = folderWith();
  expect((await seqmine(folder, '--version')).stdout).toBe(`${readJson('package.json').version}\n`);
  expect(await seqmine(folder, '')).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('Commands:'),
  });
  const { code, stdout } = await seqmine(folder, 'rules --help');
  expect(code).toBe(0);
  expect(stdout).toMatch(/Examples:.*--min-confidence SHARE/s);
  expect(stdout).not.toContain('--trie-depth');
});

test.each(Object.keys(PAGES))('the help of %s sets each flag apart from its description', (command) => {
  for (const line of commandHelp(command).match(/^ {2}-.*/gm)) {
    expect(line).toMatch(/^ {2}(-\w, )?--[a-z-]+(, --no-[a-z-]+| [A-Z]+)?( {2,}\S|$)/);
  }
});

test.each(['', ...Object.keys(PAGES)])(
  'seqmine %s -h fits one screen, and names only flags of its own',
  async (command) => {
    const { stdout } = await seqmine(folderWith(), `${command} -h`);
    const lines = stdout.trimEnd().split('\n');
    expect(lines.reduce((rows, line) => rows + Math.max(1, Math.ceil(line.length / 80)), 0)).toBeLessThan(24);
    for (const [, flag] of stdout.matchAll(/^ {2}(?:-\w, )?(--[a-z-]+ )/gm))
      expect(commandHelp(command)).toContain(flag);
  },
);

test('--help has the flags that decide a result before those that run a job', () => {
  const help = commandHelp('compare');
  const places = Object.entries(OPTIONS).flatMap(([name, option]) => {
    const at = help.indexOf(`\n  ${spellFlag(name, option)}`);
    return at < 0 || name === 'input' || name === 'output' ? [] : [{ at, decides: decidesResult(name) }];
  });
  const order = places.sort((a, b) => a.at - b.at).map(({ decides }) => decides);
  expect(order.indexOf(false)).toBe(order.lastIndexOf(true) + 1);
});

test("the help's examples are accepted", () => {
  const lines = Object.values(PAGES).flatMap(({ examples }) => examples.flatMap(([, line]) => line.split(' | ')));
  expect(lines.length).toBeGreaterThan(10);
  for (const line of lines) {
    const [, command, ...words] = line.match(/(?<=')[^' ][^']*(?=')|[^' ]+/g);
    const threshold = line.includes('--config') ? { top: 1 } : {};
    expect(() => checkOptions(command, { ...threshold, ...parseArguments(command, words).values })).not.toThrow();
  }
});

test('inspect writes JSON to a pipe and a table for a person', async () => {
  const folder = visits();
  const [inspection] = parseLines((await seqmine(folder, 'inspect visits.txt --min-count 2')).stdout);
  expect(inspection).toMatchObject({ version: 1, formats: ['lines'], sequences: 4, events: 9, distinctItems: 3 });
  expect((await seqmine(folder, 'inspect visits.txt --to table')).stdout).toMatch(/Sequences +4\n.* 75\.0% +a\n/s);
});

test('patterns flow from mine into rules, match and view', async () => {
  const folder = visits();
  const { stdout: stdin } = await seqmine(folder, 'mine visits.txt --min-count 2 --report report.json');
  const rules = await seqmine(folder, 'rules --from-report report.json --min-confidence 60%', { stdin });
  expect(parseLines(rules.stdout).map(({ support }) => support)).toEqual([2, 2, 2]);
  const scores = await seqmine(folder, 'match visits.txt --patterns - --count', { stdin });
  expect(asLines(parseLines(scores.stdout))).toEqual(asLines(parseLines(stdin)));
  expect((await seqmine(folder, 'view', { stdin })).stdout).toMatch(/^<!doctype html>/i);
});

test('starts from the bytecode that the build saved, and without it on another version of Node', async () => {
  const preload = `const { Script } = require('node:vm');
    const { runInThisContext } = Script.prototype;
    Script.prototype.runInThisContext = function () {
      console.error(this.cachedDataRejected);
      return runInThisContext.call(this);
    };`;
  const folder = visits({ 'preload.cjs': preload });
  // V8 treats other flags as it treats another version.
  for (const [flags, isRejected] of [
    ['', false],
    ['--max-semi-space-size=2', true],
  ]) {
    const env = { NODE_OPTIONS: `--require ./preload.cjs ${flags}` };
    const result = await seqmine(folder, 'mine visits.txt --min-count 2 --count-only', { env });
    expect(result).toEqual({ code: 0, stdout: '{"patterns":6}\n', stderr: `${isRejected}\n` });
  }
});
