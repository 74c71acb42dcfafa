import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { compare } from '../../src/index.js';
import { OPTIONS } from '../../src/options/table.js';
import { MiB } from '../../src/runtime/sizes.js';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { seeded } from './comparing.js';

const FILES = { target: 'a b\n'.repeat(20) + 'c\n'.repeat(80), rest: 'a b\n'.repeat(10) + 'c\n'.repeat(190) };
const BOTH = 'compare target --against rest --min-support 10% --format lines';
const LINE = {
  pattern: [['a'], ['b']],
  support: 30,
  target: { support: 20, share: 0.2 },
  rest: { support: 10, share: 0.05 },
  rate: 2 / 3,
  ratio: 4,
  p: expect.closeTo(0.000129904237965826, 15),
};

async function collect(lines) {
  const all = [];
  for await (const line of lines) all.push(line);
  return all;
}

test('writes lines that match reads, and reports the groups', async () => {
  const folder = folderWith(FILES);
  const { stdout, stderr } = await seqmine(folder, `${BOTH} --all --min-length 2 --report report.json`);
  expect([parseLines(stdout), stderr]).toEqual([[LINE], '']);
  expect(Object.keys(parseLines(stdout)[0])).toEqual(Object.keys(LINE));
  expect(readJson(folder, 'report.json')).toMatchObject({
    command: 'compare',
    inputs: { count: 2 },
    sequences: 300,
    patterns: 1,
    groups: { target: { sequences: 100, minCount: 10 }, rest: { sequences: 200, minCount: 20 }, tried: 1 },
  });
  const matched = await seqmine(folder, 'match target rest --format lines --patterns - --count', { stdin: stdout });
  expect(parseLines(matched.stdout)).toEqual([{ pattern: LINE.pattern, support: 30 }]);
});

test('writes CSV in which no item is a formula, and a ratio of null as nothing', async () => {
  const folder = folderWith({ target: '[["=x","b\\""]]\n', rest: '["y"]\n' });
  const { stdout } = await seqmine(
    folder,
    'compare target --against rest --min-count 1 --all --min-length 2 --to csv --format ndjson',
  );
  expect(stdout.split('\n')).toEqual([
    'pattern,support,target_support,target_share,rest_support,rest_share,rate,ratio,p',
    '"{=x, ""b\\""""}",1,1,1,0,0,1,,1',
    '',
  ]);
});

test("gives the README's answer, which is what its data was generated with", async () => {
  const [, line, answer] = /\$ seqmine (compare .*)\n([^`]*)```/.exec(readFileSync('README.md', 'utf8'));
  expect(await seqmine('.', line)).toMatchObject({ code: 0, stdout: answer });
  expect(answer).toMatch(/reviews -> cart\n.* cart -> shipping-cost\n.* no-results\n$/);
  expect(readFileSync('Makefile', 'utf8')).toContain(line);
});

test.each([
  ['compare target --min-count 5', 2, /nothing tells the two groups apart/],
  [`${BOTH} --outcome a`, 2, /--outcome and --against each define the groups/],
  ['compare target --outcome a --top 5', 2, /no threshold/],
  ['compare - --against - --min-count 5', 2, /standard input can be only one of the two groups/],
  [`${BOTH} -o rest`, 2, /--output and --against name the same file/],
  [`${BOTH} --all --max-patterns 2`, 5, /--max-patterns 2/],
  [`${BOTH} --against target`, 0, /target is among both the inputs and --against/],
])('%s ends with %d and says why', async (line, code, message) => {
  expect(await seqmine(folderWith(FILES), line)).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test('the library takes sequences, streams and paths on either side', async () => {
  const folder = folderWith(FILES);
  const sequences = (text) =>
    text
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
  const asked = { minSupport: 0.1, minLength: 2, all: true };
  for (const sides of [
    { input: sequences(FILES.target), against: sequences(FILES.rest) },
    { input: join(folder, 'target'), against: Readable.from([Buffer.from(FILES.rest)]) },
    { input: sequences(FILES.target), against: [join(folder, 'rest')] },
  ]) {
    expect(await collect(compare({ ...sides, ...asked }))).toEqual([LINE]);
  }
});

test('takes every option of mine but those that make no sense for two groups', () => {
  const lacking = Object.entries(OPTIONS).filter(
    ([, { commands }]) => commands.includes('mine') && !commands.includes('compare'),
  );
  expect(lacking.map(([name]) => name).sort()).toEqual(['closed', 'maximal']);
});

test('half a million patterns that all differ stay inside the least budget', async () => {
  const letters = [...'abcdefghijklmnopqrs'];
  const random = seeded(1);
  const target = `${letters.join(' ')}\n`.repeat(400) + 'z\n'.repeat(100);
  const rest = Array.from({ length: 500 }, () => `${letters.filter(() => random() < 0.3).join(' ')} z\n`).join('');
  const folder = folderWith({ target, rest });
  const flags = '--min-support 50% --format lines --memory 128MiB --temp-dir spill --report report.json';
  for (const asked of ['--all --count-only', '--max-length 6']) {
    expect(await seqmine(folder, `compare target --against rest ${asked} ${flags}`)).toMatchObject({ code: 0 });
    const { peakMemory, bytesSpilled, groups } = readJson(folder, 'report.json');
    expect(groups.tried).toBe(asked.includes('--all') ? 2 ** 19 : 43_796);
    expect(bytesSpilled).toBeGreaterThan(4 * MiB);
    expect(peakMemory).toBeLessThanOrEqual(128 * MiB);
  }
});
