// All the data here is generated.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MiB } from '../../src/runtime/sizes.js';
import { CLI, parseLines, readJson, seqmine } from '../cli/command.js';
import { seeded } from '../compare/comparing.js';
import { folderWith } from '../folders.js';
import { asText, noise, planted, times } from './visits.js';

const { visits } = planted(seeded(1), 3000);
const EVENTS = `user,page,at\n${visits.flatMap((visit, user) => visit.map((page, at) => `u${user},${page},${1e9 + at}\n`)).join('')}`;

test.each(['README.md', 'docs/summarize.md'])('prints what %s shows', async (page) => {
  const [, line, answer] = /\$ seqmine (summarize .*)\n([^`]*)```/.exec(readFileSync(page, 'utf8'));
  expect(await seqmine('.', line)).toEqual({ code: 0, stdout: answer, stderr: '' });
});

test('says in words that nothing stands out, and writes no line otherwise', async () => {
  const random = seeded(2);
  const folder = folderWith({ in: asText(times(2000, () => noise(random))) });
  expect((await seqmine(folder, 'summarize in --to table')).stdout).toMatch(/Nothing stands out/);
  expect(await seqmine(folder, 'summarize in')).toEqual({ code: 0, stdout: '', stderr: '' });
});

test('match gives the same supports, with the shaping that the report names', async () => {
  const folder = folderWith({ 'in.csv': EVENTS });
  const flags = '--id user --item page --time at --drop p1 --rewrite ^p=>page --max-gap 4';
  await seqmine(folder, `summarize in.csv ${flags} -o lines --report run.json`);
  const lines = parseLines(readFileSync(`${folder}/lines`, 'utf8'));
  const matched = await seqmine(folder, 'match in.csv --patterns lines --count --from-report run.json');
  expect(lines).toHaveLength(6);
  expect(parseLines(matched.stdout)).toEqual(lines.map(({ pattern, support }) => ({ pattern, support })));
});

test('an event table gives the list of its sequences, also from the cache', async () => {
  const folder = folderWith({ 'in.csv': EVENTS, in: asText(visits) });
  const expected = await seqmine(folder, 'summarize in');
  for (const cached of [0, 1]) {
    const line = 'summarize in.csv --id user --item page --time at --cache kept --report run.json';
    expect(await seqmine(folder, line)).toEqual(expected);
    expect(readJson(folder, 'run.json').cache.inputs).toBe(cached);
  }
});

test('the list is the same for every budget and number of threads, with more items than it looks at', async () => {
  const random = seeded(3);
  const rare = () => `r${Math.floor(60_000 * random())}`;
  const large = planted(random, 80_000).visits.map((visit) => [rare(), ...visit, rare()]);
  const folder = folderWith({ in: asText(large) });
  const least = await seqmine(folder, 'summarize in --memory 128MiB --threads 1 --report run.json');
  const { peakMemory, summary, patterns } = readJson(folder, 'run.json');
  expect([patterns, summary.sampled < 1, peakMemory <= 128 * MiB]).toEqual([6, true, true]);
  expect(await seqmine(folder, 'summarize in --memory 2GiB --threads 4')).toEqual(least);
}, 60_000);

test.each(['in.csv', "in.csv --id user --item page --time at --drop p1 --drop p2 --rewrite '^p=>a b'"])(
  'what inspect suggests first is a summary that runs: %s',
  (given) => {
    const cwd = folderWith({ 'in.csv': EVENTS });
    const shell = (line) =>
      execFileSync('bash', ['-c', `seqmine() { "$0" "${CLI}" "$@"; }; ${line}`, process.execPath], { cwd }).toString();
    const [suggested] = /seqmine .*/.exec(shell(`seqmine inspect ${given} --to table`));
    const flags = given.includes(' ') ? given : `${given} --id user --item page --time at`;
    expect(shell(suggested)).toBe(shell(`seqmine summarize ${flags} --to table`));
  },
  30_000,
);
